/** Splits polygons in space into triangles by clipping ears. */
import { FileError } from './contents.js';

/** Clipping takes a time that grows with the square of the corners, or faster. */
const MOST_CONCAVE_CORNERS = 10_000;

/** Writes the corners, seen along the largest component of Newell's normal, anticlockwise into `x` and `y`. */
function project(vertices: Float64Array, corners: readonly number[], x: number[], y: number[]): void {
  const origin = 3 * corners[0];
  let [largest, first, second] = [0, 0, 1];
  for (let u = 0; u < 3; u++) {
    const v = (u + 1) % 3;
    let area = 0;
    for (let i = 2; i < corners.length; i++) {
      const p = 3 * corners[i - 1];
      const q = 3 * corners[i];
      area +=
        (vertices[p + u] - vertices[origin + u]) * (vertices[q + v] - vertices[origin + v]) -
        (vertices[p + v] - vertices[origin + v]) * (vertices[q + u] - vertices[origin + u]);
    }
    if (Math.abs(area) <= largest) continue;
    largest = Math.abs(area);
    first = area > 0 ? u : v;
    second = area > 0 ? v : u;
  }
  for (let i = 0; i < corners.length; i++) {
    x[i] = vertices[3 * corners[i] + first];
    y[i] = vertices[3 * corners[i] + second];
  }
}

/**
 * Gives a function that splits a polygon of n corners into n - 2 triangles of the same orientation. Every side of
 * the polygon stays a side of a triangle, even between corners on one line, so a closed surface stays closed.
 */
export function polygonSplitter(
  vertices: Float64Array,
  emit: (a: number, b: number, c: number) => void,
): (corners: readonly number[]) => void {
  const x: number[] = [];
  const y: number[] = [];
  const next: number[] = [];
  const turn = (a: number, b: number, c: number): number =>
    (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]);
  const coincide = (a: number, b: number): boolean => x[a] === x[b] && y[a] === y[b];
  // A corner at the same place as one of the ear's belongs to the other side of a slit that leads to a hole.
  const blocks = (p: number, a: number, b: number, c: number): boolean =>
    turn(c, a, p) >= 0 &&
    turn(a, b, p) >= 0 &&
    turn(b, c, p) >= 0 &&
    !(coincide(p, a) || coincide(p, b) || coincide(p, c));
  const isEar = (a: number, b: number, c: number, concave: readonly number[]): boolean =>
    turn(a, b, c) > 0 && !concave.some((p) => next[p] >= 0 && blocks(p, a, b, c));

  return (corners) => {
    let left = corners.length;
    project(vertices, corners, x, y);
    const concave: number[] = [];
    for (let i = 0; i < left; i++) {
      next[i] = (i + 1) % left;
      if (turn((i + left - 1) % left, i, next[i]) <= 0) concave.push(i);
    }
    if (concave.length > MOST_CONCAVE_CORNERS)
      throw new FileError(
        `a face has more than ${MOST_CONCAVE_CORNERS} concave corners. Export the surface as triangles`,
      );
    // A whole round without an ear means that the polygon crosses itself or has no area. Then any corner will do.
    for (let a = 0, misses = 0; left >= 3; ) {
      const b = next[a];
      const c = next[b];
      if (left > 3 && misses < left && !isEar(a, b, c, concave)) {
        a = b;
        misses++;
        continue;
      }
      emit(corners[a], corners[b], corners[c]);
      if (misses < left) misses = 0;
      next[a] = c;
      next[b] = -1;
      a = c;
      left--;
    }
  };
}
