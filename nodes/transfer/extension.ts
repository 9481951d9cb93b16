/** Extends what is known on the exact surface, so that it is constant along normals. */
import {
  div,
  type Expr,
  less,
  mul,
  select,
  square,
  sub,
  substitute,
  times,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf, POSITION } from '../../numerics/formula/formula.js';
import { dot, type Vector } from '../../numerics/formula/tensor.js';

export const atPoint = (roots: readonly Expr[], point: Vector): Expr[] =>
  substitute(roots, (name) => point[COORDINATES.indexOf(name)]);

/**
 * The foot of (x, y, z) on the zero set, by one or two Newton steps along the gradient. For a distance
 * function it is the closest point. Otherwise, from a distance d, it misses that by O(d²), and the
 * surface by O(d²) or O(d⁴). A step of more than two cells' `size` means that the gradient is useless, and is not taken.
 */
export function footPoint(levelset: Expr, size: Expr, steps: 1 | 2): Vector {
  const gradient = gradientOf(levelset);
  const steepness = dot(gradient, gradient);
  const isSound = less(square(levelset), mul(square(times(2, size)), steepness));
  const length = div(levelset, steepness);
  const step = POSITION.map((x, i) => select(isSound, sub(x, mul(length, gradient[i])), x));
  return steps === 1 ? step : atPoint(step, step);
}
