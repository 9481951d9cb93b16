/** What the names in a form mean. */
import { partial } from '../../numerics/formula/derivative.js';
import { add, type Expr, mul, sum, variable } from '../../numerics/formula/expression.js';
import { BUILT_IN_NAMES, type Definitions, POSITION, TIME } from '../../numerics/formula/formula.js';
import { type Call, meaning, requireArguments, type Scope } from '../../numerics/formula/meaning.js';
import { merged } from '../../numerics/formula/steps.js';
import { FormulaError, parse } from '../../numerics/formula/syntax.js';
import {
  cofactor,
  entries,
  IDENTITY,
  mapEntries,
  type Tensor,
  tangential,
  type Vector,
} from '../../numerics/formula/tensor.js';
import type { Chart } from '../geometry/frame.js';
import { type Geometry, isFitted } from '../geometry/geometry.js';
import { MEASURES, type MeasureName } from '../geometry/measures.js';
import type { Piecewise } from '../mesh/conditions.js';
import type { Data } from '../shape/from-file.js';
import { blaming, type Shape } from '../shape/shape.js';
import { traitsOf } from '../space/family.js';
import { cellNodeCountOf, elementOf, type Field, isList, type Space } from '../space/space.js';
import { Coefficients } from './coefficients.js';
import { exactSurface, flatPointOf, tangentOn } from './exact.js';
import { ALGEBRA, calculus } from './functions.js';
import { cellSizeOf, type Layout } from './layout.js';
import { type Name, ON_EDGES, refuse, Sides } from './sides.js';

export type Coefficient = Data | readonly Data[] | Field | Piecewise;

export const isField = (coefficient: Coefficient): coefficient is Field =>
  typeof coefficient === 'object' && 'space' in coefficient;

export const isPiecewise = (coefficient: Coefficient): coefficient is Piecewise =>
  typeof coefficient === 'object' && 'pieces' in coefficient;

/** What a form's text refers to. */
export interface Context {
  readonly on: Geometry;
  /** The exact surface, which `extend` needs. */
  readonly shape?: Omit<Shape, 'box'>;
  readonly with?: Readonly<Record<string, Coefficient>>;
  readonly let?: Readonly<Record<string, string>>;
  readonly definitions: Definitions;
  readonly trial?: Layout;
  readonly test?: Layout;
  /** The value of t. Default: that of the shape. */
  readonly time?: number;
  /** A field for each trial function. The form is then nonlinear in these, and stands for its derivative there. */
  readonly about?: Readonly<Record<string, Field>>;
}

/** With `about`, a trial function's name stands for its field plus this much of the function. */
export const VARIATION: Expr = variable('variation');

export const timeOf = ({ time, shape }: Context): number => time ?? shape?.time ?? 0;

const scalarOrVector = (space: Space, components: Vector): Tensor =>
  isList({ ...space, components: components.length }) ? components : components[0];

function timeDerivative(ratesOf: (roots: readonly Expr[]) => Expr[]): (call: Call, scope: Scope) => Tensor {
  return (call, scope) => {
    requireArguments(call, 1);
    const value = meaning(call.args[0], scope);
    const rates = ratesOf(entries(value));
    return mapEntries(value, (_, i) => rates[i]);
  };
}

function normalNames(normal: (offset: number) => Vector, gradients: (roots: Vector) => Vector[]): Name[] {
  const weingarten = (offset: number): Vector[] =>
    gradients(normal(offset)).map((row) => tangential(row, normal(offset)));
  const projector = (offset: number): Tensor => {
    const n = normal(offset);
    return IDENTITY.map((row) => tangential(row, n));
  };
  return [
    ['n', normal],
    ['P', projector],
    ['H', weingarten],
    // H has the eigenvalue 0, so its principal minors add up to the product of the other two.
    ['K', (offset) => sum(cofactor(weingarten(offset)).map((row, i) => row[i]))],
  ];
}

/** The scopes of one form. Names that the user binds come last, so a new built-in name never breaks a form. */
export class Scopes {
  private readonly formulas: readonly Name[];
  private readonly fields: readonly (readonly [string, Field])[];
  private readonly reading = new Set<string>();
  private readonly coefficients: Coefficients;
  /** That of the term which is being read. */
  private measure: MeasureName | undefined;

  constructor(
    private readonly context: Context,
    private readonly chart: Chart,
  ) {
    const coefficients = Object.entries(context.with ?? {});
    this.coefficients = new Coefficients(context.definitions, flatPointOf(context, chart));

    this.fields = coefficients.flatMap(([name, value]) => (isField(value) ? [[name, value] as const] : []));
    this.formulas = coefficients.flatMap(([name, value]): Name[] =>
      isField(value)
        ? []
        : [[name, isPiecewise(value) ? this.onRim(name, value) : this.coefficients.read(name, value)]],
    );
  }

  /** The scope under an integral or, without a measure, at a point of the surface. */
  of(measure?: MeasureName): Scope {
    this.measure = measure;
    return this.onSide(measure, measure !== undefined && MEASURES[measure].hasJumps ? undefined : 0);
  }

  private onRim(name: string, value: Piecewise): Name[1] {
    const read = this.coefficients.readPieces(name, value);
    return (offset) => {
      if (this.measure === 'dr' && isFitted(this.context.on)) return read(this.chart.symbols.direction(1)[0]);
      throw new FormulaError(
        `"${name}" has a value only on the rim of a fitted surface, in an integral over dr.`,
        offset,
      );
    };
  }

  private onSide(measure: MeasureName | undefined, side: number | undefined): Scope {
    const { chart } = this;
    const sides = new Sides(chart, measure, side);
    const normal = sides.sided('n', (known) => chart.frame(known).normal);
    const functionOf = (name: string, space: Space, blocks: (known: number) => Vector): Name => {
      const value = sides.sided(name, (known) =>
        scalarOrVector(space, chart.valueOf(space, blocks(known), known)),
      );
      return traitsOf(space).isOnEdges ? sides.onlyIn(ON_EDGES, name, value) : [name, value];
    };
    const names: Name[] = [
      ...normalNames(normal, (roots) => chart.gradients(roots)),
      ...sides.names(),
      ...(chart.symbols.isInTime ? [['speed', () => chart.speed()] as const] : []),
      ...this.fields.map(([name, field]) =>
        functionOf(name, field.space, (known) => chart.symbols.field(field, known)),
      ),
      ...this.unknowns().map((unknown) => functionOf(...unknown)),
    ];
    return this.scope(names, [
      ...calculus((roots) => chart.gradients(roots), normal),
      ...sides.functions((each) => this.onSide(measure, each)),
      ...(chart.symbols.isInTime ? [['ddt', timeDerivative((roots) => chart.rates(roots))] as const] : []),
      ['extend', (call, scope) => this.extend(call, scope, measure, side)],
    ]);
  }

  /** The trial and test functions, each with its space and its scalar blocks on a side. */
  private unknowns(): (readonly [string, Space, (side: number) => Vector])[] {
    return (['trial', 'test'] as const).flatMap((role) => {
      const layout = this.context[role] ?? {};
      let next = 0;
      return Object.entries(layout).map(([name, space]) => {
        const { symbols } = this.chart;
        const [size, length] = [space.components * cellNodeCountOf(space), symbols.componentsOf(space)];
        const offsets = Array.from({ length }, (_, component) => next + (component * size) / length);
        next += size;
        const about = role === 'trial' ? this.context.about?.[name] : undefined;
        const onSide = (side: number): Vector => {
          const basis = offsets.map((offset) =>
            symbols.basis(
              { role, ...elementOf(space), offset: offset + side * cellSizeOf(layout) },
              side,
              symbols.inTimeOf(space),
            ),
          );
          return about
            ? symbols.field(about, side).map((value, i) => add(value, mul(VARIATION, basis[i])))
            : basis;
        };
        return [name, space, onSide] as const;
      });
    });
  }

  /** The argument is read on the exact surface, with its normal, and taken at the foot of each point. */
  private extend(call: Call, scope: Scope, measure: MeasureName | undefined, side = 0): Tensor {
    const exact = exactSurface(this.context, this.chart, call, { scope, measure, side });
    const { normal, gradients } = exact;
    const discrete = [...this.fields, ...this.unknowns()].map(
      ([name]): Name => [name, refuse(`extend takes formulas only, but "${name}" lives on the mesh.`)],
    );
    const inner = this.scope(
      [...normalNames(() => normal, gradients), ['speed', exact.speed], ...discrete],
      [
        ...calculus(gradients, () => normal),
        ['tangent', tangentOn(exact)],
        ['ddt', timeDerivative((roots) => partial(roots, TIME.name))],
      ],
    );
    const value = this.coefficients.at(exact.flat?.point, () => meaning(call.args[0], inner));
    const extended = exact.atFoot(merged(entries(value)));
    return mapEntries(value, (_, i) => extended[i]);
  }

  private scope(
    names: readonly Name[],
    functions: Iterable<readonly [string, (call: Call, scope: Scope) => Tensor]>,
  ): Scope {
    const scope: Scope = {
      names: new Map<string, Name[1]>([
        ...BUILT_IN_NAMES,
        ['X', () => POSITION],
        ['I', () => IDENTITY],
        ...names,
        ...this.formulas,
        ...Object.entries(this.context.let ?? {}).map(
          ([name, text]): Name => [name, this.abbreviation(name, text, () => scope)],
        ),
      ]),
      functions: new Map([
        ...ALGEBRA,
        ['given', (call, own) => this.coefficients.given(call, own)],
        ...functions,
      ]),
    };
    return scope;
  }

  /** An entry of `let`, which is read at most once in a scope. */
  private abbreviation(name: string, text: string, scopeOf: () => Scope): Name[1] {
    let value: Tensor | undefined;
    return (offset) => {
      if (value) return value;
      if (this.reading.has(name)) throw new FormulaError(`"${name}" is defined by itself.`, offset);
      this.reading.add(name);
      value = blaming(['let', name], () => meaning(parse(text), scopeOf()));
      this.reading.delete(name);
      return value;
    };
  }
}
