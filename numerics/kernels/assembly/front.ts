// A front of the multifrontal factorisation has `pivots` unknowns to eliminate and a border.
// Its panel holds the first `pivots` columns of every row, `stride` bytes apart. Its update holds
// the border's lower triangle, packed by rows. All numbers are of type T, which is f32 or f64.
// For LU it has a second panel and update, which hold the same of its transpose. `other` is the panel that the
// present one is multiplied with: for Cholesky, itself.
import { multiplyAdd } from './dense';

/** Blocks of 48×256 numbers stay in the cache while rows stream past them. */
const BLOCK_COLUMNS = 48;
const BLOCK_DEPTH = 256;
const NO_DIAGONAL = 1 << 29;

export function entry<T>(panel: usize, stride: usize, row: i32, column: i32): usize {
  return panel + (row as usize) * stride + (column as usize) * sizeof<T>();
}

export function packedRow<T>(triangle: usize, row: i32): usize {
  return triangle + (row as usize) * ((row + 1) as usize) * (sizeof<T>() / 2);
}

export function get<T>(row: usize, index: i32): T {
  return load<T>(row + (index as usize) * sizeof<T>());
}

export function set<T>(row: usize, index: i32, value: T): void {
  store<T>(row + (index as usize) * sizeof<T>(), value);
}

/** Subtracts from the given rows and columns what the finished columns `from` to `to` contribute. */
export function subtractColumns<T>(
  panel: usize,
  other: usize,
  stride: usize,
  row: i32,
  rows: i32,
  column: i32,
  columns: i32,
  from: i32,
  to: i32,
): void {
  for (let k = from; k < to; k += BLOCK_DEPTH) {
    multiplyAdd<T>(
      entry<T>(panel, stride, row, column),
      stride,
      0,
      entry<T>(panel, stride, row, k),
      stride,
      entry<T>(other, stride, column, k),
      stride,
      rows,
      columns,
      min(BLOCK_DEPTH, to - k),
      row > column || other !== panel ? NO_DIAGONAL : 0,
      -1,
    );
  }
}

/** Entry j of a row, less the product of the entries before it with those of another row. */
function reduced<T>(row: usize, other: usize, j: i32): f64 {
  let value = get<T>(row, j) as f64;
  for (let k = 0; k < j; k++) value -= (get<T>(row, k) as f64) * (get<T>(other, k) as f64);
  return value;
}

/** Forward substitution in up to four columns, for the rows `from` to `to` below them. */
export function solveStrip<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  from: i32,
  to: i32,
  column: i32,
  width: i32,
): void {
  const l0 = entry<T>(other, stride, column, column);
  if (width < 4) {
    for (let i = from; i < to; i++) {
      const row = entry<T>(panel, stride, i, column);
      for (let j = 0; j < width; j++) {
        const pivotRow = l0 + (j as usize) * stride;
        set<T>(row, j, (reduced<T>(row, pivotRow, j) * (get<T>(pivotRow, j) as f64)) as T);
      }
    }
    return;
  }
  const l1 = l0 + stride;
  const l2 = l1 + stride;
  const l3 = l2 + stride;
  for (let i = from; i < to; i++) {
    const row = entry<T>(panel, stride, i, column);
    const x0 = get<T>(row, 0) * get<T>(l0, 0);
    const x1 = (get<T>(row, 1) - x0 * get<T>(l1, 0)) * get<T>(l1, 1);
    const x2 = (get<T>(row, 2) - x0 * get<T>(l2, 0) - x1 * get<T>(l2, 1)) * get<T>(l2, 2);
    const rest = get<T>(row, 3) - x0 * get<T>(l3, 0) - x1 * get<T>(l3, 1) - x2 * get<T>(l3, 2);
    set<T>(row, 0, x0);
    set<T>(row, 1, x1);
    set<T>(row, 2, x2);
    set<T>(row, 3, rest * get<T>(l3, 3));
  }
}

/**
 * Factorises the diagonal block `from` to `to`, whose earlier columns are finished. The diagonal
 * receives the reciprocals of L's. Returns 0 if a pivot is not positive.
 */
export function factorBlock<T extends number>(panel: usize, stride: usize, from: i32, to: i32): i32 {
  subtractColumns<T>(panel, panel, stride, from, to - from, from, to - from, 0, from);
  for (let column = from; column < to; column += 4) {
    const end = min(column + 4, to);
    subtractColumns<T>(panel, panel, stride, column, to - column, column, end - column, from, column);
    for (let i = column; i < end; i++) {
      solveStrip<T>(panel, panel, stride, i, i + 1, column, i - column);
      const row = entry<T>(panel, stride, i, column);
      const pivot = reduced<T>(row, row, i - column);
      if (!(pivot > 0)) return 0;
      set<T>(row, i - column, (1.0 / Math.sqrt(pivot)) as T);
    }
    solveStrip<T>(panel, panel, stride, end, to, column, end - column);
  }
  return 1;
}

/** Finishes the columns `from` to `to` of rows below them, given the factorised diagonal blocks. */
export function solveRows<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  const rows = endRow - firstRow;
  for (let block = from; block < to; block += BLOCK_COLUMNS) {
    const blockEnd = min(block + BLOCK_COLUMNS, to);
    subtractColumns<T>(panel, other, stride, firstRow, rows, block, blockEnd - block, 0, block);
    for (let column = block; column < blockEnd; column += 4) {
      const width = min(4, blockEnd - column);
      subtractColumns<T>(panel, other, stride, firstRow, rows, column, width, block, column);
      solveStrip<T>(panel, other, stride, firstRow, endRow, column, width);
    }
  }
}

/** update -= panel·otherᵀ in the border's rows `from` to `to`. */
export function updateRows<T>(
  update: usize,
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  for (let k = 0; k < pivots; k += BLOCK_DEPTH) {
    for (let column = 0; column < to; column += BLOCK_COLUMNS) {
      const row = max(from, column);
      multiplyAdd<T>(
        packedRow<T>(update, row) + (column as usize) * sizeof<T>(),
        ((row + 1) as usize) * sizeof<T>(),
        sizeof<T>(),
        entry<T>(panel, stride, pivots + row, k),
        stride,
        entry<T>(other, stride, pivots + column, k),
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
export function clearRows<T>(
  panel: usize,
  stride: usize,
  update: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  const start = packedRow<T>(update, max(from - pivots, 0));
  memory.fill(entry<T>(panel, stride, from, 0), 0, ((to - from) as usize) * stride);
  memory.fill(start, 0, packedRow<T>(update, max(to - pivots, 0)) - start);
}

/** Adds a child's update to the front's rows `from` to `to`. `places` gives, ascending, the front's row for each of the child's. */
export function addChild<T extends number>(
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
  while (inPanel < count && get<i32>(places, inPanel) < pivots) inPanel++;
  for (let i = 0; i < count; i++) {
    const row = get<i32>(places, i);
    if (row < from) continue;
    if (row >= to) return;
    const source = packedRow<T>(child, i);
    scatterAdd<T>(entry<T>(panel, stride, row, 0), source, places, 0, min(i + 1, inPanel));
    if (row >= pivots)
      scatterAdd<T>(
        packedRow<T>(update, row - pivots) - (pivots as usize) * sizeof<T>(),
        source,
        places,
        inPanel,
        i + 1,
      );
  }
}

function scatterAdd<T extends number>(target: usize, source: usize, places: usize, from: i32, to: i32): void {
  for (let j = from; j < to; j++) {
    const place = get<i32>(places, j);
    set<T>(target, place, get<T>(target, place) + get<T>(source, j));
  }
}

/** Closes the gaps between the finished rows `from` to `to`, the first of which is at `start`. A row ends at the diagonal. */
export function packRows<T>(start: usize, stride: usize, pivots: i32, from: i32, to: i32): void {
  let target = start;
  for (let i = from; i < to; i++) {
    const source = entry<T>(start, stride, i - from, 0);
    const bytes = (min(i + 1, pivots) as usize) * sizeof<T>();
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) v128.store(target + at, v128.load(source + at));
    for (; at < bytes; at += sizeof<T>()) store<T>(target + at, load<T>(source + at));
    target += bytes;
  }
}
