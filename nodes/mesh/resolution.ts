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
  sum,
  times,
  ZERO,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf } from '../../numerics/formula/formula.js';
import type { Pointwise, PointwiseProgram } from '../../numerics/formula/pointwise.js';
import { AXES, dot, multiply, norm, scaled, tangential, transpose } from '../../numerics/formula/tensor.js';
import { compileLevelset } from '../shape/sampler.js';
import { CORNERS, CUBES } from './brick-layout.js';
import type { Brick } from './bricks.js';
import { edgeOf } from './lattice.js';
import { hasBothSigns } from './roughness.js';

/** The largest principal curvature or, if that is more, a quarter of the level set's relative bending along the normal. */
export function bendingProgram(levelset: Expr): PointwiseProgram {
  const gradient = gradientOf(levelset);
  const scale = div(ONE, norm(gradient));
  const normal = scaled(scale, gradient);
  const hessian = gradient.map((entry) => scaled(scale, gradientOf(entry)));
  const weingarten = transpose(hessian.map((row) => tangential(row, normal))).map((row) =>
    tangential(row, normal),
  );
  const mean = times(0.5, sum(AXES.map((i) => weingarten[i][i])));
  const spread = sqrt(max(ZERO, sub(times(0.5, sum(weingarten.flat().map(square))), square(mean))));
  const acrossSurface = times(0.25, abs(dot(normal, multiply(hessian, normal))));
  return compileLevelset(COORDINATES, [max(add(abs(mean), spread), acrossSurface)]);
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
  bending.run(count);
  const edge = edgeOf(brick.lattice);
  for (let i = 0; i < count; i++) {
    const excess = outputs[0][i] * edge;
    if (excess > bend[0]) bend.set([excess, inputs[0][i], inputs[1][i], inputs[2][i]]);
  }
}
