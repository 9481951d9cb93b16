import { sharedFloat64 } from '../parallel/shared.js';
import { defineTask } from '../parallel/task.js';
import { inParallel, type Team } from '../parallel/team.js';
import { type RowRun, rowRuns, type SparseMatrix } from './matrix.js';

/** One number per row each. */
export interface RowSummary {
  readonly diagonal: Float64Array;
  readonly sums: Float64Array;
  readonly absoluteSums: Float64Array;
}

/** Whether a row's diagonal entry is zero but for rounding, as a multiplier's is. */
export const hasZeroDiagonal = ({ diagonal, absoluteSums }: RowSummary, row: number): boolean =>
  Math.abs(diagonal[row]) <= 1e-14 * absoluteSums[row];

interface SummaryData extends RowSummary {
  readonly matrix: SparseMatrix;
  readonly runs: readonly RowRun[];
}

const summaryTask = defineTask(
  'row-summary',
  ({ matrix, runs, diagonal, sums, absoluteSums }: SummaryData) => ({
    summarise(chunk: number): void {
      const { block, from, to } = runs[chunk];
      const { firstRow, starts, columns, values } = matrix.blocks[block];
      for (let i = from; i < to; i++) {
        const row = firstRow + i;
        let sum = 0;
        let absoluteSum = 0;
        for (let k = starts[i]; k < starts[i + 1]; k++) {
          sum += values[k];
          absoluteSum += Math.abs(values[k]);
          if (columns[k] === row) diagonal[row] = values[k];
        }
        sums[row] = sum;
        absoluteSums[row] = absoluteSum;
      }
    },
  }),
);

export async function summariseRows(team: Team, matrix: SparseMatrix): Promise<RowSummary> {
  const [diagonal, sums, absoluteSums] = [0, 1, 2].map(() => sharedFloat64(matrix.rowCount));
  const runs = rowRuns(matrix);
  await inParallel(team, summaryTask, { matrix, runs, diagonal, sums, absoluteSums }, (loop) =>
    loop('summarise', runs.length),
  );
  return { diagonal, sums, absoluteSums };
}
