/** Scales for the rows and columns of a matrix that is about to be factorised. */
import { sharedFloat64 } from '../parallel/shared.js';
import { inSlices, type Team } from '../parallel/team.js';
import { largest } from '../vector.js';
import { blockOf, type RowBlock, rowsIn, type SparseMatrix } from './matrix.js';
import type { Scales } from './multifrontal/factor.js';
import { hasZeroDiagonal, type RowSummary } from './row-summary.js';

/** They make the given sizes one. A floor keeps a row that holds only round-off from being magnified. */
export function symmetricScales(sizes: Float64Array): Scales {
  const floor = 1e-6 * largest(sizes);
  const scales = sharedFloat64(sizes.length);
  for (let i = 0; i < scales.length; i++) scales[i] = 1 / Math.sqrt(Math.abs(sizes[i]) + floor);
  return { rows: scales, columns: scales };
}

function findLargest(
  { firstRow, starts, columns, values }: RowBlock,
  from: number,
  to: number,
  scales: Scales,
  most: Scales,
): void {
  for (let i = from; i < to; i++) {
    const scale = scales.rows[firstRow + i];
    let inRow = 0;
    for (let k = starts[i], end = starts[i + 1]; k < end; k++) {
      const size = Math.abs(scale * values[k] * scales.columns[columns[k]]);
      if (size > inRow) inRow = size;
      if (size > most.columns[columns[k]]) most.columns[columns[k]] = size;
    }
    most.rows[firstRow + i] = inRow;
  }
}

/** Returns whether the sizes were near one already. */
function divideByRoots(scales: Float64Array, sizes: Float64Array): boolean {
  let isEven = true;
  for (let i = 0; i < scales.length; i++) {
    if (sizes[i] === 0) continue;
    if (sizes[i] < 1 / 16 || sizes[i] > 16) isEven = false;
    scales[i] /= Math.sqrt(sizes[i]);
  }
  return isEven;
}

const MOST_PASSES = 8;

/** Ruiz's iteration: it brings the largest entry of each row and column near one, whatever the units of the blocks. `guess` has the rows' sizes. */
export async function equilibrate(team: Team, matrix: SparseMatrix, guess: Float64Array): Promise<Scales> {
  const { rowCount } = matrix;
  const scales = { rows: sharedFloat64(rowCount).fill(1), columns: sharedFloat64(rowCount).fill(1) };
  for (const each of Object.values(scales)) divideByRoots(each, guess);
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const most = { rows: new Float64Array(rowCount), columns: new Float64Array(rowCount) };
    for (const block of matrix.blocks)
      await inSlices(team, rowsIn(block), (from, to) => findLargest(block, from, to, scales, most), 1024);
    if ([divideByRoots(scales.rows, most.rows), divideByRoots(scales.columns, most.columns)].every(Boolean))
      break;
  }
  return scales;
}

/**
 * For a symmetric matrix that is not definite. Many scalings even out the rows of a saddle point [A Bᵀ; B -C], and some of
 * them make A tiny. So the iteration starts from the diagonals of A and of C + B diag(A)⁻¹Bᵀ, which follow any change of units.
 */
export async function indefiniteScales(
  team: Team,
  matrix: SparseMatrix,
  summary: RowSummary,
): Promise<Scales> {
  const { diagonal, absoluteSums } = summary;
  const inverses = diagonal.map((entry, i) => (entry < 0 || hasZeroDiagonal(summary, i) ? 0 : 1 / entry));
  const sizes = diagonal.map(Math.abs);
  await inSlices(team, sizes.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (inverses[i] > 0) continue;
      const { firstRow, starts, columns, values } = blockOf(matrix, i);
      for (let k = starts[i - firstRow]; k < starts[i - firstRow + 1]; k++)
        sizes[i] += values[k] ** 2 * inverses[columns[k]];
      sizes[i] ||= absoluteSums[i];
    }
  });
  const { rows } = await equilibrate(team, matrix, sizes);
  return { rows, columns: rows };
}
