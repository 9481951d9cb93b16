// The numbers of a vertex: its position, its unit normal, the length that its edges aim at, and the edge of the cube it was found in.
export const NORMAL = 3;
export const SIZE = 6;
export const GRAIN = 7;
export const STRIDE = 8;

/** Side k of a mesh runs from place k of its cells to the next one of that triangle. */
export const next = (side: number): number => (side % 3 === 2 ? side - 2 : side + 1);
export const previous = (side: number): number => (side % 3 === 0 ? side + 2 : side - 1);
