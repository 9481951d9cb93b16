// The dense product behind element matrices and the factorisation. Matrices are stored by rows,
// and all strides are in bytes.
import { first, mulAdd, second, totals } from './pair';

/** Adds up to four numbers, given as two pairs, to a row. */
function addToRow(row: usize, left: v128, right: v128, count: i32): void {
  if (count >= 4) {
    v128.store(row, f64x2.add(v128.load(row), left));
    v128.store(row, f64x2.add(v128.load(row, 16), right), 16);
    return;
  }
  if (count > 0) store<f64>(row, load<f64>(row) + first(left));
  if (count > 1) store<f64>(row, load<f64>(row, 8) + second(left), 8);
  if (count > 2) store<f64>(row, load<f64>(row, 16) + first(right), 16);
}

/**
 * Two rows of C += factor·A Bᵀ, over the first `columns0` and `columns1` columns. A tile of 2×4
 * inner products fills the registers. Its lanes run along the rows, so nothing needs packing.
 */
function multiplyTwoRows(
  c0: usize,
  c1: usize,
  columns0: i32,
  columns1: i32,
  a0: usize,
  a1: usize,
  b: usize,
  bStride: usize,
  depth: i32,
  factor: f64,
): void {
  const columns = max(columns0, columns1);
  const end = (depth as usize) << 3;
  const scale = f64x2.splat(factor);
  for (let j = 0; j < columns; j += 4) {
    // Past the last row of B the tile repeats a row, and drops the result.
    const b0 = b + (j as usize) * bStride;
    const b1 = j + 1 < columns ? b0 + bStride : b0;
    const b2 = j + 2 < columns ? b1 + bStride : b0;
    const b3 = j + 3 < columns ? b2 + bStride : b0;
    let s00 = f64x2.splat(0);
    let s01 = f64x2.splat(0);
    let s02 = f64x2.splat(0);
    let s03 = f64x2.splat(0);
    let s10 = f64x2.splat(0);
    let s11 = f64x2.splat(0);
    let s12 = f64x2.splat(0);
    let s13 = f64x2.splat(0);
    let x: v128;
    let y: v128;
    let w: v128;
    let at: usize = 0;
    for (; at + 32 <= end; at += 32) {
      x = v128.load(a0 + at);
      y = v128.load(a1 + at);
      w = v128.load(b0 + at);
      s00 = mulAdd(s00, x, w);
      s10 = mulAdd(s10, y, w);
      w = v128.load(b1 + at);
      s01 = mulAdd(s01, x, w);
      s11 = mulAdd(s11, y, w);
      w = v128.load(b2 + at);
      s02 = mulAdd(s02, x, w);
      s12 = mulAdd(s12, y, w);
      w = v128.load(b3 + at);
      s03 = mulAdd(s03, x, w);
      s13 = mulAdd(s13, y, w);
      x = v128.load(a0 + at, 16);
      y = v128.load(a1 + at, 16);
      w = v128.load(b0 + at, 16);
      s00 = mulAdd(s00, x, w);
      s10 = mulAdd(s10, y, w);
      w = v128.load(b1 + at, 16);
      s01 = mulAdd(s01, x, w);
      s11 = mulAdd(s11, y, w);
      w = v128.load(b2 + at, 16);
      s02 = mulAdd(s02, x, w);
      s12 = mulAdd(s12, y, w);
      w = v128.load(b3 + at, 16);
      s03 = mulAdd(s03, x, w);
      s13 = mulAdd(s13, y, w);
    }
    for (; at < end; at += 8) {
      x = v128.load64_zero(a0 + at);
      y = v128.load64_zero(a1 + at);
      w = v128.load64_zero(b0 + at);
      s00 = mulAdd(s00, x, w);
      s10 = mulAdd(s10, y, w);
      w = v128.load64_zero(b1 + at);
      s01 = mulAdd(s01, x, w);
      s11 = mulAdd(s11, y, w);
      w = v128.load64_zero(b2 + at);
      s02 = mulAdd(s02, x, w);
      s12 = mulAdd(s12, y, w);
      w = v128.load64_zero(b3 + at);
      s03 = mulAdd(s03, x, w);
      s13 = mulAdd(s13, y, w);
    }
    const offset = (j as usize) << 3;
    addToRow(
      c0 + offset,
      f64x2.mul(scale, totals(s00, s01)),
      f64x2.mul(scale, totals(s02, s03)),
      columns0 - j,
    );
    addToRow(
      c1 + offset,
      f64x2.mul(scale, totals(s10, s11)),
      f64x2.mul(scale, totals(s12, s13)),
      columns1 - j,
    );
  }
}

/**
 * C += factor·A Bᵀ for A of rows×depth and B of columns×depth. Row i of C is written only up to
 * column diagonal + i. Each row of C is `cGrowth` longer than the last, which covers packed triangles.
 */
export function multiplyAdd(
  c: usize,
  cStride: usize,
  cGrowth: usize,
  a: usize,
  aStride: usize,
  b: usize,
  bStride: usize,
  rows: i32,
  columns: i32,
  depth: i32,
  diagonal: i32,
  factor: f64,
): void {
  for (let i = 0; i < rows; i += 2) {
    const both = i + 1 < rows;
    const columns0 = min(columns, diagonal + i + 1);
    const columns1 = both ? min(columns, diagonal + i + 2) : 0;
    multiplyTwoRows(c, c + cStride, columns0, columns1, a, both ? a + aStride : a, b, bStride, depth, factor);
    a += 2 * aStride;
    c += 2 * cStride + cGrowth;
    cStride += 2 * cGrowth;
  }
}

/** The inner product of two runs of doubles. */
export function innerProduct(a: usize, b: usize, length: i32): f64 {
  const end = (length as usize) << 3;
  let even = f64x2.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    even = mulAdd(even, v128.load(a + at), v128.load(b + at));
    odd = mulAdd(odd, v128.load(a + at, 16), v128.load(b + at, 16));
  }
  even = f64x2.add(even, odd);
  let sum = first(even) + second(even);
  for (; at < end; at += 8) sum += load<f64>(a + at) * load<f64>(b + at);
  return sum;
}

/** y += factor·x */
export function addMultiple(y: usize, x: usize, length: i32, factor: f64): void {
  const end = (length as usize) << 3;
  const scale = f64x2.splat(factor);
  let at: usize = 0;
  for (; at + 16 <= end; at += 16) v128.store(y + at, mulAdd(v128.load(y + at), scale, v128.load(x + at)));
  if (at < end) store<f64>(y + at, load<f64>(y + at) + factor * load<f64>(x + at));
}
