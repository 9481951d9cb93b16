/** Some rows and columns of a matrix. */
import { sharedFloat64 } from '../parallel/shared.js';
import { inSlices, type Team } from '../parallel/team.js';
import { allocateBlock, blockOf, type SparseMatrix } from './matrix.js';

/** For each of `count` unknowns its place in the list, or -1. */
export function placesIn(list: Int32Array, count: number): Int32Array {
  const places = new Int32Array(count).fill(-1);
  for (let i = 0; i < list.length; i++) places[list[i]] = i;
  return places;
}

/** Of three coordinates for each row, those of some rows. */
export function pointsOfRows(points: Float64Array, rows: Int32Array): Float64Array {
  const some = sharedFloat64(3 * rows.length);
  for (let i = 0; i < some.length; i++) some[i] = points[3 * rows[Math.floor(i / 3)] + (i % 3)];
  return some;
}

export async function submatrix(
  team: Team,
  matrix: SparseMatrix,
  rows: Int32Array,
  columns: Int32Array,
): Promise<SparseMatrix> {
  const places = placesIn(columns, matrix.columnCount);
  const eachEntry = (visit: (row: number, column: number, value: number) => void): Promise<void> =>
    inSlices(
      team,
      rows.length,
      (from, to) => {
        for (let i = from; i < to; i++) {
          const { firstRow, starts, columns: all, values } = blockOf(matrix, rows[i]);
          for (let k = starts[rows[i] - firstRow], end = starts[rows[i] - firstRow + 1]; k < end; k++)
            if (places[all[k]] >= 0) visit(i, places[all[k]], values[k]);
        }
      },
      1024,
    );
  const starts = new Int32Array(rows.length + 1);
  await eachEntry((row) => starts[row + 1]++);
  for (let i = 0; i < rows.length; i++) starts[i + 1] += starts[i];
  const block = allocateBlock(0, rows.length, starts[rows.length], columns.length);
  block.starts.set(starts);
  await eachEntry((row, column, value) => {
    block.columns[starts[row]] = column;
    block.values[starts[row]++] = value;
  });
  return { rowCount: rows.length, columnCount: columns.length, blocks: [block] };
}
