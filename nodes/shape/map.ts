/** Formulas in the flat coordinates X and Y, and the map Φ that carries a flat domain into space. */
import { SettingError } from '../../graph/errors.js';
import { partial } from '../../numerics/formula/derivative.js';
import {
  apply,
  constant,
  type Expr,
  fold,
  less,
  mul,
  select,
  substitute,
  variable,
  variablesOf,
  withOperands,
} from '../../numerics/formula/expression.js';
import { type Definitions, type Formula, readFormula, TIME } from '../../numerics/formula/formula.js';
import { compilePointwise, Pointwise } from '../../numerics/formula/pointwise.js';
import { AXES, type Vector } from '../../numerics/formula/tensor.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { blaming, describeCoordinates } from './shape.js';

export const FLAT: readonly string[] = ['X', 'Y'];
/** A point just inside the same triangle. It decides the branches of a map, so that each side of a fold keeps its own. */
const INNER: readonly string[] = ['inner X', 'inner Y'];
const PATCH = 'patch';

/** The numbers of a site, at which a map is evaluated. */
export const SITE: readonly string[] = [...FLAT, ...INNER, PATCH];
/** The inner point lies this share of the way to the triangle's centre. */
export const INWARD = 1e-3;

export const PLANE: readonly Formula[] = ['X', 'Y', 0];

/** `allowed` are the variables that it may use. */
export function readFlat(
  formula: Formula,
  definitions: Definitions,
  path: readonly string[],
  allowed: readonly string[] = FLAT,
): Expr {
  const known = { ...definitions, X: { index: 0 }, Y: { index: 1 } };
  const value = blaming(path, () => readFormula(formula, known, { time: TIME, variable }));
  const stranger = variablesOf([value]).find((name) => !allowed.includes(name));
  if (stranger === undefined) return value;
  const wanted = allowed.length === 0 ? 'a constant' : 'a formula in the flat coordinates X and Y';
  throw new SettingError(path, `it depends on ${stranger}, but it must be ${wanted}.`);
}

function decidedInside(roots: Vector): Expr[] {
  const inner = (e: Expr): Expr =>
    substitute([e], (name) => (FLAT.includes(name) ? variable(INNER[FLAT.indexOf(name)]) : undefined))[0];
  return fold<Expr>(roots, (e, args) => {
    const [a, b] = args;
    if (e.op === 'min') return select(inner(less(b, a)), b, a);
    if (e.op === 'max') return select(inner(less(a, b)), b, a);
    if (e.op === 'abs') return mul(select(inner(less(a, constant(0))), constant(-1), constant(1)), a);
    const isStep = e.op === 'less' || e.op === 'atMost' || e.op === 'sign' || e.op === 'floor';
    return isStep ? inner(apply(e.op, ...args)) : withOperands(e, args);
  });
}

/** In the variables of a site. */
export interface FlatMap {
  readonly position: Vector;
  /** ∂Φ/∂X and ∂Φ/∂Y. */
  readonly tangents: readonly Vector[];
}

/** From three formulas for each patch. */
export function mapOf(maps: readonly (readonly Formula[])[], definitions: Definitions): FlatMap {
  const patches = maps.map((map) => decidedInside(map.map((part) => readFlat(part, definitions, ['map']))));
  const position = AXES.map((axis) =>
    patches
      .map((patch) => patch[axis])
      .reduceRight((rest, own, patch) => select(less(variable(PATCH), constant(patch + 0.5)), own, rest)),
  );
  return { position, tangents: FLAT.map((name) => partial(position, name)) };
}

/** From the numbers of some sites, one site after another, to the values at each. */
export type AtSites = (sites: ArrayLike<number>) => Float64Array;

export function atSites(roots: readonly Expr[]): AtSites {
  const program = compilePointwise(SITE, roots);
  return (sites) =>
    withScratch((arena) => {
      const [pointwise, total] = [new Pointwise(program, arena), sites.length / SITE.length];
      const values = new Float64Array(total * roots.length);
      for (let first = 0; first < total; first += BATCH_POINTS) {
        const count = Math.min(BATCH_POINTS, total - first);
        pointwise.inputs.forEach((column, k) => {
          for (let i = 0; i < count; i++) column[i] = sites[SITE.length * (first + i) + k];
        });
        pointwise.run(count);
        pointwise.outputs.forEach((column, k) => {
          for (let i = 0; i < count; i++) values[roots.length * (first + i) + k] = column[i];
        });
      }
      return values;
    });
}

/** The sites of points that decide their own branches, from two coordinates each. */
export function sitesOf(points: ArrayLike<number>, patch: number): Float64Array {
  const sites = new Float64Array((SITE.length * points.length) / 2);
  for (let i = 0, at = 0; i < points.length; i += 2, at += SITE.length) {
    sites[at] = sites[at + 2] = points[i];
    sites[at + 1] = sites[at + 3] = points[i + 1];
    sites[at + 4] = patch;
  }
  return sites;
}

export const describeFlat = (point: ArrayLike<number>, extent: number): string =>
  `(X, Y) = ${describeCoordinates([point[0], point[1]], extent)}`;
