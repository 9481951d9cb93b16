// Kernels on bundles: eight interleaved vectors of doubles, so 64 bytes a row. Strides are in bytes.
import { mulAdd } from './pair';

const ROW: usize = 64;
/** So many terms of a sum are taken at a time, which keeps a strided matrix in the cache. */
const DEPTH = 32;

function addRow(row: usize, factor: v128, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(row, mulAdd(v128.load(row), factor, a));
  v128.store(row, mulAdd(v128.load(row, 16), factor, b), 16);
  v128.store(row, mulAdd(v128.load(row, 32), factor, c), 32);
  v128.store(row, mulAdd(v128.load(row, 48), factor, d), 48);
}

/** Two rows of `addToBundle`, or one if `a1` is `a0`. */
function addTwoRows(y: usize, a0: usize, a1: usize, step: usize, x: usize, depth: i32, factor: f64): void {
  let s00 = f64x2.splat(0);
  let s01 = f64x2.splat(0);
  let s02 = f64x2.splat(0);
  let s03 = f64x2.splat(0);
  let s10 = f64x2.splat(0);
  let s11 = f64x2.splat(0);
  let s12 = f64x2.splat(0);
  let s13 = f64x2.splat(0);
  for (const end = x + (depth as usize) * ROW; x < end; x += ROW) {
    const p = v128.load64_splat(a0);
    const q = v128.load64_splat(a1);
    let w = v128.load(x);
    s00 = mulAdd(s00, p, w);
    s10 = mulAdd(s10, q, w);
    w = v128.load(x + 16);
    s01 = mulAdd(s01, p, w);
    s11 = mulAdd(s11, q, w);
    w = v128.load(x + 32);
    s02 = mulAdd(s02, p, w);
    s12 = mulAdd(s12, q, w);
    w = v128.load(x + 48);
    s03 = mulAdd(s03, p, w);
    s13 = mulAdd(s13, q, w);
    a0 += step;
    a1 += step;
  }
  inline.always(addRow(y, f64x2.splat(factor), s00, s01, s02, s03));
  if (a1 !== a0) inline.always(addRow(y + ROW, f64x2.splat(factor), s10, s11, s12, s13));
}

/** Y += factor·A X for bundles Y of `rows` and X of `depth` rows. Entry (i, k) of A is at a + i·stride + k·step. */
export function addToBundle(
  y: usize,
  rows: i32,
  a: usize,
  stride: usize,
  step: usize,
  x: usize,
  depth: i32,
  factor: f64,
): void {
  const most = step === 8 ? depth : DEPTH;
  for (let k = 0; k < depth; k += most) {
    for (let i = 0; i < rows; i += 2) {
      const first = a + (i as usize) * stride + (k as usize) * step;
      const second = i + 1 < rows ? first + stride : first;
      addTwoRows(
        y + (i as usize) * ROW,
        first,
        second,
        step,
        x + (k as usize) * ROW,
        min(most, depth - k),
        factor,
      );
    }
  }
}

function scaleRow(row: usize, factor: usize): void {
  for (let at = row; at < row + ROW; at += 16)
    v128.store(at, f64x2.mul(v128.load(at), v128.load64_splat(factor)));
}

/** `sweepForward` for a bundle, with a factor in double precision. */
export function sweepBundleForward(packed: usize, pivots: i32, rows: i32, x: usize): void {
  let row = x;
  for (let i = 0; i < pivots; i++) {
    addTwoRows(row, packed, packed, 8, x, i, -1);
    packed += ((i + 1) as usize) << 3;
    scaleRow(row, packed - 8);
    row += ROW;
  }
  addToBundle(row, rows - pivots, packed, (pivots as usize) << 3, 8, x, pivots, -1);
}

/** `sweepBackward`, likewise. */
export function sweepBundleBackward(packed: usize, pivots: i32, rows: i32, x: usize): void {
  const count = pivots as usize;
  packed += 4 * count * (count + 1);
  addToBundle(x, pivots, packed, 8, count << 3, x + count * ROW, rows - pivots, -1);
  for (let i = pivots - 1; i >= 0; i--) {
    const row = x + (i as usize) * ROW;
    scaleRow(row, packed - 8);
    packed -= ((i + 1) as usize) << 3;
    const a = v128.load(row);
    const b = v128.load(row, 16);
    const c = v128.load(row, 32);
    const d = v128.load(row, 48);
    for (let k: usize = 0; k < (i as usize); k++)
      inline.always(addRow(x + k * ROW, f64x2.neg(v128.load64_splat(packed + (k << 3))), a, b, c, d));
  }
}
