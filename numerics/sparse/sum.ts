import { inSlices, type Team } from '../parallel/team.js';
import { allocateBlock, blockOf, entryCount, type RowBlock, rowsIn, type SparseMatrix } from './matrix.js';

const bytesOf = ({ buffer, byteOffset, byteLength }: Int32Array): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

const samePattern = (a: RowBlock, b: RowBlock): boolean =>
  a.firstRow === b.firstRow &&
  bytesOf(a.starts).equals(bytesOf(b.starts)) &&
  bytesOf(a.columns).equals(bytesOf(b.columns));

function addEntries(
  sum: Float64Array,
  a: Float64Array,
  factor: number,
  b: Float64Array,
  from: number,
  to: number,
): void {
  for (let k = from; k < to; k++) sum[k] = a[k] + factor * b[k];
}

/** `places` is scratch: for each column, its entry in the current row. */
function addRow(sum: RowBlock, i: number, factor: number, term: SparseMatrix, places: Int32Array): void {
  const row = sum.firstRow + i;
  const { firstRow, starts, columns, values } = blockOf(term, row);
  for (let k = sum.starts[i]; k < sum.starts[i + 1]; k++) places[sum.columns[k]] = k;
  for (let k = starts[row - firstRow]; k < starts[row - firstRow + 1]; k++) {
    const place = places[columns[k]];
    if (place < sum.starts[i] || sum.columns[place] !== columns[k])
      throw new Error('Neither of two matrices has all the entries of the other.');
    sum.values[place] += factor * values[k];
  }
}

/** A + factor·B, where one of the two has an entry wherever the other has. */
export async function matrixSum(
  team: Team,
  a: SparseMatrix,
  factor: number,
  b: SparseMatrix,
): Promise<SparseMatrix> {
  const fuller = entryCount(a) >= entryCount(b) ? a : b;
  const places = new Int32Array(a.columnCount);
  const blocks: RowBlock[] = [];
  for (const block of fuller.blocks) {
    const sum = allocateBlock(block.firstRow, rowsIn(block), block.values.length, a.columnCount);
    sum.starts.set(block.starts);
    sum.columns.set(block.columns);
    const [left, right] = [blockOf(a, block.firstRow), blockOf(b, block.firstRow)];
    const isAligned = samePattern(left, right);
    await inSlices(
      team,
      rowsIn(block),
      (from, to) => {
        if (isAligned)
          return addEntries(sum.values, left.values, factor, right.values, sum.starts[from], sum.starts[to]);
        for (let i = from; i < to; i++) {
          addRow(sum, i, 1, a, places);
          addRow(sum, i, factor, b, places);
        }
      },
      1024,
    );
    blocks.push(sum);
  }
  return { ...fuller, blocks };
}

/** In place. */
export function addToDiagonal(matrix: SparseMatrix, row: number, amount: number): void {
  const { firstRow, starts, columns, values } = blockOf(matrix, row);
  values[columns.indexOf(row, starts[row - firstRow])] += amount;
}
