/** Looks for places where the lattice is too coarse for the shape. */
import { SettingError } from '../../graph/errors.js';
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
import { Pointwise, type PointwiseProgram } from '../../numerics/formula/pointwise.js';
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
import type { Arena } from '../../numerics/kernels/arena.js';
import { compileLevelset, Sampler, type Sampling } from '../shape/sampler.js';
import { describeBox, describePoint, levelsetOf, type Shape } from '../shape/shape.js';
import { CORNERS, CUBES, SIDE } from './brick-layout.js';
import { Brick } from './bricks.js';
import { edgeOf, type Lattice } from './lattice.js';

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

/** A finding is four numbers: by how much the cubes are too long, and a point. */
export const FINDING = 4;

/** What a level set without a gradient counts as. */
const HOPELESS = 1e6;

export class Inspector {
  private readonly bending: Pointwise;
  private readonly lens: Brick;

  constructor(
    private readonly lattice: Lattice,
    sampling: Sampling,
    bending: PointwiseProgram,
    arena: Arena,
  ) {
    this.bending = new Pointwise(bending, arena);
    this.bending.inputs[3].fill(edgeOf(lattice));
    this.lens = new Brick(lattice, new Sampler(sampling, arena));
  }

  /** Measures the bending at one point of the surface in each cut cube, and keeps the worst in `finding`. */
  checkBending({ sampler, signs }: Brick, masks: Uint8Array, finding: Float64Array): void {
    const { inputs, outputs } = this.bending;
    let count = 0;
    for (let cube = 0; cube < CUBES; cube++) {
      if (masks[cube] === 0) continue;
      const inner = CORNERS[8 * cube + 31 - Math.clz32(signs[cube] & 255)];
      const outer = CORNERS[8 * cube + 31 - Math.clz32(~signs[cube] & 255)];
      const t = sampler.values[inner] / (sampler.values[inner] - sampler.values[outer]);
      for (let axis = 0; axis < 3; axis++)
        inputs[axis][count] = (1 - t) * sampler.points[axis][inner] + t * sampler.points[axis][outer];
      count++;
    }
    this.bending.run(count);
    const edge = edgeOf(this.lattice);
    for (let i = 0; i < count; i++) {
      const excess = outputs[0][i] * edge < HOPELESS ? outputs[0][i] * edge : HOPELESS;
      if (excess > finding[0]) finding.set([excess, inputs[0][i], inputs[1][i], inputs[2][i]]);
    }
  }

  /** Looks for a closed piece of surface inside a cube whose corners all have one sign. */
  checkHiddenPieces(brick: Brick, finding: Float64Array): void {
    for (let cube = 0; cube < CUBES && finding[0] === 0; cube++) {
      if (holdsExtremum(brick, cube) && brick.exists(cube)) this.magnify(brick, cube, finding);
    }
  }

  private magnify(brick: Brick, start: number, finding: Float64Array): void {
    const { lens } = this;
    const isInside = brick.signs[start] === 255;
    for (let [from, cube, zoom] = [brick, start, SIDE]; cube >= 0 && zoom <= SIDE ** 4; zoom *= SIDE) {
      const ends = from.sampler.points.map((column) => [
        column[CORNERS[8 * cube]],
        column[CORNERS[8 * cube + 7]],
      ]);
      lens.sample((axis, offset) => ends[axis][0] + ((ends[axis][1] - ends[axis][0]) * offset) / SIDE);
      const { points, values } = lens.sampler;
      const other = CORNERS.find((vertex) => (isInside ? values[vertex] > 0 : values[vertex] < 0));
      if (other !== undefined) return finding.set([zoom, ...points.map((column) => column[other])]);
      [from, cube] = [lens, lens.signs.findIndex((_, i) => holdsExtremum(lens, i))];
    }
  }
}

/** Whether the corners have one sign, and the level set heads for zero from all sides of the cube. */
function holdsExtremum({ sampler, signs }: Brick, cube: number): boolean {
  const negatives = signs[cube] & 255;
  if (negatives !== 0 && negatives !== 255) return false;
  const outward = negatives === 0 ? 1 : -1;
  for (let axis = 0; axis < 3; axis++) {
    const slopes = sampler.gradient[axis];
    let sides = 0;
    for (let corner = 0; corner < 8; corner++) {
      const side = (corner >> axis) & 1;
      if ((2 * side - 1) * outward * slopes[CORNERS[8 * cube + corner]] >= 0) sides |= 1 << side;
    }
    if (sides !== 3) return false;
  }
  return true;
}

/** The worst of a list of findings, in words, if the cubes are too long anywhere. */
export function describeWorst(
  findings: Float64Array,
  lattice: Lattice,
): { near: string; advice: string } | undefined {
  let worst = 0;
  for (let at = 0; at < findings.length; at += FINDING) if (findings[at] > findings[worst]) worst = at;
  if (!(findings[worst] > 1)) return undefined;
  const cells = Math.max(...lattice.counts);
  const advice =
    findings[worst] < 1000
      ? `Raise "cells" from ${cells} to ${Number(Math.ceil(2 * Math.min(findings[worst], 5) * cells).toPrecision(2))} or more.`
      : 'Give a level set that is smooth and has a gradient on the surface.';
  return { near: describePoint(findings.subarray(worst + 1, worst + FINDING), lattice.box), advice };
}

/** Why a mesh has no cell. `isPossible` says that the bounds do not rule a surface out. */
export function noSurface(
  shape: Shape,
  hidden: ReturnType<typeof describeWorst>,
  isPossible: boolean,
): SettingError {
  if (hidden)
    return new SettingError(
      ['cells'],
      `the surface near ${hidden.near} is so small that it fits inside one cell. ${hidden.advice}`,
    );
  if (levelsetOf(shape).value === 0) {
    return new SettingError(
      ['levelset'],
      'the formula is zero everywhere. It must be negative inside the surface and positive outside.',
    );
  }
  const advice = isPossible ? ', or raise "cells" if the surface is small or thin' : '';
  return new SettingError(
    ['levelset'],
    `there is no surface in the box from ${describeBox(shape.box)}: the level set does not change its sign there. Check it and "box"${advice}.`,
  );
}
