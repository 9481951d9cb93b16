// A front of the multifrontal Cholesky factorisation has `pivots` unknowns to eliminate and a border.
// Its panel holds the first `pivots` columns of every row, `stride` bytes apart. Its update holds
// the border's lower triangle, packed by rows.
import { addMultiple, innerProduct, multiplyAdd } from './dense';

/** Blocks of 48×256 doubles stay in the L2 cache while rows stream past them. */
const BLOCK_COLUMNS = 48;
const BLOCK_DEPTH = 256;
const NO_DIAGONAL = 1 << 29;

function entry(panel: usize, stride: usize, row: i32, column: i32): usize {
  return panel + (row as usize) * stride + ((column as usize) << 3);
}

function packedRow(triangle: usize, row: i32): usize {
  return triangle + (row as usize) * ((row + 1) as usize) * 4;
}

/** Subtracts from the given rows and columns what the finished columns `from` to `to` contribute. */
function subtractColumns(
  panel: usize,
  stride: usize,
  row: i32,
  rows: i32,
  column: i32,
  columns: i32,
  from: i32,
  to: i32,
): void {
  for (let k = from; k < to; k += BLOCK_DEPTH) {
    multiplyAdd(
      entry(panel, stride, row, column),
      stride,
      0,
      entry(panel, stride, row, k),
      stride,
      entry(panel, stride, column, k),
      stride,
      rows,
      columns,
      min(BLOCK_DEPTH, to - k),
      row > column ? NO_DIAGONAL : 0,
      -1,
    );
  }
}

/** Forward substitution in up to four columns, for the rows `from` to `to` below them. */
function solveStrip(panel: usize, stride: usize, from: i32, to: i32, column: i32, width: i32): void {
  const l0 = entry(panel, stride, column, column);
  if (width < 4) {
    for (let i = from; i < to; i++) {
      const row = entry(panel, stride, i, column);
      for (let j = 0; j < width; j++) {
        const pivotRow = l0 + (j as usize) * stride;
        const at = (j as usize) << 3;
        store<f64>(
          row + at,
          (load<f64>(row + at) - innerProduct(row, pivotRow, j)) * load<f64>(pivotRow + at),
        );
      }
    }
    return;
  }
  const l1 = l0 + stride;
  const l2 = l1 + stride;
  const l3 = l2 + stride;
  for (let i = from; i < to; i++) {
    const row = entry(panel, stride, i, column);
    const x0 = load<f64>(row) * load<f64>(l0);
    const x1 = (load<f64>(row, 8) - x0 * load<f64>(l1)) * load<f64>(l1, 8);
    const x2 = (load<f64>(row, 16) - x0 * load<f64>(l2) - x1 * load<f64>(l2, 8)) * load<f64>(l2, 16);
    const rest = load<f64>(row, 24) - x0 * load<f64>(l3) - x1 * load<f64>(l3, 8) - x2 * load<f64>(l3, 16);
    store<f64>(row, x0);
    store<f64>(row, x1, 8);
    store<f64>(row, x2, 16);
    store<f64>(row, rest * load<f64>(l3, 24), 24);
  }
}

/**
 * Factorises the diagonal block `from` to `to`, whose earlier columns are finished. The diagonal
 * receives the reciprocals of L's. Returns 0 if a pivot is not positive.
 */
export function factorBlock(panel: usize, stride: usize, from: i32, to: i32): i32 {
  subtractColumns(panel, stride, from, to - from, from, to - from, 0, from);
  for (let column = from; column < to; column += 4) {
    const end = min(column + 4, to);
    subtractColumns(panel, stride, column, to - column, column, end - column, from, column);
    for (let i = column; i < end; i++) {
      solveStrip(panel, stride, i, i + 1, column, i - column);
      const row = entry(panel, stride, i, column);
      const diagonal = entry(panel, stride, i, i);
      const pivot = load<f64>(diagonal) - innerProduct(row, row, i - column);
      if (!(pivot > 0)) return 0;
      store<f64>(diagonal, 1.0 / Math.sqrt(pivot));
    }
    solveStrip(panel, stride, end, to, column, end - column);
  }
  return 1;
}

/** Finishes the columns `from` to `to` of rows below them, given the factorised diagonal blocks. */
export function solveRows(panel: usize, stride: usize, firstRow: i32, endRow: i32, from: i32, to: i32): void {
  const rows = endRow - firstRow;
  for (let block = from; block < to; block += BLOCK_COLUMNS) {
    const blockEnd = min(block + BLOCK_COLUMNS, to);
    subtractColumns(panel, stride, firstRow, rows, block, blockEnd - block, 0, block);
    for (let column = block; column < blockEnd; column += 4) {
      const width = min(4, blockEnd - column);
      subtractColumns(panel, stride, firstRow, rows, column, width, block, column);
      solveStrip(panel, stride, firstRow, endRow, column, width);
    }
  }
}

/** update -= L Lᵀ in the border's rows `from` to `to`, where L is the panel's border part. */
export function updateRows(
  update: usize,
  panel: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  for (let k = 0; k < pivots; k += BLOCK_DEPTH) {
    for (let column = 0; column < to; column += BLOCK_COLUMNS) {
      const row = max(from, column);
      multiplyAdd(
        packedRow(update, row) + ((column as usize) << 3),
        ((row + 1) as usize) << 3,
        8,
        entry(panel, stride, pivots + row, k),
        stride,
        entry(panel, stride, pivots + column, k),
        stride,
        to - row,
        min(BLOCK_COLUMNS, to - column),
        min(BLOCK_DEPTH, pivots - k),
        row - column,
        -1,
      );
    }
  }
}

/** Sets the front's rows `from` to `to` to zero. */
export function clearRows(panel: usize, stride: usize, update: usize, pivots: i32, from: i32, to: i32): void {
  const start = packedRow(update, max(from - pivots, 0));
  memory.fill(entry(panel, stride, from, 0), 0, ((to - from) as usize) * stride);
  memory.fill(start, 0, packedRow(update, max(to - pivots, 0)) - start);
}

/** Adds a child's update to the front's rows `from` to `to`. `places` gives, ascending, the front's row for each of the child's. */
export function addChild(
  panel: usize,
  stride: usize,
  update: usize,
  pivots: i32,
  from: i32,
  to: i32,
  child: usize,
  places: usize,
  count: i32,
): void {
  let inPanel = 0;
  while (inPanel < count && load<i32>(places + (inPanel << 2)) < pivots) inPanel++;
  for (let i = 0; i < count; i++) {
    const row = load<i32>(places + (i << 2));
    if (row < from) continue;
    if (row >= to) return;
    const source = packedRow(child, i);
    scatterAdd(entry(panel, stride, row, 0), source, places, 0, min(i + 1, inPanel));
    if (row >= pivots)
      scatterAdd(packedRow(update, row - pivots) - (pivots << 3), source, places, inPanel, i + 1);
  }
}

function scatterAdd(target: usize, source: usize, places: usize, from: i32, to: i32): void {
  for (let j = from; j < to; j++) {
    const at = target + (load<u32>(places + (j << 2)) << 3);
    store<f64>(at, load<f64>(at) + load<f64>(source + (j << 3)));
  }
}

/** Closes the gaps between the finished rows `from` to `to`, the first of which is at `start`. A row ends at the diagonal. */
export function packRows(start: usize, stride: usize, pivots: i32, from: i32, to: i32): void {
  let target = start;
  for (let i = from; i < to; i++) {
    const source = entry(start, stride, i - from, 0);
    const bytes = (min(i + 1, pivots) as usize) << 3;
    for (let at: usize = 0; at < bytes; at += 8) store<f64>(target + at, load<f64>(source + at));
    target += bytes;
  }
}

/** One front of L y = x, in place on the front's part of x. */
export function sweepForward(packed: usize, pivots: i32, rows: i32, x: usize): void {
  for (let i = 0; i < rows; i++) {
    const length = min(i, pivots);
    let value = load<f64>(x + (i << 3)) - innerProduct(packed, x, length);
    packed += length << 3;
    if (i < pivots) {
      value *= load<f64>(packed);
      packed += 8;
    }
    store<f64>(x + (i << 3), value);
  }
}

/** One front of Lᵀ y = x, in place on the front's part of x. */
export function sweepBackward(packed: usize, pivots: i32, rows: i32, x: usize): void {
  let row = packedRow(packed, pivots) + ((rows - pivots) as usize) * (pivots << 3);
  for (let i = rows - 1; i >= 0; i--) {
    let value = load<f64>(x + (i << 3));
    if (i < pivots) {
      row -= 8;
      value *= load<f64>(row);
      store<f64>(x + (i << 3), value);
    }
    const length = min(i, pivots);
    row -= length << 3;
    addMultiple(x, row, length, -value);
  }
}
