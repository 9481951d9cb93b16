/** The components of a system are coarsened each by itself. The kind of an unknown is the component that it stands for. */
import { inSlices, type Team } from '../../parallel/team.js';
import { allocateBlock, type RowBlock, rowsIn, type SparseMatrix } from '../matrix.js';
import { type RowSummary, summariseRows } from '../row-summary.js';
import { smoothedAggregation } from './aggregation.js';
import type { Transfer } from './transfer.js';

function copyRows(source: RowBlock, target: RowBlock, kinds: Int32Array, from: number, to: number): void {
  const { firstRow, starts, columns, values } = source;
  for (let i = from, end = target.starts[from]; i < to; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      if (kinds[columns[k]] !== kinds[firstRow + i]) continue;
      target.columns[end] = columns[k];
      target.values[end++] = values[k];
    }
    target.starts[i + 1] = end;
  }
}

/** The matrix without its entries between unknowns of different kinds. */
async function withinKinds(team: Team, matrix: SparseMatrix, kinds: Int32Array): Promise<SparseMatrix> {
  const blocks: RowBlock[] = [];
  for (const block of matrix.blocks) {
    const rows = rowsIn(block);
    const kept = allocateBlock(block.firstRow, rows, block.values.length, matrix.columnCount);
    await inSlices(team, rows, (from, to) => copyRows(block, kept, kinds, from, to), 1024);
    const count = kept.starts[rows];
    blocks.push({
      ...kept,
      columns: kept.columns.subarray(0, count),
      values: kept.values.subarray(0, count),
    });
  }
  return { ...matrix, blocks };
}

/** `summary` is that of the matrix, if it is known. */
export async function aggregated(
  team: Team,
  matrix: SparseMatrix,
  kinds: Int32Array | undefined,
  summary?: RowSummary,
): Promise<Transfer> {
  if (kinds) return aggregated(team, await withinKinds(team, matrix, kinds), undefined);
  return smoothedAggregation(team, matrix, summary ?? (await summariseRows(team, matrix)));
}

export const coarseKinds = ({ starts, columns }: Transfer, kinds: Int32Array): Int32Array =>
  starts.map((start) => kinds[columns[start]]);
