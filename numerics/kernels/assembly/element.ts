// Kernels on a batch of cells. Cell c owns the points starts[c] to starts[c + 1], an even number.
// A table has one column of per-point values for each basis function.
import { COLUMN_BYTES } from '../layout';
import { multiplyAdd } from './dense';
import { mulAdd, total } from './pair';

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
    multiplyAdd(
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
