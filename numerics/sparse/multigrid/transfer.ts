/** The matrices that carry vectors between two levels. */
import { sharedFloat64, sharedInt32 } from '../../parallel/shared.js';
import type { Team } from '../../parallel/team.js';
import { transpose } from '../transpose.js';

/** Compressed rows, which may have gaps between them. */
export interface Transfer {
  readonly columnCount: number;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

/** Room that is never written takes no memory, so `entries` may be a generous bound. */
export const allocateTransfer = (rowCount: number, columnCount: number, entries: number): Transfer => ({
  columnCount,
  starts: sharedInt32(rowCount),
  ends: sharedInt32(rowCount),
  columns: sharedInt32(entries),
  weights: sharedFloat64(entries),
});

export async function transposed(
  team: Team,
  { columnCount, starts, ends, columns, weights }: Transfer,
): Promise<Transfer> {
  const rowCount = starts.length;
  const result = await transpose(team, { rowCount, columnCount, extent: { starts, ends }, columns, weights });
  return {
    columnCount: rowCount,
    starts: result.starts.subarray(0, -1),
    ends: result.starts.subarray(1),
    columns: result.rows,
    weights: result.weights,
  };
}

/** One entry of the product with x. */
export function rowProduct(
  { starts, ends, columns, weights }: Transfer,
  row: number,
  x: Float64Array,
): number {
  let sum = 0;
  for (let k = starts[row], end = ends[row]; k < end; k++) sum += weights[k] * x[columns[k]];
  return sum;
}
