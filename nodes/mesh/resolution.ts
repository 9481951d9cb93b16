/** How sharply the surface bends, beside the cubes of the lattice. */
import {
  abs,
  add,
  div,
  type Expr,
  max,
  ONE,
  sqrt,
  square,
  sub,
  substitute,
  sum,
  times,
  variable,
  ZERO,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf } from '../../numerics/formula/formula.js';
import type { Pointwise, PointwiseProgram } from '../../numerics/formula/pointwise.js';
import {
  AXES,
  dot,
  multiply,
  norm,
  scaled,
  tangential,
  transpose,
  type Vector,
} from '../../numerics/formula/tensor.js';
import { compileLevelset } from '../shape/sampler.js';
import { levelsetOf, type Shape } from '../shape/shape.js';
import { CORNERS, CUBES } from './brick-layout.js';
import type { Brick } from './bricks.js';
import { edgeOf } from './lattice.js';
import { hasBothSigns } from './roughness.js';

/** Differences of the gradient across a cell: the creases and the noise of samples do not count as what they are up close. */
function coarseHessian(gradient: Vector): Vector[] {
  const edge = variable('edge');
  const moved = (axis: number, by: number): Expr[] =>
    substitute(gradient, (name) =>
      name === COORDINATES[axis] ? add(variable(name), times(by, edge)) : undefined,
    );
  const rows = AXES.map((axis) => {
    const behind = moved(axis, -0.3);
    return moved(axis, 0.3).map((ahead, i) => div(sub(ahead, behind[i]), times(0.6, edge)));
  });
  return rows.map((row, i) => row.map((entry, j) => times(0.5, add(entry, rows[j][i]))));
}

/**
 * From a point and the edge of its cell to the largest principal curvature or, if that is more, a quarter of the
 * level set's relative bending along the normal.
 */
export function bendingProgram(shape: Shape): PointwiseProgram {
  const gradient = gradientOf(levelsetOf(shape));
  const scale = div(ONE, norm(gradient));
  const normal = scaled(scale, gradient);
  const rows = typeof shape.levelset === 'object' ? coarseHessian(gradient) : gradient.map(gradientOf);
  const hessian = rows.map((row) => scaled(scale, row));
  const weingarten = transpose(hessian.map((row) => tangential(row, normal))).map((row) =>
    tangential(row, normal),
  );
  const mean = times(0.5, sum(AXES.map((i) => weingarten[i][i])));
  const spread = sqrt(max(ZERO, sub(times(0.5, sum(weingarten.flat().map(square))), square(mean))));
  const acrossSurface = times(0.25, abs(dot(normal, multiply(hessian, normal))));
  return compileLevelset([...COORDINATES, 'edge'], [max(add(abs(mean), spread), acrossSurface)]);
}

/** A bend is four numbers: by how much the cubes are too long, and a point. */
export const BEND = 4;

/** Measures the bending at one point of the surface in each cut cube, and keeps the worst in `bend`. */
export function measureBending(brick: Brick, bending: Pointwise, bend: Float64Array): void {
  const { sampler, signs } = brick;
  const { inputs, outputs } = bending;
  let count = 0;
  for (let cube = 0; cube < CUBES; cube++) {
    if (!hasBothSigns(brick, cube)) continue;
    const inner = CORNERS[8 * cube + 31 - Math.clz32(signs[cube] & 255)];
    const outer = CORNERS[8 * cube + 31 - Math.clz32(~signs[cube] & 255)];
    const t = sampler.values[inner] / (sampler.values[inner] - sampler.values[outer]);
    for (let axis = 0; axis < 3; axis++)
      inputs[axis][count] = (1 - t) * sampler.points[axis][inner] + t * sampler.points[axis][outer];
    count++;
  }
  const edge = edgeOf(brick.lattice);
  inputs[3].fill(edge);
  bending.run(count);
  for (let i = 0; i < count; i++) {
    const excess = outputs[0][i] * edge;
    if (excess > bend[0]) bend.set([excess, inputs[0][i], inputs[1][i], inputs[2][i]]);
  }
}
