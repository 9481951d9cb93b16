/** Keeps a deformation from folding cells. */
import { div } from '../../numerics/formula/expression.js';
import { sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';

import { chunksOf } from '../mesh/colouring.js';
import { cellCountOf } from '../mesh/mesh.js';
import { Batch } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { elementSize } from '../space/element.js';
import { Chart } from './frame.js';
import type { MappedGeometry } from './geometry.js';
import { MEASURES } from './measures.js';

/** The least share of its volume that the deformation may leave to any part of a cell. */
const LEAST_VOLUME = 0.1;

interface FoldData {
  readonly plan: BatchPlan;
  readonly geometry: MappedGeometry;
  readonly degree: number;
  readonly chunks: Chunks;
  /** For each cell: whether it has to be looked at, and then whether it is folded. */
  readonly flags: Uint8Array;
}

const foldTask = defineTask('find-folds', ({ plan, geometry, degree, chunks, flags }: FoldData, scratch) => {
  const domains = [
    MEASURES.dx.domain(2 * degree, geometry, undefined),
    MEASURES.ds.domain(2 * degree + 2, geometry, undefined),
  ];
  const batches = domains.map(() => new Batch(plan, scratch));
  return {
    inspect(chunk: number): void {
      const [from, to] = [chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)];
      if (!flags.subarray(from, to).includes(1)) return;
      flags.fill(0, from, to);
      batches.forEach((batch, i) => {
        const [volume] = batch.outputs();
        batch.sweep(domains[i], from, to, (first) => {
          for (let item = 0, point = 0; item < batch.itemCount; item++) {
            for (; point < batch.starts[item + 1]; point++)
              if (!(volume[point] > LEAST_VOLUME)) flags[first + item] = 1;
          }
        });
      });
    },
  };
});

/**
 * Shrinks, in place, the displacement at the nodes of every cell that is nearly folded at a point
 * of the default quadrature rules. Returns a cell for which that was needed, or -1.
 */
export async function unfold(team: Team, geometry: Required<MappedGeometry>): Promise<number> {
  const { space, values } = geometry.displacement;
  const { cellNodes, degree } = space;
  const size = elementSize(degree);
  const chart = new Chart(geometry);
  const { plan } = planBatch(chart.symbols, [div(chart.frame().determinant, chart.frame().flatDeterminant)]);
  const chunks = chunksOf(cellCountOf(geometry.mesh));
  const flags = sharedUint8(chunks.count).fill(1);

  return inParallel(team, foldTask, { plan, geometry, degree, chunks, flags }, async (loop) => {
    await loop('inspect', chunkCount(chunks));
    const first = flags.indexOf(1);
    // Each round leaves some nodes less to move, and in the end none at all, so this ends.
    for (let round = 0; flags.includes(1); round++) {
      const shrunk = new Uint8Array(space.nodeCount);
      for (let place = 0; place < cellNodes.length; place++)
        shrunk[cellNodes[place]] |= flags[Math.floor(place / size)];
      for (let i = 0; i < values.length; i++)
        if (shrunk[Math.floor(i / 3)]) values[i] *= round < 20 ? 0.7 : 0;
      for (let place = 0; place < cellNodes.length; place++)
        flags[Math.floor(place / size)] |= shrunk[cellNodes[place]];
      await loop('inspect', chunkCount(chunks));
    }
    return first;
  });
}
