/** Extends what is known on the exact surface, so that it is constant along normals. */
import {
  constant,
  div,
  equal,
  type Expr,
  less,
  max,
  min,
  mul,
  select,
  square,
  sub,
  substitute,
  times,
  ZERO,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf, POSITION } from '../../numerics/formula/formula.js';
import { dot, type Vector } from '../../numerics/formula/tensor.js';
import type { Box } from '../shape/shape.js';

export const atPoint = (roots: readonly Expr[], point: Vector): Expr[] =>
  substitute(roots, (name) => point[COORDINATES.indexOf(name)]);

/** `gradient` is the level set's, or its part along a wall. */
function newtonStep(levelset: Expr, gradient: Vector, size: Expr): Vector {
  const steepness = dot(gradient, gradient);
  const isSound = less(square(levelset), mul(square(times(2, size)), steepness));
  const length = div(levelset, steepness);
  return POSITION.map((x, i) => select(isSound, sub(x, mul(length, gradient[i])), x));
}

/**
 * The foot of (x, y, z) on the zero set, by one or two Newton steps along the gradient. For a distance
 * function it is the closest point. Otherwise, from a distance d, it misses that by O(d²), and the
 * surface by O(d²) or O(d⁴). A step of more than two cells' `size` means that the gradient is useless, and is not taken.
 */
export function footPoint(levelset: Expr, size: Expr, steps: 1 | 2): Vector {
  const step = newtonStep(levelset, gradientOf(levelset), size);
  return steps === 1 ? step : atPoint(step, step);
}

/** The same by one step, for a point on a wall. If the step would leave the box, it is taken along that wall. */
export function footInBox(levelset: Expr, size: Expr, { low, high }: Box): Vector {
  const confined = (x: Expr, axis: number): Expr => min(max(x, constant(low[axis])), constant(high[axis]));
  const free = footPoint(levelset, size, 1);
  const gradient = gradientOf(levelset).map((slope, axis) =>
    select(equal(confined(free[axis], axis), free[axis]), slope, ZERO),
  );
  return newtonStep(levelset, gradient, size).map(confined);
}
