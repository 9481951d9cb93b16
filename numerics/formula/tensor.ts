/** Vectors and matrices of expressions. */
import { constant, div, type Expr, mul, ONE, sqrt, square, sub, sum } from './expression.js';

/** A scalar, or a list of tensors of one shape: a matrix is a list of rows. */
export type Tensor = Expr | readonly Tensor[];
export type Vector = readonly Expr[];
export type Matrix = readonly Vector[];

export const AXES: readonly number[] = [0, 1, 2];

export const isScalar = (t: Tensor): t is Expr => !Array.isArray(t);
export const shapeOf = (t: Tensor): number[] => (isScalar(t) ? [] : [t.length, ...shapeOf(t[0])]);
export const entries = (t: Tensor): Expr[] => (isScalar(t) ? [t] : t.flatMap(entries));
export const sameShape = (a: Tensor, b: Tensor): boolean => shapeOf(a).join() === shapeOf(b).join();

/** Replaces each entry; `change` also gets the entry's index in `entries`. */
export function mapEntries(t: Tensor, change: (e: Expr, index: number) => Tensor): Tensor {
  let index = 0;
  const visit = (part: Tensor): Tensor => (isScalar(part) ? change(part, index++) : part.map(visit));
  return visit(t);
}

export function describeShape(t: Tensor): string {
  const shape = shapeOf(t);
  if (shape.length === 0) return 'a scalar';
  if (shape.length === 1) return `a vector of ${shape[0]}`;
  return `a ${shape.join('×')} ${shape.length === 2 ? 'matrix' : 'tensor'}`;
}

export const dot = (a: Vector, b: Vector): Expr => sum(a.map((x, i) => mul(x, b[i])));
export const norm = (a: Vector): Expr => sqrt(sum(a.map(square)));
export const scaled = (factor: Expr, a: Vector): Vector => a.map((x) => mul(factor, x));
export const minus = (a: Vector, b: Vector): Vector => a.map((x, i) => sub(x, b[i]));
export const unit = (a: Vector): Vector => scaled(div(ONE, norm(a)), a);
export const multiply = (m: Matrix, a: Vector): Vector => m.map((row) => dot(row, a));
export const transpose = (m: Matrix): Matrix => m[0].map((_, j) => m.map((row) => row[j]));

export const IDENTITY: Matrix = AXES.map((i) => AXES.map((j) => constant(Number(i === j))));

export const cross = (a: Vector, b: Vector): Vector =>
  AXES.map((i) => sub(mul(a[(i + 1) % 3], b[(i + 2) % 3]), mul(a[(i + 2) % 3], b[(i + 1) % 3])));

/** det(m)·m⁻ᵀ of a 3×3 matrix. */
export const cofactor = (m: Matrix): Matrix => AXES.map((i) => cross(m[(i + 1) % 3], m[(i + 2) % 3]));

export const determinantOf = (m: Matrix): Expr => dot(m[0], cross(m[1], m[2]));

export function inverseOf(m: Matrix): Matrix {
  const factor = div(ONE, determinantOf(m));
  return transpose(cofactor(m)).map((row) => scaled(factor, row));
}

/** The part of `a` that is perpendicular to the unit vector `normal`. */
export const tangential = (a: Vector, normal: Vector): Vector => minus(a, scaled(dot(a, normal), normal));

/** Sums over the last index of `a` and the first of `b`, which must have the same length. */
export function contract(a: readonly Tensor[], b: readonly Tensor[]): Tensor {
  if (!a.every(isScalar)) return a.map((row) => contract(row as readonly Tensor[], b));
  const rows = b.map(entries);
  return mapEntries(b[0], (_, j) => sum(a.map((x, i) => mul(x, rows[i][j]))));
}
