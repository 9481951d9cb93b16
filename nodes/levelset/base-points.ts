/** The projection of many points. */
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import type { IndexedLevelset } from './jet.js';
import { type Iterating, Projection } from './projection.js';

/** Both are NaN for a point that did not converge. */
export interface Feet {
  /** Three coordinates for each point. */
  readonly feet: Float64Array;
  /** Negative inside. */
  readonly distances: Float64Array;
}

/** Over all points, those that failed among them. */
export interface Effort {
  readonly steps: number;
  readonly innerSteps: number;
  readonly rejections: number;
  readonly mostSteps: number;
}

interface Work extends Feet {
  readonly source: IndexedLevelset;
  readonly iterating: Iterating;
  readonly points: Float64Array;
  readonly wanted: Int32Array;
  readonly chunks: Chunks;
  /** For each chunk, the four numbers of its effort. */
  readonly efforts: Float64Array;
}

const projectionTask = defineTask('base-points', (work: Work) => {
  const { points, wanted, chunks, feet, distances, efforts } = work;
  const projection = new Projection(work.source, work.iterating);
  const project = (point: number, at: number): void => {
    for (let axis = 0; axis < 3; axis++) projection.point[axis] = points[3 * point + axis];
    if (projection.run()) {
      distances[point] = projection.distance();
      for (let axis = 0; axis < 3; axis++) feet[3 * point + axis] = projection.foot[axis];
    }
    efforts[at] += projection.steps;
    efforts[at + 1] += projection.innerSteps;
    efforts[at + 2] += projection.rejections;
    efforts[at + 3] = Math.max(efforts[at + 3], projection.steps);
  };
  return {
    project(chunk: number): void {
      // On a face either cell will do, but the choice must not depend on what the thread did before.
      projection.jet.cell = -1;
      const end = chunkStart(chunks, chunk + 1);
      for (let i = chunkStart(chunks, chunk); i < end; i++) project(wanted[i], 4 * chunk);
    },
  };
});

/** Projects the `wanted` ones of the points. Both arrays are shared. The results of the others are NaN. */
export async function basePoints(
  team: Team,
  source: IndexedLevelset,
  iterating: Iterating,
  points: Float64Array,
  wanted: Int32Array,
): Promise<Feet & Effort> {
  const chunks = { count: wanted.length, size: 1024 };
  const [feet, distances] = [points.length, points.length / 3].map((length) =>
    sharedFloat64(length).fill(NaN),
  );
  const efforts = sharedFloat64(4 * chunkCount(chunks));
  const work = { source, iterating, points, wanted, chunks, feet, distances, efforts };
  await inParallel(team, projectionTask, work, (loop) => loop('project', chunkCount(chunks)));
  const [steps, innerSteps, rejections, mostSteps] = [0, 1, 2, 3].map((entry) =>
    efforts.filter((_, i) => i % 4 === entry).reduce((a, b) => (entry < 3 ? a + b : Math.max(a, b)), 0),
  );
  return { feet, distances, steps, innerSteps, rejections, mostSteps };
}
