/** The background: a lattice of cubes that fills the box, each split into six tetrahedra. It is never stored. */
import { type Box, sidesOf } from '../shape/shape.js';

export interface Lattice {
  readonly box: Box;
  /** Cubes along each axis. Where a side is no multiple of the edge, they are slightly shorter in that direction. */
  readonly counts: readonly number[];
  readonly isMirrored: boolean;
}

export function latticeOf(box: Box, cells: number, isMirrored: boolean): Lattice {
  const sides = sidesOf(box);
  const longest = Math.max(...sides);
  return {
    box,
    counts: sides.map((side) => Math.max(1, Math.ceil((cells * side) / longest - 1e-6))),
    isMirrored,
  };
}

/** The longest edge of a cube. */
export const edgeOf = ({ box, counts }: Lattice): number => Math.max(...sidesOf(box)) / Math.max(...counts);

/** Exact on the walls, and symmetric about the middle of a symmetric box. Indices past the end give the end. */
export function coordinate({ box: { low, high }, counts }: Lattice, axis: number, index: number): number {
  const count = counts[axis];
  if (index >= count) return high[axis];
  return index === 0 ? low[axis] : (low[axis] * (count - index) + high[axis] * index) / count;
}

/** Kuhn's six paths from corner 0 to corner 7. Bit a of a corner is its offset along axis a. */
export const PATHS: readonly (readonly number[])[] = [
  [0, 1, 3, 7],
  [0, 2, 6, 7],
  [0, 4, 5, 7],
  [0, 1, 5, 7],
  [0, 2, 3, 7],
  [0, 4, 6, 7],
];

/** The same with positive volume. */
export const KUHN: readonly (readonly number[])[] = PATHS.map(([a, b, c, d], i) =>
  i < 3 ? [a, b, c, d] : [a, c, b, d],
);

/** The corners of the 6 tetrahedra, for each of the 8 sets of axes in which a cube can be mirrored. */
export const TETRAHEDRA: Uint8Array = Uint8Array.from(
  [0, 1, 2, 3, 4, 5, 6, 7].flatMap((mirror) => {
    const turnsOver = (mirror ^ (mirror >> 1) ^ (mirror >> 2)) & 1;
    return KUHN.flatMap(([a, b, c, d]) =>
      (turnsOver ? [a, c, b, d] : [a, b, c, d]).map((corner) => corner ^ mirror),
    );
  }),
);

/** Where a cube's tetrahedra start in TETRAHEDRA. The mirrored lattice reflects it in each axis whose index is odd. */
export const splitOf = ({ isMirrored }: Lattice, i: number, j: number, k: number): number =>
  isMirrored ? 24 * ((i & 1) | ((j & 1) << 1) | ((k & 1) << 2)) : 0;
