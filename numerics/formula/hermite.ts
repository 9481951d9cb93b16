/** Interpolation in one variable, as an expression. */
import { add, constant, type Expr, less, mul, select, square, sub, sum, times } from './expression.js';

/** The slope at knot i of the parabola through it and its neighbours, as a weight for each knot. */
function slopeWeights(knots: readonly number[], i: number): number[] {
  const first = Math.max(0, Math.min(i - 1, knots.length - 3));
  const near = knots.slice(first, first + 3);
  return knots.map((knot) => {
    if (!near.includes(knot)) return 0;
    const others = near.filter((other) => other !== knot);
    const scale = others.reduce((product, other) => product * (knot - other), 1);
    return (others.length === 1 ? 1 : 2 * knots[i] - others[0] - others[1]) / scale;
  });
}

/** The weight of each knot's value, between the knots i and i + 1. */
function pieceWeights(knots: readonly number[], i: number, at: Expr): Expr[] {
  const width = knots[i + 1] - knots[i];
  const s = times(1 / width, sub(at, constant(knots[i])));
  const r = sub(constant(1), s);
  const [left, right] = [slopeWeights(knots, i), slopeWeights(knots, i + 1)];
  return knots.map((_, j) =>
    add(
      mul(square(r), add(constant(Number(j === i)), times(2 * Number(j === i) + width * left[j], s))),
      mul(
        square(s),
        add(constant(Number(j === i + 1)), times(2 * Number(j === i + 1) - width * right[j], r)),
      ),
    ),
  );
}

/** The piecewise cubic through `values` at the rising `knots`. It has a continuous slope, and is exact for parabolas. */
export function hermite(knots: readonly number[], values: readonly Expr[], at: Expr): Expr {
  let weights = pieceWeights(knots, 0, at);
  for (let i = 1; i + 1 < knots.length; i++) {
    const later = pieceWeights(knots, i, at);
    weights = weights.map((weight, j) => select(less(at, constant(knots[i])), weight, later[j]));
  }
  return sum(values.map((value, j) => mul(weights[j], value)));
}
