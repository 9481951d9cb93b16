/** Triangles that each have an exact parametrisation, and their parts after turning, splitting and sorting. */
import { PairTable } from '../../../numerics/pair-table.js';
import { previous } from '../../shape/side.js';

export interface Atlas {
  readonly vertexCount: number;
  /** Three vertices each: anticlockwise in a flat domain, and else in any orientation. */
  readonly cells: Int32Array;
  readonly names: readonly string[];
  /** For each side, the name that it has if it lies on the rim. */
  readonly parts: Int32Array;
  /** Whether `locate` is more than linear. */
  readonly isCurved: boolean;
  /** Writes where a reference point of a cell lies: x, y and z, or in a flat domain X, Y and the number of the patch. */
  readonly locate: (cell: number, s: number, t: number, point: Float64Array) => void;
}

/** Triangles that each lie in one of an atlas, its parent. */
export interface Pieces {
  readonly vertexCount: number;
  readonly cells: Int32Array;
  /** For each side: a name of the atlas, or -1. */
  readonly parts: Int32Array;
  readonly parents: Int32Array;
  /** For each corner, its two reference coordinates in the parent. */
  readonly corners: Float64Array;
}

const REFERENCE = [0, 0, 1, 0, 0, 1];

/** The whole triangles, of which those with a negative sign are turned over. */
export function piecesOf(atlas: Omit<Atlas, 'locate'>, partners: Int32Array, signs: Int8Array): Pieces {
  const { length } = atlas.cells;
  const [cells, parts, corners] = [
    new Int32Array(length),
    new Int32Array(length),
    new Float64Array(2 * length),
  ];
  for (let place = 0; place < length; place++) {
    const first = place - (place % 3);
    const isTurned = signs[first / 3] < 0;
    const corner = isTurned ? (3 - (place % 3)) % 3 : place % 3;
    const side = isTurned ? previous(first + corner) : place;
    cells[place] = atlas.cells[first + corner];
    parts[place] = partners[side] < 0 ? atlas.parts[side] : -1;
    corners[2 * place] = REFERENCE[2 * corner];
    corners[2 * place + 1] = REFERENCE[2 * corner + 1];
  }
  const parents = new Int32Array(length / 3).map((_, cell) => cell);
  return { vertexCount: atlas.vertexCount, cells, parts, parents, corners };
}

/** The corners of the four children, each as the middle of two corners of their triangle. */
const CHILDREN = [0, 0, 0, 1, 2, 0, 0, 1, 1, 1, 1, 2, 2, 0, 1, 2, 2, 2, 1, 2, 2, 0, 0, 1];
/** The side of the triangle on which each side of a child lies. */
const CHILD_SIDES = [0, -1, 2, 0, 1, -1, -1, 1, 2, -1, -1, -1];

/** Triangle t becomes 4t to 4t + 3. `ends` has two old vertices for each new one, which lies between them. */
export function quartered(cells: Int32Array, vertexCount: number): { cells: Int32Array; ends: Int32Array } {
  const [edges, ends] = [new PairTable(vertexCount, cells.length), new Int32Array(2 * cells.length)];
  const fine = new Int32Array(4 * cells.length).map((_, place) => {
    const first = 3 * Math.floor(place / 12);
    const a = cells[first + CHILDREN[2 * (place % 12)]];
    const b = cells[first + CHILDREN[2 * (place % 12) + 1]];
    if (a === b) return a;
    const edge = edges.numberOf(Math.max(a, b), Math.min(a, b));
    ends[2 * edge] = a;
    ends[2 * edge + 1] = b;
    return vertexCount + edge;
  });
  return { cells: fine, ends: ends.subarray(0, 2 * edges.size) };
}

export function refined({ vertexCount, cells: coarse, parts, parents, corners }: Pieces): Pieces {
  const { cells, ends } = quartered(coarse, vertexCount);
  return {
    vertexCount: vertexCount + ends.length / 2,
    cells,
    parts: cells.map((_, place) =>
      CHILD_SIDES[place % 12] < 0 ? -1 : parts[3 * Math.floor(place / 12) + CHILD_SIDES[place % 12]],
    ),
    parents: new Int32Array(4 * parents.length).map((_, cell) => parents[cell >> 2]),
    corners: new Float64Array(4 * corners.length).map((_, i) => {
      const [at, pair] = [6 * Math.floor(i / 24) + (i & 1), (i % 24) - (i & 1)];
      return (corners[at + 2 * CHILDREN[pair]] + corners[at + 2 * CHILDREN[pair + 1]]) / 2;
    }),
  };
}

/** `order` lists the cells. */
export function reordered(
  { vertexCount, cells, parts, parents, corners }: Pieces,
  order: Int32Array,
): Pieces {
  const source = (i: number, width: number): number => width * order[Math.floor(i / width)] + (i % width);
  return {
    vertexCount,
    cells: cells.map((_, i) => cells[source(i, 3)]),
    parts: parts.map((_, i) => parts[source(i, 3)]),
    parents: order.map((cell) => parents[cell]),
    corners: corners.map((_, i) => corners[source(i, 6)]),
  };
}

/** 1 for a piece that runs the same way round as its parent, and else -1. */
export function senseOf({ corners: c }: Pieces, cell: number): number {
  const at = 6 * cell;
  return Math.sign(
    (c[at + 2] - c[at]) * (c[at + 5] - c[at + 1]) - (c[at + 4] - c[at]) * (c[at + 3] - c[at + 1]),
  );
}
