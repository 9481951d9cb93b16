/**
 * The variables from which expressions on a cell are built: reference coordinates, fields and basis
 * functions. Each knows its derivative along the reference axes, so an expression can be
 * differentiated as often as a form asks. On a face or an edge there are two sides, 0 and 1.
 */
import { differentiate } from '../../numerics/formula/derivative.js';
import { add, type Expr, mul, ONE, sub, sum, variable, ZERO } from '../../numerics/formula/expression.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import { AXES, type Vector } from '../../numerics/formula/tensor.js';
import type { Corners } from '../mesh/mesh.js';
import { DIRECTION, WEIGHT, XI } from './columns.js';
import type { Element } from './element.js';
import { traitsOf } from './family.js';
import { SHARE, TIME_WEIGHT } from './instants.js';
import { elementOf, type Field, type Space } from './space.js';
import type { Supply } from './supply.js';

/** How often a function is differentiated along each reference axis. */
export type Derivative = readonly number[];

/** One scalar block of unknowns of a cell: a component of a trial or test function, on one side. */
export interface Slot extends Element {
  readonly role: 'trial' | 'test';
  /** Where its unknowns start among those of the cell, or of the pair of cells. */
  readonly offset: number;
}

/** On a slab: the nodes of a function's polynomial in time, and how often that is differentiated. */
export interface InTime {
  readonly times: readonly number[];
  readonly order: number;
}

export type Meaning = { readonly side: number; readonly inTime?: InTime } & (
  | { readonly kind: 'instant'; readonly slot: number }
  | { readonly kind: 'given'; readonly column: number }
  | { readonly kind: 'supplied'; readonly supply: Supply; readonly column: number }
  | { readonly kind: 'coefficient'; readonly field: Field; readonly component: number; readonly node: number }
  | {
      readonly kind: 'sample';
      readonly field: Field;
      readonly component: number;
      readonly derivative: Derivative;
    }
  | { readonly kind: 'basis'; readonly slot: Slot; readonly derivative: Derivative }
);

/** A variable that has a table of basis functions. */
export type Tabulated = Extract<Meaning, { derivative: Derivative }>;

export const tabulatedElement = (meaning: Tabulated): Element =>
  meaning.kind === 'basis' ? meaning.slot : elementOf(meaning.field.space);

const UNDERIVED: Derivative = [0, 0, 0];
export const orderOf = ([a, b, c]: Derivative): number => a + b + c;

export class Symbols {
  private readonly meanings = new Map<string, Meaning>();
  private readonly fields: Field[] = [];

  constructor(
    readonly corners: Corners,
    readonly isInTime = false,
  ) {}

  /** Off a slab, the values at a space's times are components like any others. */
  inTimeOf({ times }: Space): InTime | undefined {
    return this.isInTime && times ? { times, order: 0 } : undefined;
  }

  /** The number of a function's scalar blocks. */
  componentsOf(space: Space): number {
    return (space.components * traitsOf(space).blocks) / (this.inTimeOf(space)?.times.length ?? 1);
  }

  /** Nothing for a variable from elsewhere, such as x. */
  meaningOf(name: string): Meaning | undefined {
    return this.meanings.get(name);
  }

  reference(side: number): Vector {
    return AXES.map((axis) => this.declare({ kind: 'given', side, column: XI[side] + axis }));
  }

  /** A vector in reference coordinates that the domain of integration supplies, the same at all points of a facet. */
  direction(side: number): Vector {
    return AXES.map((axis) => this.declare({ kind: 'given', side, column: DIRECTION[side] + axis }));
  }

  get weight(): Expr {
    return this.declare({ kind: 'given', side: 0, column: WEIGHT });
  }

  /** On a slab: the share of it that has passed. */
  get share(): Expr {
    return this.declare({ kind: 'instant', side: 0, slot: SHARE });
  }

  get timeWeight(): Expr {
    return this.declare({ kind: 'instant', side: 0, slot: TIME_WEIGHT });
  }

  /** The scalar blocks of a field. A linear one on simplices is written out, so that its gradient is a constant of the cell. */
  field(field: Field, side: number): Vector {
    return Array.from({ length: this.componentsOf(field.space) }, (_, component) => {
      const own = { side, field, component, inTime: this.inTimeOf(field.space) };
      const { degree } = field.space;
      if (degree === 0) return this.declare({ kind: 'coefficient', ...own, node: 0 });
      if (degree > 1 || this.corners === 8 || traitsOf(field.space).isOnEdges)
        return this.declare({ kind: 'sample', ...own, derivative: UNDERIVED });
      const [first, ...others] = Array.from({ length: this.corners }, (__, node) =>
        this.declare({ kind: 'coefficient', ...own, node }),
      );
      const xi = this.reference(side);
      return add(first, sum(others.map((other, axis) => mul(xi[axis], sub(other, first)))));
    });
  }

  /** The columns of a supply. */
  supplied(supply: Supply, side: number): Vector {
    return Array.from({ length: supply.columnCount }, (_, column) =>
      this.declare({ kind: 'supplied', side, supply, column }),
    );
  }

  /** Stands for each basis function of a slot in turn. */
  basis(slot: Slot, side: number, inTime?: InTime): Expr {
    return this.declare({ kind: 'basis', side, slot, derivative: UNDERIVED, inTime });
  }

  /** The derivative of a variable along a reference axis of its own side. */
  rate(name: string, axis: number): Expr {
    const meaning = this.meanings.get(name);
    if (
      meaning === undefined ||
      meaning.kind === 'coefficient' ||
      meaning.kind === 'instant' ||
      axis === this.corners - 1
    )
      return ZERO;
    if (meaning.kind === 'supplied') throw new FormulaError(meaning.supply.limit, 0);
    if (meaning.kind === 'given') return meaning.column === XI[meaning.side] + axis ? ONE : ZERO;
    const { degree, isOnEdges } = tabulatedElement(meaning);
    if (isOnEdges) throw new FormulaError('a function on the edges has no gradient.', 0);
    if ((this.corners === 8 ? meaning.derivative[axis] : orderOf(meaning.derivative)) === degree) return ZERO;
    return this.declare({
      ...meaning,
      derivative: meaning.derivative.map((count, i) => count + Number(i === axis)),
    });
  }

  /** The derivative of a variable by the share of the slab, at a fixed reference point. */
  rateInTime(name: string): Expr {
    const meaning = this.meanings.get(name);
    if (meaning?.kind === 'instant') return meaning.slot === SHARE ? ONE : ZERO;
    if (meaning?.inTime === undefined) return ZERO;
    const { times, order } = meaning.inTime;
    return order + 1 < times.length
      ? this.declare({ ...meaning, inTime: { times, order: order + 1 } })
      : ZERO;
  }

  /** For each expression, its gradient with respect to ξ. */
  referenceGradients(roots: readonly Expr[]): Vector[] {
    const columns = AXES.map((axis) => differentiate(roots, (name) => this.rate(name, axis)));
    return roots.map((_, i) => columns.map((column) => column[i]));
  }

  /** The degree of a variable as a polynomial in ξ: the total one, or on cubes the greatest in one coordinate. */
  degreeOf(name: string): number {
    const meaning = this.meanings.get(name);
    if (meaning === undefined || meaning.kind === 'coefficient' || meaning.kind === 'instant') return 0;
    if (meaning.kind === 'supplied') return Infinity;
    if (meaning.kind === 'given') return Number(meaning.column < DIRECTION[0]);
    return (
      tabulatedElement(meaning).degree -
      (this.corners === 8 ? Math.min(...meaning.derivative) : orderOf(meaning.derivative))
    );
  }

  private declare(meaning: Meaning): Expr {
    const name = this.nameOf(meaning) + "'".repeat(meaning.inTime?.order ?? 0);
    this.meanings.set(name, meaning);
    return variable(name);
  }

  private nameOf(meaning: Meaning): string {
    if (meaning.kind === 'given') return `given ${meaning.column}`;
    if (meaning.kind === 'instant') return `instant ${meaning.slot}`;
    if (meaning.kind === 'supplied') return `${meaning.supply.name} ${meaning.side} ${meaning.column}`;
    if (meaning.kind === 'basis')
      return `${meaning.slot.role} ${meaning.slot.offset} ${meaning.derivative.join('')}`;
    if (!this.fields.includes(meaning.field)) this.fields.push(meaning.field);
    const which = meaning.kind === 'sample' ? meaning.derivative.join('') : meaning.node;
    return `${meaning.kind} ${this.fields.indexOf(meaning.field)} ${meaning.side} ${meaning.component} ${which}`;
  }
}
