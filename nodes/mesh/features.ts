/** Finds the cubes, on all levels, that are too large for the surface's own curvature or thickness. */
import { Pointwise, type PointwiseProgram } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { boundsProgram, type Sampling, samplingOf } from '../shape/sampler.js';
import { levelsetOf, roundOff, type Shape } from '../shape/shape.js';
import { type Cubes, subdivide } from '../shape/subdivide.js';
import { FINEST, Units } from './background.js';
import { CROWDED, Gauge } from './gauge.js';
import type { Lattice } from './lattice.js';
import { PointTable } from './point-table.js';
import { bendingProgram } from './resolution.js';

export interface Features {
  /** In units: the low corner and the edge of each cube that should be halved. */
  readonly coarse: readonly (readonly [number, number, number, number])[];
  /** A point at which that is not enough, and by how many times the lattice's cubes are too long there. */
  readonly unresolved?: { readonly point: readonly number[]; readonly excess: number };
}

/** A crease is never resolved, and doubles its cubes with each level. Only small features are followed deeper than this. */
const [BROAD_LEVELS, MOST_DEEP_CUBES] = [4, 4000];
const MAX_LEVELS = 16;
/** Where the bounds leave a surface possible but none is found, the search goes on while it stays this small. */
const [MOST_SEARCHED, SEARCH_LEVELS] = [50_000, 6];

/** The cubes of one level, and what the gauge found for each. */
interface Readings {
  readonly lattice: Lattice;
  readonly sampling: Sampling;
  readonly bending: PointwiseProgram;
  readonly cubes: Cubes;
  readonly size: number;
  readonly chunks: Chunks;
  readonly ratios: Float64Array;
  readonly feet: Float64Array;
  readonly normals: Float64Array;
}

const gaugeTask = defineTask(
  'gauge',
  ({ lattice, sampling, bending, cubes, size, chunks, ratios, feet, normals }: Readings, scratch) => {
    const gauge = new Gauge(new Units(lattice), sampling, bending, scratch);
    return {
      measure(chunk: number): void {
        const [from, to] = [chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)];
        gauge.measure(cubes.subarray(3 * from, 3 * to), size);
        for (let i = from; i < to; i++) {
          ratios[i] = gauge.ratios[i - from];
          for (let axis = 0; axis < 3; axis++) {
            feet[3 * i + axis] = gauge.feet[axis][i - from];
            normals[3 * i + axis] = gauge.normals[axis][i - from];
          }
        }
      },
    };
  },
);

/** Cubes that touch share unknowns. If their normals oppose each other, that ties two sheets together. */
async function markCrowded(team: Team, { cubes, ratios, normals }: Readings): Promise<void> {
  const corners = new PointTable(3 * ratios.length);
  const firstCubes = new Int32Array(8 * ratios.length);
  await inSlices(team, ratios.length, (from, to) => {
    for (let i = from; i < to; i++) {
      for (let corner = 0; corner < 8 && ratios[i] >= 0; corner++) {
        const vertex = corners.numberOf(
          2 * (cubes[3 * i] + (corner & 1)) + 1,
          2 * (cubes[3 * i + 1] + ((corner >> 1) & 1)),
          2 * (cubes[3 * i + 2] + (corner >> 2)),
        );
        const j = (firstCubes[vertex] ||= i + 1) - 1;
        if (
          normals[3 * i] * normals[3 * j] +
            normals[3 * i + 1] * normals[3 * j + 1] +
            normals[3 * i + 2] * normals[3 * j + 2] >
          -0.2
        )
          continue;
        ratios[i] = Math.max(ratios[i], CROWDED);
        ratios[j] = Math.max(ratios[j], CROWDED);
      }
    }
  });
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
  const [sampling, bending, bounds] = [samplingOf(shape), bendingProgram(shape), boundsProgram(levelset)];
  const margin = 4 * roundOff(shape.box);
  const coarse: Features['coarse'][number][] = [];
  for (let [cubes, level, size] = [roots, 0, units.perCube]; cubes.length > 0; level++, size /= 2) {
    const chunks = { count: cubes.length / 3, size: BATCH_POINTS };
    const [ratios, feet, normals] = [1, 3, 3].map((width) => sharedFloat64(width * chunks.count));
    const readings = {
      lattice: units.lattice,
      sampling,
      bending,
      cubes: sharedCopy(cubes),
      size,
      chunks,
      ratios,
      feet,
      normals,
    };
    await inParallel(team, gaugeTask, readings, (loop) => loop('measure', chunkCount(chunks)));
    await markCrowded(team, readings);

    const [large, empty, found]: [number[], number[], typeof coarse] = [[], [], []];
    let worst = 0;
    for (let i = 0; i < ratios.length; i++) {
      if (ratios[i] < 0 || ratios[i] > limit)
        (ratios[i] < 0 ? empty : large).push(cubes[3 * i], cubes[3 * i + 1], cubes[3 * i + 2]);
      if (ratios[i] > ratios[worst]) worst = i;
      if (!(ratios[i] * 2 ** level > limit)) continue;
      // The smallest cube around this one that is too large: the search may have passed it by.
      const span = 2 ** Math.max(0, Math.floor(Math.log2(limit / ratios[i])) + 1);
      const [x, y, z] = [0, 1, 2].map((axis) => Math.floor(cubes[3 * i + axis] / span) * span * size);
      found.push([x, y, z, Math.min(span * size, units.perCube)]);
    }

    const isLast =
      level === MAX_LEVELS || size < FINEST || (level >= BROAD_LEVELS && large.length > 3 * MOST_DEEP_CUBES);
    if (toRefine ? isLast && ratios[worst] > 1 : found.length > 0)
      return {
        coarse,
        unresolved: {
          point: [...feet.subarray(3 * worst, 3 * worst + 3)],
          excess: ratios[worst] * 2 ** level,
        },
      };
    if (isLast) break;
    for (const cube of found) coarse.push(cube);
    const searched = level < SEARCH_LEVELS && empty.length < 3 * MOST_SEARCHED ? empty : [];
    const half = size / 2;
    cubes = withScratch((arena) =>
      subdivide(
        Float64Array.from(large.concat(searched)),
        new Pointwise(bounds, arena),
        (axis, i) => units.toSpace(axis, i * half) - margin,
        (axis, i) => units.toSpace(axis, (i + 1) * half) + margin,
      ),
    );
  }
  return { coarse };
}
