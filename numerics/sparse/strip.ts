/**
 * Relaxes a thin strip of unknowns all at once, where point by point would be slow. Numbered breadth first, a strip has
 * a narrow envelope, and its Cholesky factor stays inside that.
 */
import { inSlices, type Team } from '../parallel/team.js';
import { blockOf, entryCount, type SparseMatrix } from './matrix.js';
import type { Operator } from './operator.js';

export interface Strip {
  readonly rows: readonly number[];
  /** What is added to each one's diagonal entry. */
  readonly shifts: Float64Array;
  /** Row i of the factor has its diagonal entry's inverse at ends[i], and before that its last widths[i] other entries. */
  readonly factor: Float64Array;
  readonly ends: Float64Array;
  readonly widths: Int32Array;
}

/**
 * The strip's diagonal is raised by this share, in the factor and in conjugate gradients. Those would otherwise
 * diverge on a load for a function whose energy is only round-off. Refinement undoes the shift.
 */
const SHIFT = 1e-13;

function entriesIn(matrix: SparseMatrix, row: number): { columns: Int32Array; values: Float64Array } {
  const { firstRow, starts, columns, values } = blockOf(matrix, row);
  const [from, to] = [starts[row - firstRow], starts[row - firstRow + 1]];
  return { columns: columns.subarray(from, to), values: values.subarray(from, to) };
}

/** The members and their neighbours, in the reverse of Cuthill and McKee's order. */
function narrowOrder(matrix: SparseMatrix, members: Int32Array): number[] {
  const waiting = new Uint8Array(matrix.rowCount);
  for (const row of new Set(members))
    for (const column of entriesIn(matrix, row).columns) waiting[column] = 1;
  const order: number[] = [];
  const add = (row: number): void => {
    if (waiting[row]) order.push(row);
    waiting[row] = 0;
  };
  let next = 0;
  for (const start of members)
    for (add(start); next < order.length; next++) entriesIn(matrix, order[next]).columns.forEach(add);
  return order.toReversed();
}

/** Σ a[i - k]·b[j - k], for k from 1 to `count`. */
function dotBefore(a: Float64Array, i: number, b: Float64Array, j: number, count: number): number {
  let sum = 0;
  for (let k = count; k > 0; k--) sum += a[i - k] * b[j - k];
  return sum;
}

function eliminate({ shifts, factor, ends, widths }: Strip, i: number): void {
  const end = ends[i];
  for (let back = widths[i]; back > 0; back--) {
    const [at, pivot] = [end - back, ends[i - back]];
    const shared = Math.min(widths[i] - back, widths[i - back]);
    factor[at] = (factor[at] - dotBefore(factor, at, factor, pivot, shared)) * factor[pivot];
  }
  shifts[i] = SHIFT * factor[end];
  const square = factor[end] + shifts[i] - dotBefore(factor, end, factor, end, widths[i]);
  factor[end] = square > 0 ? 1 / Math.sqrt(square) : 0;
}

/** The strip of the `members`, which may repeat, and of their neighbours. Nothing if it is empty, or too thick to pay. */
export async function factorStrip(
  team: Team,
  matrix: SparseMatrix,
  members: Int32Array,
): Promise<Strip | undefined> {
  if (members.length === 0) return undefined;
  const rows = narrowOrder(matrix, members);
  const places = new Int32Array(matrix.rowCount).fill(rows.length);
  for (const [i, row] of rows.entries()) places[row] = i;
  const widths = Int32Array.from(rows, (row, i) =>
    entriesIn(matrix, row).columns.reduce((width, column) => Math.max(width, i - places[column]), 0),
  );
  let size = 0;
  const ends = Float64Array.from(widths, (width) => (size += width + 1) - 1);
  if (size > Math.max(2 * entryCount(matrix), 2 ** 22)) return undefined;
  const strip = { rows, shifts: new Float64Array(rows.length), factor: new Float64Array(size), ends, widths };
  const addRows = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      const { columns, values } = entriesIn(matrix, rows[i]);
      for (let k = 0; k < columns.length; k++)
        if (places[columns[k]] <= i) strip.factor[ends[i] - i + places[columns[k]]] = values[k];
      eliminate(strip, i);
    }
  };
  await inSlices(team, rows.length, addRows, 64);
  return strip;
}

/** Corrects the operator's `iterate` so that the strip's equations hold. */
export function relaxStrip(operator: Operator, { rows, factor, ends, widths }: Strip): void {
  const change = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const { firstRow, starts, columns, values, iterate, right } = blockOf(operator, rows[i]);
    const row = rows[i] - firstRow;
    let residual = right[row];
    for (let k = starts[row], end = starts[row + 1]; k < end; k++)
      residual -= values[k] * iterate[columns[k]];
    change[i] = (residual - dotBefore(factor, ends[i], change, i, widths[i])) * factor[ends[i]];
  }
  for (let i = rows.length - 1; i >= 0; i--) {
    const end = ends[i];
    const value = change[i] * factor[end];
    for (let back = widths[i]; back > 0; back--) change[i - back] -= factor[end - back] * value;
    for (const { iterate } of operator.blocks) iterate[rows[i]] += value;
  }
}

/** Adds the shifts' part to the operator's `output`, and returns their part of input·output. */
export function shiftProduct(operator: Operator, { rows, shifts }: Strip): number {
  let product = 0;
  for (let i = 0; i < rows.length; i++) {
    const { firstRow, input, output } = blockOf(operator, rows[i]);
    output[rows[i] - firstRow] += shifts[i] * input[rows[i]];
    product += shifts[i] * input[rows[i]] ** 2;
  }
  return product;
}
