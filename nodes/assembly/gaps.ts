/** Finds the setting that is to blame for an integrand without a finite value. */
import { SettingError } from '../../graph/errors.js';
import { own, quote } from '../../graph/json.js';
import {
  constant,
  type Expr,
  evaluate,
  fold,
  substitute,
  variable,
  variablesOf,
} from '../../numerics/formula/expression.js';
import { COORDINATES, type Definitions } from '../../numerics/formula/formula.js';
import { AXES } from '../../numerics/formula/tensor.js';
import { CellMap } from '../geometry/cell-map.js';
import { UNNAMED } from '../mesh/mesh.js';
import { type Data, isFile, readData } from '../shape/from-file.js';
import { FLAT } from '../shape/map.js';
import type { Point } from '../shape/point.js';
import { describePoint } from '../shape/shape.js';
import { lagrangeBasis } from '../space/element.js';
import { type Context, isField, isPiecewise, timeOf } from './scope.js';

/** At the point ξ of a cell. On the rim of a fitted surface, `part` is the number of the part. */
export class NotFinite extends Error {
  constructor(
    readonly cell: number,
    readonly xi: Point,
    readonly part?: number,
  ) {
    super('An integrand is not finite.');
  }
}

/** An integrand without a value, where each of its formulas has one. */
export class GapError extends SettingError {
  constructor(readonly near: string) {
    super(
      ['form'],
      `the integrand is not finite near ${near}. Check it, and the derivatives of its formulas, for a division by zero or an overflow.`,
    );
  }
}

/** x, y and z on the undeformed mesh, and X and Y if the surface has them. */
function coordinatesAt({ on, shape }: Context, cell: number, xi: Point): Map<string, Expr> {
  const point = new CellMap(on, cell).pointOf(xi);
  const coordinates = new Map(COORDINATES.map((name, axis) => [name, constant(point[axis])]));
  const flat = shape?.sheet?.flat;
  if (flat === undefined) return coordinates;
  const basis = lagrangeBasis(flat.degree, 3, xi.map(constant));
  const nodes = flat.nodes.subarray(2 * basis.length * cell);
  for (const [axis, name] of FLAT.entries())
    coordinates.set(
      name,
      constant(basis.reduce((sum, { value }, i) => sum + value * nodes[2 * i + axis], 0)),
    );
  return coordinates;
}

/** A value of the expressions that is not finite. Where they hold unknowns of the problem, only the parts without those count. */
function badValueOf(expressions: readonly Expr[]): number | undefined {
  const values = variablesOf(expressions).length === 0 ? evaluate(expressions, () => NaN) : [];
  fold<void>(values.length > 0 ? [] : expressions, (e) => {
    if (e.op === 'constant') values.push(e.value);
  });
  return values.find((value) => !Number.isFinite(value));
}

/** The complaint about the first coefficient that has no value at a point of the cell. */
function complaintAt(
  context: Context,
  { cell, part }: NotFinite,
  xi: Point,
  near: string,
): SettingError | undefined {
  const coordinates = coordinatesAt(context, cell, xi);
  const bindings = { time: constant(timeOf(context)), variable };
  const faultOf = (name: string, formulas: readonly Data[], definitions: Definitions): string | undefined => {
    const expressions = formulas.map((formula) => readData(formula, definitions, ['with', name], bindings));
    const bad = badValueOf(substitute(expressions, (each) => coordinates.get(each)));
    if (bad === undefined) return undefined;
    return Number.isNaN(bad) ? 'not a number' : 'infinite';
  };
  for (const [name, value] of Object.entries(context.with ?? {})) {
    if (isField(value)) continue;
    if (isPiecewise(value)) {
      if (part === undefined) continue;
      const fault = faultOf(name, [value.pieces[part]].flat(), value.definitions);
      if (fault === undefined) continue;
      // The setting is that of the node rim.conditions, further up.
      const boundary = context.on.mesh.rim?.names[part] ?? UNNAMED;
      return new SettingError(
        ['conditions', boundary],
        `the velocity on the boundary ${quote(boundary)} is ${fault} near ${near}. Check it, or "dirichlet" if that boundary has no entry.`,
      );
    }
    const formulas = [value].flat();
    const fault = faultOf(name, formulas, context.definitions);
    if (fault === undefined) continue;
    return new SettingError(
      ['with', name],
      formulas.some(isFile)
        ? `the file does not reach the surface near ${near}. Check its extent, units and origin.`
        : `the formula is ${fault} near ${near}. It needs a value on the whole surface.`,
    );
  }
  return undefined;
}

/** Runs an assembly, and puts an integrand without a value down to the coefficient that has none. */
export async function explainingGaps<T>(context: Context, assembly: () => Promise<T>): Promise<T> {
  try {
    return await assembly();
  } catch (error) {
    if (!(error instanceof NotFinite)) throw error;
    const { on } = context;
    const near = describePoint(new CellMap(on, error.cell).pointOf(error.xi), on.mesh.box);
    // The form read its formulas on the deformed mesh or the exact surface, so the cell's vertices are tried too.
    const vertices = [
      [0, 0, 0],
      ...AXES.slice(0, on.mesh.corners - 1).map((axis) => [0, 0, 0].with(axis, 1)),
    ];
    for (const xi of [error.xi, ...vertices]) {
      const complaint = complaintAt(context, error, xi, near);
      if (complaint) throw complaint;
    }
    throw new GapError(near);
  }
}

/**
 * For a node that writes a form itself: moves a complaint to the node's own setting. The keys of `settings` are the
 * starts of paths, such as "form" or "with.u".
 */
export async function asOwnSettings<T>(
  settings: Readonly<Record<string, string>>,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    const setting = own(settings, error.path.slice(0, 2).join('.')) ?? own(settings, error.path[0]);
    throw setting === undefined ? error : new SettingError([setting], error.message);
  }
}
