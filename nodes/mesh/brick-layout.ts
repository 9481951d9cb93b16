// The cubes and vertices of a brick. This file imports nothing, so that the bundler writes its constants in place.

export const SIDE = 5;
export const CUBES = SIDE * SIDE * SIDE;
export const VERTICES = (SIDE + 1) * (SIDE + 1) * (SIDE + 1);

const offsets = (count: number, side: number): Uint8Array[] =>
  [0, 1, 2].map((axis) => Uint8Array.from({ length: count }, (_, i) => Math.floor(i / side ** axis) % side));

/** By axis: the position in its brick of each cube, and of each vertex. */
export const CUBE_OFFSETS: readonly Uint8Array[] = offsets(CUBES, SIDE);
export const VERTEX_OFFSETS: readonly Uint8Array[] = offsets(VERTICES, SIDE + 1);

const vertexAt = ([x, y, z]: readonly Uint8Array[], i: number): number =>
  x[i] + (SIDE + 1) * (y[i] + (SIDE + 1) * z[i]);

/** The brick's vertex at each corner of each cube: eight per cube. */
export const CORNERS: Uint8Array = Uint8Array.from(
  { length: 8 * CUBES },
  (_, i) =>
    vertexAt(CUBE_OFFSETS, i >> 3) + (i & 1) + (SIDE + 1) * (((i >> 1) & 1) + (SIDE + 1) * ((i >> 2) & 1)),
);
