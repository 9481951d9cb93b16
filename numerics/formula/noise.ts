/** Seeded noise as an expression, so that it is the same function on any mesh. */
import { add, apply, constant, type Expr, mul, square, sub, times } from './expression.js';
import type { Vector } from './tensor.js';

/** A prime small enough that all products below are exact in doubles. */
const MODULUS = 33_554_393;
const [FACTOR, OFFSET] = [20_737_771, 12_345_701];

const reduced = (a: Expr): Expr => sub(a, times(MODULUS, apply('floor', times(1 / MODULUS, a))));

/** A whole number that depends wildly on two others. */
const mix = (state: Expr, index: Expr): Expr =>
  reduced(square(reduced(add(times(FACTOR, reduced(add(state, index))), constant(OFFSET)))));

/** Values from -1 to 1 at the points with whole coordinates, blended with a continuous gradient between them. */
export function smoothNoise(point: Vector, seed: number): Expr {
  const blend = (state: Expr, axis: number): Expr => {
    if (axis === point.length) return sub(times(2 / MODULUS, mix(state, constant(0))), constant(1));
    const cell = apply('floor', point[axis]);
    const s = sub(point[axis], cell);
    const [low, high] = [cell, add(cell, constant(1))].map((index) => blend(mix(state, index), axis + 1));
    return add(low, mul(mul(square(s), sub(constant(3), times(2, s))), sub(high, low)));
  };
  return blend(mix(constant(0), constant(seed % MODULUS)), 0);
}
