// What LU adds to front.ts. `lower` is the panel that becomes L, with ones on its diagonal, and `upper` becomes Uᵀ,
// with reciprocals there. Until it is eliminated, the square block of the pivots lies whole in `lower`, so that its rows
// can be exchanged. Step j exchanges row j with row swaps[j].
import { entry, get, set, solveRows, solveStrip, subtractColumns } from './front';

/** The diagonal entry stays the pivot while it is at least this share of the largest candidate. */
const THRESHOLD = 0.25;

/** target[i][j] = source[j][i] in the given rows and columns of the target. */
function transpose<T>(
  target: usize,
  source: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  for (let i = firstRow; i < endRow; i++) {
    const row = entry<T>(target, stride, i, 0);
    for (let j = from; j < to; j++) set<T>(row, j, load<T>(entry<T>(source, stride, j, i)));
  }
}

/** Completes the rows `from` to `to` of the square block, to the right of the diagonal. */
export function squareRows<T>(
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  for (let i = from; i < to; i++) transpose<T>(lower, upper, stride, i, i + 1, i + 1, pivots);
}

/** Subtracts the finished columns' part from the columns `from` to `to`, in rows of the square block. */
export function reduceRows<T>(
  lower: usize,
  upper: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  subtractColumns<T>(lower, upper, stride, firstRow, endRow - firstRow, from, to - from, 0, from);
}

function pivotRow<T extends number>(lower: usize, stride: usize, pivots: i32, j: i32): i32 {
  let at = entry<T>(lower, stride, j, j);
  let most = abs<f64>(load<T>(at) as f64) / THRESHOLD;
  let best = j;
  for (let i = j + 1; i < pivots; i++) {
    at += stride;
    const size = abs<f64>(load<T>(at) as f64);
    if (size <= most) continue;
    most = size;
    best = i;
  }
  return best;
}

function exchangeRows(a: usize, b: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const held = v128.load(a + at);
    v128.store(a + at, v128.load(b + at));
    v128.store(b + at, held);
  }
}

/** Eliminates column j from the `rest` columns after it, which are at most three. */
function eliminateColumn<T extends number>(
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  j: i32,
  rest: i32,
  tiny: f64,
): void {
  const top = entry<T>(lower, stride, j, j);
  const pivot = load<T>(top) as f64;
  const inverse = (1.0 / (abs(pivot) < tiny ? copysign(tiny, pivot) : pivot)) as T;
  set<T>(top, 0, 1.0 as T);
  store<T>(entry<T>(upper, stride, j, j), inverse);
  transpose<T>(upper, lower, stride, j + 1, j + 1 + rest, j, j + 1);
  let row = top;
  for (let i = j + 1; i < pivots; i++) {
    row += stride;
    const factor = get<T>(row, 0) * inverse;
    set<T>(row, 0, factor);
    if (rest > 0) set<T>(row, 1, get<T>(row, 1) - factor * get<T>(top, 1));
    if (rest > 1) set<T>(row, 2, get<T>(row, 2) - factor * get<T>(top, 2));
    if (rest > 2) set<T>(row, 3, get<T>(row, 3) - factor * get<T>(top, 3));
  }
}

/** Factorises the reduced columns `from` to `to` of the square block. A pivot below `tiny` is raised to that. */
export function pivotColumns<T extends number>(
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
  swaps: usize,
  tiny: f64,
): void {
  for (let column = from; column < to; column += 4) {
    const end = min(column + 4, to);
    subtractColumns<T>(lower, upper, stride, column, pivots - column, column, end - column, from, column);
    for (let j = column; j < end; j++) {
      const row = pivotRow<T>(lower, stride, pivots, j);
      set<i32>(swaps, j, row);
      if (row !== j) exchangeRows(entry<T>(lower, stride, j, 0), entry<T>(lower, stride, row, 0), stride);
      eliminateColumn<T>(lower, upper, stride, pivots, j, end - j - 1, tiny);
    }
    if (end === to) return;
    transpose<T>(upper, lower, stride, end, to, column, end);
    subtractColumns<T>(upper, lower, stride, end, to - end, column, end - column, from, column);
    solveStrip<T>(upper, lower, stride, end, to, column, end - column);
  }
}

/** Finishes the columns `from` to `to` of Uᵀ, in later rows of the square block. */
export function solveUpperRows<T extends number>(
  lower: usize,
  upper: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  transpose<T>(upper, lower, stride, firstRow, endRow, from, to);
  solveRows<T>(upper, lower, stride, firstRow, endRow, from, to);
}

/** Finishes rows of the border in both panels, once the square block is factorised. */
export function solveBorderRows<T extends number>(
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  firstRow: i32,
  endRow: i32,
  swaps: usize,
): void {
  for (let j = 0; j < pivots; j++) {
    const other = get<i32>(swaps, j);
    if (other === j) continue;
    for (let i = firstRow; i < endRow; i++) {
      const row = entry<T>(upper, stride, i, 0);
      const held = get<T>(row, j);
      set<T>(row, j, get<T>(row, other));
      set<T>(row, other, held);
    }
  }
  solveRows<T>(lower, upper, stride, firstRow, endRow, 0, pivots);
  solveRows<T>(upper, lower, stride, firstRow, endRow, 0, pivots);
}
