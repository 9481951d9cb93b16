/** Gmsh's types of elements. */
import { otherVolume } from './cells.js';
import { FileError } from './contents.js';

export interface ElementType {
  readonly dimension: number;
  /** They come first among the nodes. */
  readonly corners: number;
  readonly nodes: number;
}

/** For each shape, the nodes by Gmsh's number for the type, up to degree 5, or 10 for lines and triangles. */
const SHAPES: readonly (Omit<ElementType, 'nodes'> & { nodes: Readonly<Record<number, number>> })[] = [
  { dimension: 0, corners: 1, nodes: { 15: 1 } },
  {
    dimension: 1,
    corners: 2,
    nodes: { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11 },
  },
  {
    dimension: 2,
    corners: 3,
    nodes: {
      2: 3,
      9: 6,
      20: 9,
      21: 10,
      22: 12,
      23: 15,
      24: 15,
      25: 21,
      42: 28,
      43: 36,
      44: 45,
      45: 55,
      46: 66,
    },
  },
  { dimension: 2, corners: 4, nodes: { 3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20 } },
  { dimension: 3, corners: 4, nodes: { 4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16 } },
];
const OTHER_VOLUMES = {
  hexahedra: [5, 12, 17, 92, 93],
  prisms: [6, 13, 18, 90, 91],
  pyramids: [7, 14, 19, 118, 119],
};

const TYPES = new Map(
  SHAPES.flatMap((shape) =>
    Object.entries(shape.nodes).map(([type, nodes]): [number, ElementType] => [
      Number(type),
      { ...shape, nodes },
    ]),
  ),
);

/** The types of the complete triangles, from order 1 on. */
export const COMPLETE_TRIANGLES: readonly number[] = [2, 9, 21, 23, 25, 42, 43, 44, 45, 46];

export function elementType(type: number): ElementType {
  const known = TYPES.get(type);
  if (known) return known;
  const [name] = Object.entries(OTHER_VOLUMES).find(([, types]) => types.includes(type)) ?? [];
  if (name) throw otherVolume(name);
  throw new FileError(
    `it holds elements of Gmsh's type ${type}. Save tetrahedra or triangles of degree 5 or less`,
  );
}
