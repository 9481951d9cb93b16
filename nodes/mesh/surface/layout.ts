// The numbers of a vertex: its position, its unit normal, the length that its edges aim at, and the edge of the cube it was found in.
export const NORMAL = 3;
export const SIZE = 6;
export const GRAIN = 7;
export const STRIDE = 8;
