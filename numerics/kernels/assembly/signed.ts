// What the symmetric indefinite factorisation adds to front.ts. It is Q L S Lᵀ Qᵀ: Q is a product of reflections within
// the front's pivots, and S is a diagonal of signs. `panel` becomes L, as for Cholesky, and `other` becomes L S.
// Pivots are chosen by the rook's search. One of size 2×2 is made diagonal by a reflection, and then taken as two.
import { COSINE, PARTNER, SIGN, SINE, STEP, SWAP } from '../layout';
import { multiplyAdd } from './dense';
import { entry, get, set, solveRows } from './front';

/** A diagonal entry serves as a pivot if it is at least this share of the largest one in its column. */
const THRESHOLD = 0.1;
const BLOCK_COLUMNS = 96;

function stepAt(steps: usize, j: i32): usize {
  return steps + (j as usize) * STEP * 8;
}

/** (x, y) becomes (c x + s y, s x - c y). With c = 0 and s = 1 that is an exchange. */
function reflectPair<T extends number>(a: usize, b: usize, c: f64, s: f64): void {
  const x = load<T>(a) as f64;
  const y = load<T>(b) as f64;
  set<T>(a, 0, (c * x + s * y) as T);
  set<T>(b, 0, (s * x - c * y) as T);
}

/** Reflects the unknowns j < r in the lower triangle of the square block, and in the columns of `other` from `from` on. */
function reflect<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  j: i32,
  r: i32,
  c: f64,
  s: f64,
): void {
  for (let k = 0; k < j; k++)
    reflectPair<T>(entry<T>(panel, stride, j, k), entry<T>(panel, stride, r, k), c, s);
  for (let k = from; k < j; k++)
    reflectPair<T>(entry<T>(other, stride, j, k), entry<T>(other, stride, r, k), c, s);
  for (let i = j + 1; i < pivots; i++)
    if (i !== r)
      reflectPair<T>(entry<T>(panel, stride, i, j), entry<T>(panel, stride, max(i, r), min(i, r)), c, s);
  const a = load<T>(entry<T>(panel, stride, j, j)) as f64;
  const b = load<T>(entry<T>(panel, stride, r, j)) as f64;
  const d = load<T>(entry<T>(panel, stride, r, r)) as f64;
  set<T>(entry<T>(panel, stride, j, j), 0, (c * c * a + 2 * c * s * b + s * s * d) as T);
  set<T>(entry<T>(panel, stride, r, j), 0, (c * s * (a - d) + (s * s - c * c) * b) as T);
  set<T>(entry<T>(panel, stride, r, r), 0, (s * s * a - 2 * c * s * b + c * c * d) as T);
}

/**
 * Writes to `column` the rows from j on of column k, less what the columns `from` to j contribute. Returns the row of its
 * largest entry off the diagonal, or k if there is none.
 */
function reducedColumn<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  j: i32,
  k: i32,
  column: usize,
): i32 {
  for (let i = j; i < pivots; i++) set<T>(column, i, load<T>(entry<T>(panel, stride, max(i, k), min(i, k))));
  if (j > from)
    multiplyAdd<T>(
      column + (j as usize) * sizeof<T>(),
      0,
      0,
      entry<T>(other, stride, k, from),
      stride,
      entry<T>(panel, stride, j, from),
      stride,
      1,
      pivots - j,
      j - from,
      pivots,
      -1,
    );
  let best = k;
  let most = 0.0;
  for (let i = j; i < pivots; i++) {
    const size = sizeAt<T>(column, i);
    if (size > most && i !== k) {
      most = size;
      best = i;
    }
  }
  return best;
}

function sizeAt<T extends number>(column: usize, i: i32): f64 {
  return abs<f64>(get<T>(column, i) as f64);
}

/** Brings a pivot to place j, records how, and leaves its reduced column in `column`. */
function choosePivot<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  j: i32,
  step: usize,
  column: usize,
): void {
  let k = j;
  let partner = j;
  let c = 0.0;
  let s = 0.0;
  let r = reducedColumn<T>(panel, other, stride, pivots, from, j, k, column);
  while (sizeAt<T>(column, k) < THRESHOLD * sizeAt<T>(column, r)) {
    const a = get<T>(column, k) as f64;
    const b = get<T>(column, r) as f64;
    const next = reducedColumn<T>(panel, other, stride, pivots, from, j, r, column);
    if (sizeAt<T>(column, r) < THRESHOLD * sizeAt<T>(column, next) && sizeAt<T>(column, next) <= abs(b)) {
      // b is the largest in both columns. (c, s) is the eigenvector of [a b; b d] whose eigenvalue is the larger in size.
      const d = get<T>(column, r) as f64;
      const half = (d - a) / (2 * b);
      const slope = half + copysign(Math.sqrt(half * half + 1), (a + d) * b);
      const length = Math.sqrt(1 + slope * slope);
      c = (k < r ? 1 : slope) / length;
      s = (k < r ? slope : 1) / length;
      partner = max(k, r);
      k = min(k, r);
      break;
    }
    k = r;
    r = next;
  }
  set<f64>(step, SWAP, k);
  set<f64>(step, PARTNER, partner);
  set<f64>(step, COSINE, c);
  set<f64>(step, SINE, s);
  if (k > j) reflect<T>(panel, other, stride, pivots, from, j, k, 0, 1);
  if (partner > j) reflect<T>(panel, other, stride, pivots, from, j, partner, c, s);
  if (k > j || partner > j) reducedColumn<T>(panel, other, stride, pivots, from, j, j, column);
}

/**
 * Factorises the columns `from` to `to` of the square block, from which the earlier ones have been subtracted. `column` has
 * room for one of them. A pivot below `tiny` is raised to that.
 */
export function pivotSigned<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
  steps: usize,
  column: usize,
  tiny: f64,
): void {
  const bytes = (((to - from) as usize) * sizeof<T>() + 15) & ~15;
  for (let i = from; i < pivots; i++)
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(entry<T>(other, stride, i, from) + at, f64x2.splat(0));
  for (let j = from; j < to; j++) {
    choosePivot<T>(panel, other, stride, pivots, from, j, stepAt(steps, j), column);
    const sign = copysign<f64>(1, get<T>(column, j) as f64);
    const inverse = 1 / Math.sqrt(max(sizeAt<T>(column, j), tiny));
    set<f64>(stepAt(steps, j), SIGN, sign);
    set<T>(entry<T>(panel, stride, j, j), 0, inverse as T);
    for (let i = j + 1; i < pivots; i++) {
      const value = inverse * (get<T>(column, i) as f64);
      set<T>(entry<T>(other, stride, i, j), 0, value as T);
      set<T>(entry<T>(panel, stride, i, j), 0, (sign * value) as T);
    }
  }
}

/** Subtracts the part of the finished columns `from` to `to` from later rows of the square block. */
export function reduceSigned<T>(
  panel: usize,
  other: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  for (let column = to; column < endRow; column += BLOCK_COLUMNS) {
    const row = max(firstRow, column);
    multiplyAdd<T>(
      entry<T>(panel, stride, row, column),
      stride,
      0,
      entry<T>(panel, stride, row, from),
      stride,
      entry<T>(other, stride, column, from),
      stride,
      endRow - row,
      min(BLOCK_COLUMNS, endRow - column),
      to - from,
      row - column,
      -1,
    );
  }
}

/** Finishes rows of the border in both panels, once the square block is factorised. */
export function solveSignedRows<T extends number>(
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  firstRow: i32,
  endRow: i32,
  steps: usize,
): void {
  for (let j = 0; j < pivots; j++) {
    const step = stepAt(steps, j);
    const swap = get<f64>(step, SWAP) as i32;
    const partner = get<f64>(step, PARTNER) as i32;
    if (swap === j && partner === j) continue;
    for (let i = firstRow; i < endRow; i++) {
      const at = entry<T>(panel, stride, i, j);
      if (swap > j) reflectPair<T>(at, entry<T>(panel, stride, i, swap), 0, 1);
      if (partner > j)
        reflectPair<T>(at, entry<T>(panel, stride, i, partner), get<f64>(step, COSINE), get<f64>(step, SINE));
    }
  }
  solveRows<T>(panel, panel, stride, firstRow, endRow, 0, pivots);
  const end = entry<T>(0, stride, endRow, 0);
  for (let at = entry<T>(0, stride, firstRow, 0); at < end; at += 16)
    v128.store(other + at, v128.load(panel + at));
  for (let j = 0; j < pivots; j++) {
    if (get<f64>(stepAt(steps, j), SIGN) > 0) continue;
    for (let at = entry<T>(0, stride, firstRow, j); at < end; at += stride)
      store<T>(panel + at, -load<T>(panel + at));
  }
}
