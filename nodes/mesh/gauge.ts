import { Pointwise, type PointwiseProgram } from '../../numerics/formula/pointwise.js';
import type { Arena } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { NUDGE, Sampler, type Sampling } from '../shape/sampler.js';
import type { Cubes } from '../shape/subdivide.js';
import type { Units } from './background.js';
import { edgeOf } from './lattice.js';

/** What a cube counts as that is within reach of another sheet of the surface. */
export const CROWDED = 1.1;

/** Measures, for a batch of cubes, how their edge compares with the surface near them. */
export class Gauge {
  /** For each cube: edge times curvature, or -1 if no surface was found near it. */
  readonly ratios = new Float64Array(BATCH_POINTS);
  readonly feet: readonly Float64Array[];
  private readonly sampler: Sampler;
  private readonly bending: Pointwise;
  private readonly centres = [0, 1, 2].map(() => new Float64Array(BATCH_POINTS));
  readonly normals = [0, 1, 2].map(() => new Float64Array(BATCH_POINTS));
  private readonly slopes = new Float64Array(BATCH_POINTS);
  private readonly steps = new Float64Array(BATCH_POINTS);

  constructor(
    private readonly units: Units,
    sampling: Sampling,
    bending: PointwiseProgram,
    arena: Arena,
  ) {
    this.sampler = new Sampler(sampling, arena);
    this.bending = new Pointwise(bending, arena);
    this.feet = this.bending.inputs.slice(0, 3);
  }

  measure(cubes: Cubes, size: number): void {
    const { units, sampler, centres, feet, ratios } = this;
    const count = cubes.length / 3;
    const edge = (edgeOf(units.lattice) * size) / units.perCube;
    for (let axis = 0; axis < 3; axis++) {
      for (let i = 0; i < count; i++) {
        centres[axis][i] = units.toSpace(axis, (cubes[3 * i + axis] + 0.5) * size);
        // The very centre may be that of a small sphere, where there is no gradient.
        sampler.points[axis][i] = units.toSpace(
          axis,
          (cubes[3 * i + axis] + 0.5 + 0.05 * NUDGE[axis]) * size,
        );
      }
    }
    for (let step = 0; step < 8; step++) this.approach(count, edge);
    feet.forEach((column, axis) => column.set(sampler.points[axis]));
    this.bending.inputs[3].fill(edge);
    this.bending.run(count);
    for (let i = 0; i < count; i++) {
      const isNear =
        Math.abs(this.steps[i]) < 0.01 * edge &&
        feet.every((column, axis) => Math.abs(column[i] - centres[axis][i]) <= 0.75 * edge);
      ratios[i] = isNear ? edge * this.bending.outputs[0][i] || 0 : -1;
    }
    const flatSides = new Uint8Array(count);
    for (const cubesAway of [-1, 1]) this.lookAcross(count, cubesAway * edge, flatSides);
  }

  /** One Newton step towards the surface. */
  private approach(count: number, edge: number): void {
    const { points, values, gradient } = this.sampler;
    const { low, high } = this.units.lattice.box;
    this.sampler.run(count);
    for (let i = 0; i < count; i++) {
      const slope = Math.sqrt(gradient[0][i] ** 2 + gradient[1][i] ** 2 + gradient[2][i] ** 2);
      this.slopes[i] = slope;
      const isSound = slope > 0 && slope < Infinity;
      this.steps[i] = isSound ? Math.max(-edge / 2, Math.min(edge / 2, values[i] / slope)) : edge;
      for (let axis = 0; axis < 3; axis++) {
        this.normals[axis][i] = isSound ? gradient[axis][i] / slope : 0;
        points[axis][i] = Math.max(
          low[axis],
          Math.min(high[axis], points[axis][i] - this.steps[i] * this.normals[axis][i]),
        );
      }
    }
  }

  /**
   * Another sheet of the surface may lie in the same cube, or the level set may level off on both sides, as a
   * steep tanh does. Along a unit normal n, a cube reaches |n|₁ edges.
   */
  private lookAcross(count: number, distance: number, flatSides: Uint8Array): void {
    const { points, values } = this.sampler;
    const { low, high } = this.units.lattice.box;
    const isInBox = new Uint8Array(count).fill(1);
    for (let axis = 0; axis < 3; axis++) {
      for (let i = 0; i < count; i++) {
        const reach =
          Math.abs(this.normals[0][i]) + Math.abs(this.normals[1][i]) + Math.abs(this.normals[2][i]);
        const x = this.feet[axis][i] + distance * reach * this.normals[axis][i];
        points[axis][i] = Math.max(low[axis], Math.min(high[axis], x));
        if (points[axis][i] !== x) isInBox[i] = 0;
      }
    }
    this.sampler.run(count);
    for (let i = 0; i < count; i++) {
      if (!isInBox[i] || this.ratios[i] < 0) continue;
      if (values[i] / distance < this.slopes[i] / 3) flatSides[i]++;
      if (values[i] * distance < 0 || flatSides[i] === 2) this.ratios[i] = Math.max(this.ratios[i], CROWDED);
    }
  }
}
