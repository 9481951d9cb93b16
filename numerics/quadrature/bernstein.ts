/**
 * Polynomials of degree 2 in each of three variables on the unit cube, by their 27 Bernstein
 * coefficients with x fastest. The coefficients bound the values, and equal them at the corners.
 */

export const STRIDES: readonly number[] = [1, 3, 9];

/** For each axis: the first coefficient of each of the 9 lines along it. */
export const LINES: readonly Uint8Array[] = STRIDES.map((stride) =>
  Uint8Array.from({ length: 27 }, (_, i) => i).filter((i) => Math.floor(i / stride) % 3 === 0),
);

const CORNERS = [0, 2, 6, 8, 18, 20, 24, 26];

/** From the 8 or 27 values at the Lagrange nodes. What only round-off keeps from zero becomes zero. */
export function fromNodes(values: Float64Array, degree: number, result: Float64Array): void {
  if (degree === 1) for (let i = 0; i < 8; i++) result[CORNERS[i]] = values[i];
  else for (let i = 0; i < 27; i++) result[i] = values[i];
  for (let axis = 0; axis < 3; axis++) {
    const stride = STRIDES[axis];
    const lines = LINES[axis];
    for (let line = 0; line < 9; line++) {
      const at = lines[line];
      const mean = (result[at] + result[at + 2 * stride]) / 2;
      result[at + stride] = degree === 1 ? mean : 2 * result[at + stride] - mean;
    }
  }
  let size = 0;
  for (let i = 0; i < 27; i++) size = Math.max(size, Math.abs(result[i]));
  for (let i = 0; i < 27; i++) if (Math.abs(result[i]) < 1e-14 * size) result[i] = 0;
}

/** Restricts the polynomial, in place, to [a, b] along an axis. */
export function restrict(c: Float64Array, axis: number, a: number, b: number): void {
  const stride = STRIDES[axis];
  const lines = LINES[axis];
  for (let line = 0; line < 9; line++) {
    const at = lines[line];
    const p = c[at];
    const q = c[at + stride];
    const r = c[at + 2 * stride];
    c[at] = blossom(p, q, r, a, a);
    c[at + stride] = blossom(p, q, r, a, b);
    c[at + 2 * stride] = blossom(p, q, r, b, b);
  }
}

/** At s = t it is the value of the quadratic with the coefficients p, q and r. */
export const blossom = (p: number, q: number, r: number, s: number, t: number): number =>
  (1 - s) * ((1 - t) * p + t * q) + s * ((1 - t) * q + t * r);

/** Writes the polynomial on one of the cube's eighths to `result`. Bit a of `child` is its half along axis a. */
export function eighth(c: Float64Array, child: number, result: Float64Array): void {
  result.set(c);
  for (let axis = 0; axis < 3; axis++)
    restrict(result, axis, ((child >> axis) & 1) / 2, (((child >> axis) & 1) + 1) / 2);
}

export const NEGATIVE = 1;
const POSITIVE = 2;
export const BOTH = 3;

const signOf = (value: number): number => (value < 0 ? NEGATIVE : value > 0 ? POSITIVE : 0);

/** The signs among the coefficients, a bit each. */
export function signsOf(c: Float64Array): number {
  let signs = 0;
  for (let i = 0; i < 27; i++) signs |= signOf(c[i]);
  return signs;
}

/** The same for the face at the low (0) or the high (1) end of an axis. */
export function faceSigns(c: Float64Array, axis: number, end: number): number {
  const lines = LINES[axis];
  const offset = 2 * end * STRIDES[axis];
  let signs = 0;
  for (let line = 0; line < 9; line++) signs |= signOf(c[lines[line] + offset]);
  return signs;
}

export function hasZeroFace(c: Float64Array): boolean {
  for (let face = 0; face < 6; face++) if (faceSigns(c, face >> 1, face & 1) === 0) return true;
  return false;
}

const SEARCH_DEPTH = 7;
const searched = Array.from({ length: SEARCH_DEPTH }, () => new Float64Array(27));

/** Adds to `found` the signs that the polynomial is seen to take. */
function signsTaken(c: Float64Array, found: number, depth: number): number {
  let signs = found;
  for (let i = 0; i < 8; i++) signs |= signOf(c[CORNERS[i]]);
  for (let child = 0; child < 8 && depth < SEARCH_DEPTH && signsOf(c) & ~signs; child++) {
    eighth(c, child, searched[depth]);
    signs = signsTaken(searched[depth], signs, depth + 1);
  }
  return signs;
}

/** Whether the zero set has area. A zero counts as positive, so a face that lies in it belongs to one cube. */
export function hasZeroSet(c: Float64Array): boolean {
  const signs = signsOf(c);
  if (!(signs & NEGATIVE)) return false;
  return hasZeroFace(c) || (signs === BOTH && signsTaken(c, 0, 0) === BOTH);
}
