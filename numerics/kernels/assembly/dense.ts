// The dense product behind element matrices and the factorisation. Matrices are stored by rows,
// and all strides are in bytes. T is f32 or f64.
import { first, mulAdd, second, totals } from './pair';

function addProduct<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(a, b));
}

/** The sums of a's first and last two lanes, and the same of b. */
function halve(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** Adds factor times the sums over the lanes of a, b, c and d to a row, or only the first `count` of them. */
function addTotals<T>(row: usize, a: v128, b: v128, c: v128, d: v128, factor: f64, count: i32): void {
  if (sizeof<T>() === 4) {
    const sums = f32x4.mul(f32x4.splat(factor as f32), halve(halve(a, b), halve(c, d)));
    if (count >= 4) {
      v128.store(row, f32x4.add(v128.load(row), sums));
      return;
    }
    if (count > 0) store<f32>(row, load<f32>(row) + f32x4.extract_lane(sums, 0));
    if (count > 1) store<f32>(row, load<f32>(row, 4) + f32x4.extract_lane(sums, 1), 4);
    if (count > 2) store<f32>(row, load<f32>(row, 8) + f32x4.extract_lane(sums, 2), 8);
    return;
  }
  const left = f64x2.mul(f64x2.splat(factor), totals(a, b));
  const right = f64x2.mul(f64x2.splat(factor), totals(c, d));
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
function multiplyTwoRows<T>(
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
  const end = ((depth as usize) * sizeof<T>() + 15) & ~15;
  for (let j = 0; j < columns; j += 4) {
    // Past the last row of B the tile repeats a row, and drops the result.
    let b0 = b + (j as usize) * bStride;
    let b1 = j + 1 < columns ? b0 + bStride : b0;
    let b2 = j + 2 < columns ? b1 + bStride : b0;
    let b3 = j + 3 < columns ? b2 + bStride : b0;
    let s00 = f64x2.splat(0);
    let s01 = f64x2.splat(0);
    let s02 = f64x2.splat(0);
    let s03 = f64x2.splat(0);
    let s10 = f64x2.splat(0);
    let s11 = f64x2.splat(0);
    let s12 = f64x2.splat(0);
    let s13 = f64x2.splat(0);

    let p0 = a0;
    let p1 = a1;
    // Each pointer moves on by itself, and the loop is not unrolled. Otherwise V8 runs out of registers.
    for (const stop = a0 + end; p0 < stop; ) {
      const x = v128.load(p0);
      const y = v128.load(p1);
      let w = v128.load(b0);
      s00 = addProduct<T>(s00, x, w);
      s10 = addProduct<T>(s10, y, w);
      w = v128.load(b1);
      s01 = addProduct<T>(s01, x, w);
      s11 = addProduct<T>(s11, y, w);
      w = v128.load(b2);
      s02 = addProduct<T>(s02, x, w);
      s12 = addProduct<T>(s12, y, w);
      w = v128.load(b3);
      s03 = addProduct<T>(s03, x, w);
      s13 = addProduct<T>(s13, y, w);
      p0 += 16;
      p1 += 16;
      b0 += 16;
      b1 += 16;
      b2 += 16;
      b3 += 16;
    }
    const offset = (j as usize) * sizeof<T>();
    addTotals<T>(c0 + offset, s00, s01, s02, s03, factor, columns0 - j);
    addTotals<T>(c1 + offset, s10, s11, s12, s13, factor, columns1 - j);
  }
}

/**
 * C += factor·A Bᵀ for A of rows×depth and B of columns×depth. Row i of C is written only up to
 * column diagonal + i. Each row of C is `cGrowth` longer than the last, which covers packed triangles.
 * Rows of A and B are read up to a multiple of 16 bytes, and must be zero past the depth.
 */
export function multiplyAdd<T>(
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
    multiplyTwoRows<T>(
      c,
      c + cStride,
      columns0,
      columns1,
      a,
      both ? a + aStride : a,
      b,
      bStride,
      depth,
      factor,
    );
    a += 2 * aStride;
    c += 2 * cStride + cGrowth;
    cStride += 2 * cGrowth;
  }
}

export function loadPair<T>(at: usize): v128 {
  return sizeof<T>() === 4 ? f64x2.promote_low_f32x4(v128.load64_zero(at)) : v128.load(at);
}

/** The inner product of a run of T with a run of doubles. */
export function innerProduct<T>(a: usize, b: usize, length: i32): f64 {
  const end = b + ((length as usize) << 3);
  let even = f64x2.splat(0);
  let odd = even;
  for (; b + 32 <= end; b += 32) {
    even = mulAdd(even, loadPair<T>(a), v128.load(b));
    odd = mulAdd(odd, loadPair<T>(a + 2 * sizeof<T>()), v128.load(b, 16));
    a += 4 * sizeof<T>();
  }
  even = f64x2.add(even, odd);
  let sum = first(even) + second(even);
  for (; b < end; b += 8) {
    sum += (load<T>(a) as f64) * load<f64>(b);
    a += sizeof<T>();
  }
  return sum;
}

/** y += factor·x, where y is a run of doubles and x one of T. */
export function addMultiple<T>(y: usize, x: usize, length: i32, factor: f64): void {
  const end = y + ((length as usize) << 3);
  const scale = f64x2.splat(factor);
  for (; y + 16 <= end; y += 16) {
    v128.store(y, mulAdd(v128.load(y), scale, loadPair<T>(x)));
    x += 2 * sizeof<T>();
  }
  if (y < end) store<f64>(y, load<f64>(y) + factor * (load<T>(x) as f64));
}
