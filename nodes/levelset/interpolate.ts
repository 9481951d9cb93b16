import { SettingError } from '../../graph/errors.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Sampler, type Sampling, samplingOf } from '../shape/sampler.js';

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

export const interpolateLevelsetNode = builtin('levelset.interpolate', {
  check: ({ space }) => ({ field: space }),
  async compute({ shape, space }, context) {
    if (space.components !== 1)
      throw new SettingError(['space'], 'a level set needs a space with one component.');
    const values = sharedFloat64(space.nodeCount);
    const chunks = { count: space.nodeCount, size: 16 * BATCH_POINTS };
    const data = { sampling: samplingOf(shape), points: space.points, values, chunks };
    await inParallel(context, interpolationTask, data, (loop) => loop('sample', chunkCount(chunks)));
    return { field: { space, values } };
  },
});
