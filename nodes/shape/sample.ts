import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { Sampler, type Sampling, samplingOf } from './sampler.js';
import type { Shape } from './shape.js';

interface Interpolation {
  readonly sampling: Sampling;
  readonly points: Float64Array;
  readonly values: Float64Array;
  readonly chunks: Chunks;
}

const interpolationTask = defineTask(
  'interpolate-levelset',
  ({ sampling, points, values, chunks }: Interpolation, scratch) => {
    const sampler = new Sampler(sampling, scratch);
    return {
      sample(chunk: number): void {
        const end = chunkStart(chunks, chunk + 1);
        for (let first = chunkStart(chunks, chunk); first < end; first += BATCH_POINTS) {
          const count = Math.min(BATCH_POINTS, end - first);
          sampler.points.forEach((column, axis) => {
            for (let i = 0; i < count; i++) column[i] = points[3 * (first + i) + axis];
          });
          sampler.run(count);
          values.set(sampler.values.subarray(0, count), first);
        }
      },
    };
  },
);

/** The level set's values at points, which lie in shared memory. */
export async function sampleLevelset(team: Team, shape: Shape, points: Float64Array): Promise<Float64Array> {
  const values = sharedFloat64(points.length / 3);
  const chunks = { count: values.length, size: 16 * BATCH_POINTS };
  await inParallel(team, interpolationTask, { sampling: samplingOf(shape), points, values, chunks }, (loop) =>
    loop('sample', chunkCount(chunks)),
  );
  return values;
}
