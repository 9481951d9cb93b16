/** Groups of consecutive rows with the same columns, such as the unknowns of one face. */
import { sharedInt32, sharedUint8 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { type RowRun, rowRuns, type SparseMatrix } from '../matrix.js';

export interface Groups {
  readonly count: number;
  /** Group g has the rows starts[g] to starts[g + 1]. */
  readonly starts: Int32Array;
  readonly ofRow: Int32Array;
}

interface GroupData {
  readonly matrix: SparseMatrix;
  readonly runs: readonly RowRun[];
  readonly repeats: Uint8Array;
}

const groupTask = defineTask('groups', ({ matrix, runs, repeats }: GroupData) => ({
  compare(chunk: number): void {
    const { block, from, to } = runs[chunk];
    const { firstRow, starts, columns } = matrix.blocks[block];
    for (let i = Math.max(from, 1); i < to; i++) {
      const length = starts[i + 1] - starts[i];
      if (starts[i] - starts[i - 1] !== length) continue;
      let k = starts[i];
      while (k < starts[i + 1] && columns[k] === columns[k - length]) k++;
      repeats[firstRow + i] = Number(k === starts[i + 1]);
    }
  },
}));

export async function groupRows(team: Team, matrix: SparseMatrix): Promise<Groups> {
  const { rowCount } = matrix;
  const runs = rowRuns(matrix);
  const repeats = sharedUint8(rowCount);
  await inParallel(team, groupTask, { matrix, runs, repeats }, (loop) => loop('compare', runs.length));
  const starts = sharedInt32(rowCount + 1);
  const ofRow = sharedInt32(rowCount);
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    if (!repeats[row]) starts[count++] = row;
    ofRow[row] = count - 1;
  }
  starts[count] = rowCount;
  return { count, starts, ofRow };
}
