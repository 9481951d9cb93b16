/**
 * The prolongation of P. Vaněk, J. Mandel and M. Brezina, "Algebraic multigrid by smoothed aggregation for
 * second and fourth order elliptic problems": constants on small groups of unknowns, after one step of Jacobi.
 */
import { sharedInt32 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, inSlices, type Team } from '../../parallel/team.js';
import { type RowRun, rowRuns, rowsIn, type SparseMatrix } from '../matrix.js';
import type { RowSummary } from '../row-summary.js';
import { Accumulator } from './accumulator.js';
import { allocateTransfer, type Transfer } from './transfer.js';

/** An entry is strong if it is negative, and at least this share of its row's most negative one. */
const STRENGTH = 0.15;
/** Over the sum of a row's moduli, which bounds the spectrum. */
const DAMPING = 1.5;
/** Smaller weights go to the unknown's own aggregate. */
const NEGLIGIBLE = 0.05;

/** For each unknown its aggregate plus one, or 0 if it has no strong entry. */
async function aggregate(
  team: Team,
  { rowCount, blocks }: SparseMatrix,
): Promise<{ groups: Int32Array; count: number }> {
  const groups = sharedInt32(rowCount);
  let count = 0;
  // An unknown whose strong neighbours are all free founds an aggregate with them.
  for (const block of blocks) {
    const { firstRow, starts, columns, values } = block;
    await inSlices(team, rowsIn(block), (from, to) => {
      for (let i = from; i < to; i++) {
        if (groups[firstRow + i] !== 0) continue;
        let least = 0;
        let leastTaken = 0;
        for (let k = starts[i]; k < starts[i + 1]; k++) {
          if (values[k] < least) least = values[k];
          if (groups[columns[k]] !== 0 && values[k] < leastTaken) leastTaken = values[k];
        }
        if (leastTaken <= STRENGTH * least) continue;
        groups[firstRow + i] = ++count;
        for (let k = starts[i]; k < starts[i + 1]; k++)
          if (values[k] <= STRENGTH * least) groups[columns[k]] = count;
      }
    });
  }
  // The others join the founded aggregate that pulls most. They are kept negative meanwhile.
  for (const block of blocks) {
    const { firstRow, starts, columns, values } = block;
    await inSlices(team, rowsIn(block), (from, to) => {
      for (let i = from; i < to; i++) {
        if (groups[firstRow + i] !== 0) continue;
        let least = 0;
        for (let k = starts[i]; k < starts[i + 1]; k++) {
          if (groups[columns[k]] <= 0 || values[k] >= least) continue;
          least = values[k];
          groups[firstRow + i] = -groups[columns[k]];
        }
      }
    });
  }
  for (let i = 0; i < rowCount; i++) groups[i] = Math.abs(groups[i]);
  return { groups, count };
}

interface Smoothing {
  readonly matrix: SparseMatrix;
  readonly runs: readonly RowRun[];
  readonly absoluteSums: Float64Array;
  readonly groups: Int32Array;
  readonly result: Transfer;
}

/** The most weights in a row of the prolongation. */
const WIDTH = 8;

/** Each run writes its rows to a room of its own. */
const smoothingTask = defineTask(
  'smooth-aggregates',
  ({ matrix, runs, absoluteSums, groups, result }: Smoothing) => {
    const row = new Accumulator(result.columnCount + 1);
    let neighbours = new Int32Array();
    return {
      smooth(chunk: number): void {
        const { block, from, to } = runs[chunk];
        const { firstRow, starts, columns, values } = matrix.blocks[block];
        const entries = values.subarray(starts[from], starts[to]);
        if (neighbours.length < entries.length) neighbours = new Int32Array(2 * entries.length);
        for (let k = 0, first = starts[from]; k < entries.length; k++)
          neighbours[k] = groups[columns[first + k]];
        for (let i = from, at = WIDTH * (firstRow + from); i < to; i++) {
          const own = groups[firstRow + i];
          if (own === 0) continue;
          row.count = 0;
          row.addRow(
            -DAMPING / absoluteSums[firstRow + i],
            neighbours,
            entries,
            starts[i] - starts[from],
            starts[i + 1] - starts[from],
          );
          const first = at++;
          let rest = 1;
          for (let k = 0; k < row.count; k++) {
            const group = row.columns[k];
            const weight = row.take(group);
            if (
              group === own ||
              group === 0 ||
              Math.abs(weight) < NEGLIGIBLE ||
              at === WIDTH * (firstRow + i + 1)
            ) {
              rest += weight;
              continue;
            }
            result.columns[at] = group - 1;
            result.weights[at++] = weight;
          }
          result.columns[first] = own - 1;
          result.weights[first] = rest;
          result.starts[firstRow + i] = first;
          result.ends[firstRow + i] = at;
        }
      },
    };
  },
);

export async function smoothedAggregation(
  team: Team,
  matrix: SparseMatrix,
  { absoluteSums }: RowSummary,
): Promise<Transfer> {
  const { groups, count } = await aggregate(team, matrix);
  const runs = rowRuns(matrix);
  const result = allocateTransfer(matrix.rowCount, count, WIDTH * matrix.rowCount);
  await inParallel(team, smoothingTask, { matrix, runs, absoluteSums, groups, result }, (loop) =>
    loop('smooth', runs.length),
  );
  return result;
}
