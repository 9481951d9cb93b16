/** Finds the cubes, on all levels, that are too large for the surface's own curvature or thickness. */
import { Pointwise } from '../../numerics/formula/pointwise.js';
import { type Arena, withScratch } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { boundsProgram, NUDGE, Sampler, type Sampling, samplingOf } from '../shape/sampler.js';
import { levelsetOf, roundOff, type Shape } from '../shape/shape.js';
import { type Cubes, subdivide } from '../shape/subdivide.js';
import { FINEST, type Units } from './background.js';
import { edgeOf } from './lattice.js';
import { bendingProgram } from './resolution.js';

export interface Features {
  /** In units: the low corner and the edge of each cube that should be halved. */
  readonly coarse: readonly (readonly [number, number, number, number])[];
  /** A point at which that is not enough, and by how many times the lattice's cubes are too long there. */
  readonly unresolved?: { readonly point: readonly number[]; readonly excess: number };
}

/** A crease is never resolved, and doubles its cubes with each level. Only small features are followed deeper than this. */
const [BROAD_LEVELS, MOST_DEEP_CUBES] = [4, 1500];
const MAX_LEVELS = 16;
/** Where the bounds leave a surface possible but none is found, the search goes on while it stays this small. */
const [MOST_SEARCHED, SEARCH_LEVELS] = [50_000, 6];

/** Measures, for a batch of cubes, how their edge compares with the surface near them. */
class Gauge {
  /** For each cube: edge times curvature, or -1 if no surface was found near it. */
  readonly ratios = new Float64Array(BATCH_POINTS);
  readonly feet: readonly Float64Array[];
  private readonly sampler: Sampler;
  private readonly bending: Pointwise;
  private readonly centres = [0, 1, 2].map(() => new Float64Array(BATCH_POINTS));
  private readonly normals = [0, 1, 2].map(() => new Float64Array(BATCH_POINTS));
  private readonly steps = new Float64Array(BATCH_POINTS);

  constructor(
    private readonly units: Units,
    sampling: Sampling,
    bending: ReturnType<typeof bendingProgram>,
    arena: Arena,
  ) {
    this.sampler = new Sampler(sampling, arena);
    this.bending = new Pointwise(bending, arena);
    this.feet = this.bending.inputs;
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
    this.bending.run(count);
    for (let i = 0; i < count; i++) {
      const isNear =
        Math.abs(this.steps[i]) < 0.01 * edge &&
        feet.every((column, axis) => Math.abs(column[i] - centres[axis][i]) <= 0.75 * edge);
      ratios[i] = isNear ? edge * this.bending.outputs[0][i] || 0 : -1;
    }
    for (const distance of [-1.9, -1, 1, 1.9]) this.lookAcross(count, distance * edge);
  }

  /** One Newton step towards the surface. */
  private approach(count: number, edge: number): void {
    const { points, values, gradient } = this.sampler;
    const { low, high } = this.units.lattice.box;
    this.sampler.run(count);
    for (let i = 0; i < count; i++) {
      const slope = Math.hypot(gradient[0][i], gradient[1][i], gradient[2][i]);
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

  /** Another sheet of the surface within this distance along the normal would share unknowns with this one. */
  private lookAcross(count: number, distance: number): void {
    const { points, values } = this.sampler;
    const { low, high } = this.units.lattice.box;
    const isInBox = new Uint8Array(count).fill(1);
    for (let axis = 0; axis < 3; axis++) {
      for (let i = 0; i < count; i++) {
        const x = this.feet[axis][i] + distance * this.normals[axis][i];
        points[axis][i] = Math.max(low[axis], Math.min(high[axis], x));
        if (points[axis][i] !== x) isInBox[i] = 0;
      }
    }
    this.sampler.run(count);
    for (let i = 0; i < count; i++)
      if (isInBox[i] && this.ratios[i] >= 0 && values[i] * distance < 0)
        this.ratios[i] = Math.max(this.ratios[i], 1.1);
  }
}

/**
 * `roots` are the cubes of the lattice that the surface may cut. A cube is too large if its edge times the
 * curvature exceeds `limit`. If it is not `toRefine`, the search ends at the first level that has one.
 */
export async function findFeatures(
  team: Team,
  shape: Shape,
  units: Units,
  roots: Cubes,
  limit: number,
  toRefine: boolean,
): Promise<Features> {
  const levelset = levelsetOf(shape);
  const [sampling, bending, bounds] = [samplingOf(shape), bendingProgram(levelset), boundsProgram(levelset)];
  const margin = 4 * roundOff(shape.box);
  const coarse: Features['coarse'][number][] = [];
  for (let [cubes, level, size] = [roots, 0, units.perCube]; cubes.length > 0; level++, size /= 2) {
    const [large, empty, found]: [number[], number[], typeof coarse] = [[], [], []];
    let worst: Features['unresolved'];
    const inspect = (gauge: Gauge, batch: Cubes): void => {
      gauge.measure(batch, size);
      for (let i = 0; i < batch.length / 3; i++) {
        const ratio = gauge.ratios[i];
        if (ratio < 0 || ratio > limit)
          (ratio < 0 ? empty : large).push(batch[3 * i], batch[3 * i + 1], batch[3 * i + 2]);
        // The smallest cube around this one that is too large: the search may have passed it by.
        let span = 1;
        while (span <= 2 ** level && !(ratio * span > limit)) span *= 2;
        if (span > 2 ** level) continue;
        const [x, y, z] = [0, 1, 2].map((axis) => Math.floor(batch[3 * i + axis] / span) * span * size);
        found.push([x, y, z, span * size]);
        const excess = (ratio * 2 ** level) / limit;
        if (excess > (worst?.excess ?? 0)) worst = { point: gauge.feet.map((column) => column[i]), excess };
      }
    };
    await inSlices(
      team,
      cubes.length / 3,
      (from, to) =>
        withScratch((arena) =>
          inspect(new Gauge(units, sampling, bending, arena), cubes.subarray(3 * from, 3 * to)),
        ),
      BATCH_POINTS,
    );

    const isLast =
      level === MAX_LEVELS || size < FINEST || (level >= BROAD_LEVELS && large.length > 3 * MOST_DEEP_CUBES);
    if (worst && (!toRefine || (isLast && large.length > 0))) return { coarse, unresolved: worst };
    if (isLast) break;
    for (const cube of found) coarse.push(cube);
    const searched = level < SEARCH_LEVELS && empty.length < 3 * MOST_SEARCHED ? empty : [];
    const half = size / 2;
    cubes = withScratch((arena) =>
      subdivide(
        Float64Array.from([large, searched].flat()),
        new Pointwise(bounds, arena),
        (axis, i) => units.toSpace(axis, i * half) - margin,
        (axis, i) => units.toSpace(axis, (i + 1) * half) + margin,
      ),
    );
  }
  return { coarse };
}
