/** What the rows of a matrix do not tell, if it is not symmetric. */
import { inSlices, type Team } from '../parallel/team.js';
import { blockOf, type RowBlock, rowsIn, type SparseMatrix } from './matrix.js';

function addRows(
  { firstRow, starts, columns, values }: RowBlock,
  from: number,
  to: number,
  x: Float64Array,
  y: Float64Array,
): void {
  for (let i = from; i < to; i++)
    for (let k = starts[i], end = starts[i + 1]; k < end; k++) y[columns[k]] += values[k] * x[firstRow + i];
}

/** Aᵀ x */
export async function transposedProduct(
  team: Team,
  matrix: SparseMatrix,
  x: Float64Array,
): Promise<Float64Array> {
  const y = new Float64Array(matrix.columnCount);
  for (const block of matrix.blocks)
    await inSlices(team, rowsIn(block), (from, to) => addRows(block, from, to, x, y), 1024);
  return y;
}

function entryAt(matrix: SparseMatrix, row: number, column: number): number {
  const { firstRow, starts, columns, values } = blockOf(matrix, row);
  return values[columns.indexOf(column, starts[row - firstRow])];
}

const SAMPLES = 256;

/** Σ|aᵢⱼ - aⱼᵢ| over Σ|aᵢⱼ + aⱼᵢ| in a row, averaged over a fixed sample of rows. It grows with the cells' Péclet number. */
export function skewnessOf(matrix: SparseMatrix): number {
  let total = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const row = Math.floor(((sample * 0.618_033_988_75) % 1) * matrix.rowCount);
    const { firstRow, starts, columns, values } = blockOf(matrix, row);
    let [skew, even] = [0, 0];
    for (let k = starts[row - firstRow]; k < starts[row - firstRow + 1]; k++) {
      const mirrored = entryAt(matrix, columns[k], row);
      skew += Math.abs(values[k] - mirrored);
      even += Math.abs(values[k] + mirrored);
    }
    if (skew > 0) total += Math.min(1, skew / even);
  }
  return total / SAMPLES;
}
