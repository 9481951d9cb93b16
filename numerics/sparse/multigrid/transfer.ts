/** The matrices that carry vectors between two levels. */
import { sharedFloat64, sharedInt32 } from '../../parallel/shared.js';

/** Compressed rows. */
export interface Transfer {
  readonly columnCount: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

/** Room that is never written takes no memory, so `entries` may be a generous bound. */
export const allocateTransfer = (rowCount: number, columnCount: number, entries: number): Transfer => ({
  columnCount,
  starts: sharedInt32(rowCount + 1),
  columns: sharedInt32(entries),
  weights: sharedFloat64(entries),
});

export function transposed({ columnCount, starts, columns, weights }: Transfer): Transfer {
  const rowCount = starts.length - 1;
  const entries = starts[rowCount];
  const result = allocateTransfer(columnCount, rowCount, entries);
  for (let k = 0; k < entries; k++) result.starts[columns[k] + 1]++;
  for (let i = 0; i < columnCount; i++) result.starts[i + 1] += result.starts[i];
  const next = result.starts.slice();
  for (let row = 0; row < rowCount; row++) {
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      const at = next[columns[k]]++;
      result.columns[at] = row;
      result.weights[at] = weights[k];
    }
  }
  return result;
}

/** One entry of the product with x. */
export function rowProduct({ starts, columns, weights }: Transfer, row: number, x: Float64Array): number {
  let sum = 0;
  for (let k = starts[row], end = starts[row + 1]; k < end; k++) sum += weights[k] * x[columns[k]];
  return sum;
}
