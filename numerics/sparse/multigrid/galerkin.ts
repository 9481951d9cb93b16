/** The coarse matrix Pᵀ A P, row by row, without forming A P. */
import { sharedFloat64, sharedInt32 } from '../../parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { allocateBlock, blockOf, type SparseMatrix } from '../matrix.js';
import { Accumulator } from './accumulator.js';
import type { Transfer } from './transfer.js';

interface Product {
  readonly matrix: SparseMatrix;
  readonly prolongation: Transfer;
  readonly restriction: Transfer;
  readonly chunks: Chunks;
  readonly lengths: Int32Array;
  /** Each chunk writes its rows to `room` entries of its own, as far as they fit. */
  readonly room: number;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

const productTask = defineTask(
  'galerkin',
  ({ matrix, prolongation, restriction, chunks, lengths, room, columns, values }: Product) => {
    const [fine, coarse] = [new Accumulator(matrix.rowCount), new Accumulator(chunks.count)];
    const multiply = (row: number): void => {
      fine.count = 0;
      coarse.count = 0;
      for (let r = restriction.starts[row]; r < restriction.ends[row]; r++) {
        const block = blockOf(matrix, restriction.columns[r]);
        const i = restriction.columns[r] - block.firstRow;
        fine.addRow(
          restriction.weights[r],
          block.columns,
          block.values,
          block.starts[i],
          block.starts[i + 1],
        );
      }
      for (let f = 0; f < fine.count; f++) {
        const j = fine.columns[f];
        coarse.addRow(
          fine.take(j),
          prolongation.columns,
          prolongation.weights,
          prolongation.starts[j],
          prolongation.ends[j],
        );
      }
    };
    return {
      multiply(chunk: number): void {
        for (
          let row = chunkStart(chunks, chunk), at = chunk * room;
          row < chunkStart(chunks, chunk + 1);
          row++
        ) {
          multiply(row);
          lengths[row] = coarse.count;
          for (let k = 0; k < coarse.count; k++) {
            const value = coarse.take(coarse.columns[k]);
            if (at === (chunk + 1) * room) continue;
            columns[at] = coarse.columns[k];
            values[at++] = value;
          }
        }
      },
    };
  },
);

function totalOf(lengths: Int32Array, from: number, to: number): number {
  let total = 0;
  for (let i = from; i < to; i++) total += lengths[i];
  return total;
}

/** `width` is a guess at the length of the result's rows. */
export async function galerkin(
  team: Team,
  matrix: SparseMatrix,
  prolongation: Transfer,
  restriction: Transfer,
  width = 48,
): Promise<SparseMatrix> {
  const count = prolongation.columnCount;
  const chunks = { count, size: Math.min(1024, Math.ceil(count / 16)) };
  const room = width * chunks.size;
  const [lengths, columns, values] = [
    sharedInt32(count),
    sharedInt32(room * chunkCount(chunks)),
    sharedFloat64(room * chunkCount(chunks)),
  ];
  await inParallel(
    team,
    productTask,
    { matrix, prolongation, restriction, chunks, lengths, room, columns, values },
    (loop) => loop('multiply', chunkCount(chunks)),
  );

  const sizes = Array.from({ length: chunkCount(chunks) }, (_, chunk) =>
    totalOf(lengths, chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)),
  );
  const most = sizes.reduce((a, b) => Math.max(a, b));
  if (most > room) return galerkin(team, matrix, prolongation, restriction, Math.ceil(most / chunks.size));
  const block = allocateBlock(
    0,
    count,
    sizes.reduce((a, b) => a + b),
    count,
  );
  for (let row = 0; row < count; row++) block.starts[row + 1] = block.starts[row] + lengths[row];
  sizes.forEach((size, chunk) => {
    const at = block.starts[chunkStart(chunks, chunk)];
    block.columns.set(columns.subarray(chunk * room, chunk * room + size), at);
    block.values.set(values.subarray(chunk * room, chunk * room + size), at);
  });
  return { rowCount: count, columnCount: count, blocks: [block] };
}
