/** The tensor algebra and calculus of the form language. */
import { RoughnessError } from '../../numerics/formula/derivative.js';
import { add, apply as operation, type Expr, mul, sum, times } from '../../numerics/formula/expression.js';
import {
  type Call,
  meaning,
  pairwise,
  requireArguments,
  type Scope,
} from '../../numerics/formula/meaning.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import {
  contract,
  cross,
  describeShape,
  determinantOf,
  entries,
  inverseOf,
  isScalar,
  type Matrix,
  mapEntries,
  norm,
  shapeOf,
  type Tensor,
  tangential,
  transpose,
  type Vector,
} from '../../numerics/formula/tensor.js';

type FormFunction = (call: Call, scope: Scope) => Tensor;

/** A function of the values of its arguments. It returns nothing if their shapes do not suit it. */
function ofValues(
  arity: number,
  wanted: string,
  apply: (args: Tensor[], call: Call) => Tensor | undefined,
): FormFunction {
  return (call, scope) => {
    requireArguments(call, arity);
    const args = call.args.map((arg) => meaning(arg, scope));
    const result = apply(args, call);
    if (result !== undefined) return result;
    throw new FormulaError(
      `${call.name} takes ${wanted}, not ${args.map(describeShape).join(' and ')}.`,
      call.offset,
    );
  };
}

const isMatrix = (t: Tensor): t is Matrix => shapeOf(t).length === 2;
const isSquare = (t: Tensor): t is Matrix => isMatrix(t) && t.length === t[0].length;
const isTransformation = (t: Tensor): t is Matrix => shapeOf(t).join() === '3,3';
export const isSpatial = (t: Tensor): t is Vector => shapeOf(t).join() === '3';

/** The sum over equal values of the last two indices. */
const traceOf = (t: Tensor): Tensor =>
  isMatrix(t) ? sum(t.map((row, i) => row[i])) : (t as readonly Tensor[]).map(traceOf);

/** The first argument or, if that needs a derivative which a file does not have, the second. */
function fallback(call: Call, scope: Scope): Tensor {
  requireArguments(call, 2);
  try {
    return meaning(call.args[0], scope);
  } catch (error) {
    if (!(error instanceof RoughnessError)) throw error;
    return meaning(call.args[1], scope);
  }
}

export const ALGEBRA: ReadonlyMap<string, FormFunction> = new Map([
  ['fallback', fallback],
  [
    'dot',
    ofValues(2, 'vectors or matrices of matching size', ([a, b]) =>
      !isScalar(a) && !isScalar(b) && shapeOf(a).at(-1) === b.length ? contract(a, b) : undefined,
    ),
  ],
  [
    'inner',
    ofValues(2, 'two values of one shape', ([a, b], { offset }) => sum(entries(pairwise(a, b, offset, mul)))),
  ],
  [
    'outer',
    ofValues(2, 'two vectors', ([a, b]) =>
      shapeOf(a).length === 1 && shapeOf(b).length === 1
        ? mapEntries(a, (x) => mapEntries(b, (y) => mul(x, y)))
        : undefined,
    ),
  ],
  [
    'cross',
    ofValues(2, 'two vectors of 3', ([a, b]) => (isSpatial(a) && isSpatial(b) ? cross(a, b) : undefined)),
  ],
  [
    'each',
    ofValues(2, 'a scalar, or a list with an entry for each row of the second value', ([a, b]) => {
      const scale = (factor: Expr, t: Tensor): Tensor => mapEntries(t, (e) => mul(factor, e));
      if (isScalar(a)) return scale(a, b);
      return a.every(isScalar) && shapeOf(b)[0] === a.length
        ? a.map((factor, i) => scale(factor, (b as readonly Tensor[])[i]))
        : undefined;
    }),
  ],
  ['least', ofValues(1, 'any value', ([a]) => entries(a).reduce((low, e) => operation('min', low, e)))],
  ['norm', ofValues(1, 'any value', ([a]) => norm(entries(a)))],
  ['trace', ofValues(1, 'a square matrix', ([a]) => (isSquare(a) ? traceOf(a) : undefined))],
  ['det', ofValues(1, 'a 3×3 matrix', ([a]) => (isTransformation(a) ? determinantOf(a) : undefined))],
  ['inverse', ofValues(1, 'a 3×3 matrix', ([a]) => (isTransformation(a) ? inverseOf(a) : undefined))],
  ['transpose', ofValues(1, 'a matrix', ([a]) => (isMatrix(a) ? transpose(a) : undefined))],
  [
    'sym',
    ofValues(1, 'a square matrix', ([a], { offset }) =>
      isSquare(a) ? pairwise(a, transpose(a), offset, (x, y) => times(0.5, add(x, y))) : undefined,
    ),
  ],
]);

/** grad adds a last index for the direction; div sums the last index against it. sgrad and sdiv use only tangential directions. */
export function calculus(
  gradients: (roots: readonly Expr[]) => Vector[],
  normal: (offset: number) => Vector,
): Map<string, FormFunction> {
  const gradient = (t: Tensor, { name, offset }: Call): Tensor | undefined => {
    if (shapeOf(t).length > 3) return undefined;
    const all = gradients(entries(t));
    const n = name.startsWith('s') ? normal(offset) : undefined;
    return mapEntries(t, (_, i) => (n ? tangential(all[i], n) : all[i]));
  };
  const grad = ofValues(1, 'a value with at most three indices', ([t], call) => gradient(t, call));
  const div = ofValues(1, 'a vector of 3 or a matrix with 3 columns', ([t], call) => {
    const full = shapeOf(t).at(-1) === 3 ? gradient(t, call) : undefined;
    return full && traceOf(full);
  });
  /** P ∇u P. The gradient has its P on the right already. */
  const covariant = (u: Vector, call: Call): Matrix =>
    transpose(
      transpose(gradient(u, call) as Matrix).map((column) => tangential(column, normal(call.offset))),
    );
  const strain = ofValues(1, 'a vector of 3', ([u], call) => {
    const m = isSpatial(u) ? covariant(u, call) : undefined;
    return m?.map((row, i) =>
      row.map((entry, j) =>
        i === j
          ? entry
          : times(0.5, add(m[Math.min(i, j)][Math.max(i, j)], m[Math.max(i, j)][Math.min(i, j)])),
      ),
    );
  });
  const curl = ofValues(1, 'a scalar or a vector of 3', ([t], { offset }) => {
    if (isScalar(t)) return cross(normal(offset), gradients([t])[0]);
    if (!isSpatial(t)) return undefined;
    return sum(gradients(t).map((slope, i) => cross(normal(offset), slope)[i]));
  });
  return new Map([
    ['strain', strain],
    ['scurl', curl],
    ['grad', grad],
    ['sgrad', grad],
    ['div', div],
    ['sdiv', div],
  ]);
}
