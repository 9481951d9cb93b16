// Kernels on a batch of cells. Cell c owns the points starts[c] to starts[c + 1], an even number.
// A table has one column of per-point values for each basis function.
import { COLUMN_BYTES } from '../layout';
import { multiplyAdd } from './dense';
import { mulAdd, total, totals } from './pair';

/** The offset in a column of a cell's first point. */
function startOf(starts: usize, cell: i32): usize {
  return load<u32>(starts + (cell << 2)) << 3;
}

function addressAt(list: usize, index: i32): usize {
  return load<u32>(list + (index << 2));
}

/** result = Σ_j coefficients[cell][j]·table[j]. It may write up to six points past a cell's last. */
export function sampleField(
  cells: i32,
  starts: usize,
  coefficients: usize,
  cellStride: usize,
  size: i32,
  table: usize,
  result: usize,
): void {
  for (let cell = 0; cell < cells; cell++) {
    const end = startOf(starts, cell + 1);
    for (let at = startOf(starts, cell); at < end; at += 64) {
      let s0 = f64x2.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let column = table + at;
      for (let j = 0; j < size; j++) {
        const coefficient = v128.load64_splat(coefficients + (j << 3));
        s0 = mulAdd(s0, coefficient, v128.load(column));
        s1 = mulAdd(s1, coefficient, v128.load(column, 16));
        s2 = mulAdd(s2, coefficient, v128.load(column, 32));
        s3 = mulAdd(s3, coefficient, v128.load(column, 48));
        column += COLUMN_BYTES;
      }
      v128.store(result + at, s0);
      v128.store(result + at, s1, 16);
      v128.store(result + at, s2, 32);
      v128.store(result + at, s3, 48);
    }
    coefficients += cellStride;
  }
}

/** vector[i] += Σ_points weights·table[i] for each cell's vector, `cellStride` bytes apart. */
export function addElementVectors(
  cells: i32,
  starts: usize,
  vector: usize,
  cellStride: usize,
  size: i32,
  table: usize,
  weights: usize,
): void {
  for (let cell = 0; cell < cells; cell++) {
    const start = startOf(starts, cell);
    const end = startOf(starts, cell + 1);
    let column = table;
    for (let i = 0; i < size; i++) {
      let sum = f64x2.splat(0);
      for (let at = start; at < end; at += 16)
        sum = mulAdd(sum, v128.load(weights + at), v128.load(column + at));
      store<f64>(vector + (i << 3), load<f64>(vector + (i << 3)) + total(sum));
      column += COLUMN_BYTES;
    }
    vector += cellStride;
  }
}

/** Copies `bytes` of each of `size` columns into rows that are `stride` apart. */
function packTable(rows: usize, stride: usize, table: usize, size: i32, bytes: usize): void {
  for (let i = 0; i < size; i++) {
    for (let at: usize = 0; at < bytes; at += 16) v128.store(rows + at, v128.load(table + at));
    rows += stride;
    table += COLUMN_BYTES;
  }
}

/** As packTable, times `weights`; it adds to the rows unless it `overwrites`. */
function packWeighted(
  rows: usize,
  stride: usize,
  table: usize,
  size: i32,
  bytes: usize,
  weights: usize,
  overwrites: bool,
): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const weight = v128.load(weights + at);
    let row = rows + at;
    let column = table + at;
    for (let i = 0; i < size; i++) {
      v128.store(row, mulAdd(overwrites ? f64x2.splat(0) : v128.load(row), weight, v128.load(column)));
      row += stride;
      column += COLUMN_BYTES;
    }
  }
}

/** Adds one row of a 4×4 block: the sums over the lanes of a, b, c and d. */
function addFour(row: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(row, f64x2.add(v128.load(row), totals(a, b)));
  v128.store(row, f64x2.add(v128.load(row, 16), totals(c, d)), 16);
}

/** The lower triangle of a linear element's matrix, from the points `start` to `end`. It fits the registers, so nothing is packed. */
function addLinearElement(
  matrix: usize,
  rowStride: usize,
  start: usize,
  end: usize,
  derivatives: i32,
  terms: usize,
): void {
  const zero = f64x2.splat(0);
  let s00 = zero;
  let s10 = zero;
  let s11 = zero;
  let s20 = zero;
  let s21 = zero;
  let s22 = zero;
  let s30 = zero;
  let s31 = zero;
  let s32 = zero;
  let s33 = zero;
  for (let at = start; at < end; at += 16) {
    let next = 0;
    for (let a = 0; a < derivatives; a++) {
      const test = addressAt(terms, next++) + at;
      let w0 = zero;
      let w1 = zero;
      let w2 = zero;
      let w3 = zero;
      for (let count = addressAt(terms, next++); count > 0; count--) {
        const weight = v128.load(addressAt(terms, next++) + at);
        const trial = addressAt(terms, next++) + at;
        w0 = mulAdd(w0, weight, v128.load(trial));
        w1 = mulAdd(w1, weight, v128.load(trial, COLUMN_BYTES));
        w2 = mulAdd(w2, weight, v128.load(trial, 2 * COLUMN_BYTES));
        w3 = mulAdd(w3, weight, v128.load(trial, 3 * COLUMN_BYTES));
      }
      s00 = mulAdd(s00, v128.load(test), w0);
      let v = v128.load(test, COLUMN_BYTES);
      s10 = mulAdd(s10, v, w0);
      s11 = mulAdd(s11, v, w1);
      v = v128.load(test, 2 * COLUMN_BYTES);
      s20 = mulAdd(s20, v, w0);
      s21 = mulAdd(s21, v, w1);
      s22 = mulAdd(s22, v, w2);
      v = v128.load(test, 3 * COLUMN_BYTES);
      s30 = mulAdd(s30, v, w0);
      s31 = mulAdd(s31, v, w1);
      s32 = mulAdd(s32, v, w2);
      s33 = mulAdd(s33, v, w3);
    }
  }
  addFour(matrix, s00, zero, zero, zero);
  addFour(matrix + rowStride, s10, s11, zero, zero);
  addFour(matrix + 2 * rowStride, s20, s21, s22, zero);
  addFour(matrix + 3 * rowStride, s30, s31, s32, s33);
}

/**
 * Adds Σ_points BᵀDB to each cell's matrix, only its lower triangle if `lower`. `terms` lists
 * addresses: for each of the `derivatives` of the test functions its table and its number of terms,
 * then for each term a column of D and a table of the trial functions.
 */
export function addElementMatrices(
  cells: i32,
  starts: usize,
  matrix: usize,
  cellStride: usize,
  rowStride: usize,
  rows: i32,
  columns: i32,
  lower: bool,
  derivatives: i32,
  terms: usize,
  workspace: usize,
): void {
  for (let cell = 0; cell < cells; cell++) {
    const start = startOf(starts, cell);
    const bytes = startOf(starts, cell + 1) - start;
    if (lower && rows === 4) {
      addLinearElement(matrix, rowStride, start, start + bytes, derivatives, terms);
      matrix += cellStride;
      continue;
    }
    const stride = bytes * derivatives;
    const tests = workspace;
    const trials = workspace + stride * rows;
    let next = 0;
    for (let a = 0; a < derivatives; a++) {
      packTable(tests + bytes * a, stride, addressAt(terms, next++) + start, rows, bytes);
      const count = addressAt(terms, next++) as i32;
      for (let b = 0; b < count; b++) {
        const weights = addressAt(terms, next++) + start;
        packWeighted(
          trials + bytes * a,
          stride,
          addressAt(terms, next++) + start,
          columns,
          bytes,
          weights,
          b === 0,
        );
      }
    }
    multiplyAdd<f64>(
      matrix,
      rowStride,
      0,
      tests,
      stride,
      trials,
      stride,
      rows,
      columns,
      (stride >> 3) as i32,
      lower ? 0 : columns,
      1,
    );
    matrix += cellStride;
  }
}

/** The first of `points` points at which one of `count` columns is infinite or NaN, or -1. */
export function firstNotFinite(columns: usize, count: i32, points: i32): i32 {
  const zero = f64x2.splat(0);
  for (let point = 0; point < points; point += 2) {
    let flags = zero;
    let at = columns + (point << 3);
    for (let i = 0; i < count; i++) {
      // A finite number times zero is ±0, anything else NaN.
      flags = v128.or(flags, f64x2.mul(zero, v128.load(at)));
      at += COLUMN_BYTES;
    }
    const lanes = i64x2.bitmask(f64x2.ne(flags, zero));
    if (lanes) return point + ctz(lanes);
  }
  return -1;
}
