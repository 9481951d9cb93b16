/** All eigenpairs of a small symmetric matrix: Householder's reduction, then QR steps with Wilkinson's shift. */
import { pause, pauseIsDue, type Team } from '../parallel/team.js';
import { addMultiple, dot, largest, normOf, scale } from '../vector.js';

export interface Eigenpair {
  readonly value: number;
  readonly vector: Float64Array;
}

/** Clears row k left of its subdiagonal, by the reflection I - v vᵀ of the rows before it. Reads the lower triangle only. */
function reflect(rows: readonly Float64Array[], k: number): Float64Array {
  const v = rows[k].slice(0, k);
  const length = normOf(v) * (v[k - 1] < 0 ? -1 : 1);
  if (Math.abs(length) < 1e-100) return v.fill(0);
  v[k - 1] += length;
  scale(v, 1 / Math.sqrt(length * v[k - 1]));
  rows[k][k - 1] = -length;
  const w = new Float64Array(k);
  for (let i = 0; i < k; i++) {
    const left = rows[i].subarray(0, i);
    w[i] = dot(left, v) + rows[i][i] * v[i];
    addMultiple(w.subarray(0, i), v[i], left);
  }
  addMultiple(w, -dot(v, w) / 2, v);
  for (let i = 0; i < k; i++) {
    const left = rows[i].subarray(0, i + 1);
    addMultiple(left, -v[i], w);
    addMultiple(left, -w[i], v);
  }
  return v;
}

function turn(a: Float64Array, b: Float64Array, cosine: number, sine: number): void {
  for (let i = 0; i < a.length; i++) {
    const x = a[i];
    const y = b[i];
    a[i] = cosine * x + sine * y;
    b[i] = cosine * y - sine * x;
  }
}

/** One step on the rows `first` to `last` of the tridiagonal matrix with diagonal d, where e[i] joins i and i + 1. */
function chaseBulge(
  d: Float64Array,
  e: Float64Array,
  vectors: readonly Float64Array[],
  first: number,
  last: number,
): void {
  const half = (d[last - 1] - d[last]) / 2;
  const shift = d[last] - e[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[last - 1]));
  for (let [i, x, bulge] = [first, d[first] - shift, e[first]]; i < last; i++) {
    const length = Math.hypot(x, bulge);
    const [c, s] = length > 0 ? [x / length, bulge / length] : [1, 0];
    if (i > first) e[i - 1] = length;
    const mixed = s * (d[i + 1] - d[i]) + 2 * c * e[i];
    d[i] += s * mixed;
    d[i + 1] -= s * mixed;
    e[i] = c * mixed - e[i];
    x = e[i];
    if (i + 1 < last) {
      bulge = s * e[i + 1];
      e[i + 1] *= c;
    }
    turn(vectors[i], vectors[i + 1], c, s);
  }
}

/**
 * The pairs in descending order, from the lower triangle of `size` rows. Only the entries of each vector
 * from `firstEntry` on are returned, which is much cheaper if those are few.
 */
export async function symmetricEigenpairs(
  team: Team,
  size: number,
  entry: (row: number, column: number) => number,
  firstEntry = 0,
): Promise<Eigenpair[]> {
  const rows = Array.from({ length: size }, (_, i) => new Float64Array(i + 1).map((_zero, j) => entry(i, j)));
  const unit = Math.max(...rows.map(largest)) || 1;
  for (const row of rows) scale(row, 1 / unit);
  // The wanted rows of the product of the reflections.
  const product = rows
    .slice(firstEntry)
    .map((_, i) => new Float64Array(size).fill(1, firstEntry + i, firstEntry + i + 1));
  for (let k = size - 1; k > 1; k--) {
    const v = reflect(rows, k);
    for (const row of product) addMultiple(row.subarray(0, k), -dot(v, row), v);
    if (pauseIsDue()) await pause(team);
  }
  const vectors = rows.map((_, j) => new Float64Array(product.length).map((_zero, i) => product[i][j]));
  const d = Float64Array.from(rows, (row, i) => row[i]);
  const e = Float64Array.from(rows.slice(1), (row, i) => row[i]);
  const couples = (i: number): boolean =>
    Math.abs(e[i]) > 1e-16 * (Math.abs(d[i]) + Math.abs(d[i + 1])) + 1e-30;
  for (let last = size - 1; last > 0; ) {
    let first = last;
    while (first > 0 && couples(first - 1)) first--;
    if (first === last) last--;
    else chaseBulge(d, e, vectors, first, last);
    if (pauseIsDue()) await pause(team);
  }
  return vectors.map((vector, i) => ({ value: unit * d[i], vector })).toSorted((a, b) => b.value - a.value);
}
