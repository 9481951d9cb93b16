// The triangular sweeps through one front of a factor, whose rows are packed. The vector is in double precision.
// The border goes four rows at a time, which share the loads and stores of the vector.
import { addMultiple, innerProduct, loadPair } from './dense';
import { get, packedRow, set } from './front';
import { mulAdd, pair, totals } from './pair';

/** y[0 … 4] -= A x, for the four rows of A at `a`. */
function subtractFour<T>(y: usize, a: usize, x: usize, length: i32): void {
  const stride = (length as usize) * sizeof<T>();
  let b = a + stride;
  let c = b + stride;
  let d = c + stride;
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (const end = x + (((length & ~1) as usize) << 3); x < end; x += 16) {
    const w = v128.load(x);
    s0 = mulAdd(s0, loadPair<T>(a), w);
    s1 = mulAdd(s1, loadPair<T>(b), w);
    s2 = mulAdd(s2, loadPair<T>(c), w);
    s3 = mulAdd(s3, loadPair<T>(d), w);
    a += 2 * sizeof<T>();
    b += 2 * sizeof<T>();
    c += 2 * sizeof<T>();
    d += 2 * sizeof<T>();
  }
  let upper = totals(s0, s1);
  let lower = totals(s2, s3);
  if (length & 1) {
    const w = f64x2.splat(load<f64>(x));
    upper = mulAdd(upper, pair(load<T>(a) as f64, load<T>(b) as f64), w);
    lower = mulAdd(lower, pair(load<T>(c) as f64, load<T>(d) as f64), w);
  }
  v128.store(y, f64x2.sub(v128.load(y), upper));
  v128.store(y, f64x2.sub(v128.load(y, 16), lower), 16);
}

/** x -= Aᵀ y[0 … 4], likewise. */
function subtractFourTransposed<T>(x: usize, a: usize, y: usize, length: i32): void {
  const stride = (length as usize) * sizeof<T>();
  let b = a + stride;
  let c = b + stride;
  let d = c + stride;
  const y0 = f64x2.splat(get<f64>(y, 0));
  const y1 = f64x2.splat(get<f64>(y, 1));
  const y2 = f64x2.splat(get<f64>(y, 2));
  const y3 = f64x2.splat(get<f64>(y, 3));
  for (const end = x + (((length & ~1) as usize) << 3); x < end; x += 16) {
    const upper = mulAdd(f64x2.mul(loadPair<T>(a), y0), loadPair<T>(b), y1);
    const lower = mulAdd(f64x2.mul(loadPair<T>(c), y2), loadPair<T>(d), y3);
    v128.store(x, f64x2.sub(v128.load(x), f64x2.add(upper, lower)));
    a += 2 * sizeof<T>();
    b += 2 * sizeof<T>();
    c += 2 * sizeof<T>();
    d += 2 * sizeof<T>();
  }
  if (length & 1) {
    const upper = (load<T>(a) as f64) * get<f64>(y, 0) + (load<T>(b) as f64) * get<f64>(y, 1);
    const lower = (load<T>(c) as f64) * get<f64>(y, 2) + (load<T>(d) as f64) * get<f64>(y, 3);
    store<f64>(x, load<f64>(x) - (upper + lower));
  }
}

/** One front of L y = x, in place on the front's part of x. */
export function sweepForward<T>(packed: usize, pivots: i32, rows: i32, x: usize): void {
  for (let i = 0; i < pivots; i++) {
    const row = packedRow<T>(packed, i);
    set<f64>(x, i, (get<f64>(x, i) - innerProduct<T>(row, x, i)) * (get<T>(row, i) as f64));
  }
  const stride = (pivots as usize) * sizeof<T>();
  let at = packedRow<T>(packed, pivots);
  let i = pivots;
  for (; i + 4 <= rows; i += 4, at += 4 * stride) subtractFour<T>(x + ((i as usize) << 3), at, x, pivots);
  for (; i < rows; i++, at += stride) set<f64>(x, i, get<f64>(x, i) - innerProduct<T>(at, x, pivots));
}

/** One front of Lᵀ y = x, likewise. */
export function sweepBackward<T>(packed: usize, pivots: i32, rows: i32, x: usize): void {
  const stride = (pivots as usize) * sizeof<T>();
  let at = packedRow<T>(packed, pivots);
  let i = pivots;
  for (; i + 4 <= rows; i += 4, at += 4 * stride)
    subtractFourTransposed<T>(x, at, x + ((i as usize) << 3), pivots);
  for (; i < rows; i++, at += stride) addMultiple<T>(x, at, pivots, -get<f64>(x, i));
  for (i = pivots - 1; i >= 0; i--) {
    const row = packedRow<T>(packed, i);
    set<f64>(x, i, get<f64>(x, i) * (get<T>(row, i) as f64));
    addMultiple<T>(x, row, i, -get<f64>(x, i));
  }
}
