/** The flat piece of surface in one cell: a triangle or a quadrilateral. A curve's segment is a triangle without area. */
import { isMapped, type MappedGeometry, type PiecewiseGeometry } from './geometry.js';

/** The vertices of the reference cell, three coordinates each. */
export const REFERENCE_VERTICES: Float64Array = Float64Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1);

function isEven(permutation: readonly number[]): boolean {
  return permutation.flatMap((a, i) => permutation.slice(i + 1).filter((b) => b < a)).length % 2 === 0;
}

/**
 * For each set of negative vertices, the edges that carry the piece's corners, each as a negative
 * vertex and another. They run anticlockwise when seen from the positive side.
 */
export const CUT_EDGES: readonly Uint8Array[] = Array.from({ length: 16 }, (_, negatives) => {
  const [inner, outer] = [1, 0].map((bit) =>
    [0, 1, 2, 3].filter((vertex) => ((negatives >> vertex) & 1) === bit),
  );
  const [a, b, c, d] = [...inner, ...outer];
  const edges = [
    [],
    [
      [a, b],
      [a, c],
      [a, d],
    ],
    [
      [a, c],
      [a, d],
      [b, d],
      [b, c],
    ],
    [
      [a, d],
      [b, d],
      [c, d],
    ],
    [],
  ][inner.length];
  return Uint8Array.from((isEven([a, b, c, d]) ? edges : edges.toReversed()).flat());
});

/** Those of a tetrahedron. */
export function cutEdgesOf({ mesh: { cells }, levels }: MappedGeometry, cell: number): Uint8Array {
  let negatives = 0;
  for (let i = 0; i < 4; i++) negatives |= Number(levels[cells[4 * cell + i]] < 0) << i;
  return CUT_EDGES[negatives];
}

/** In a triangle, the two edges that are cut, the second of them twice. */
const SEGMENT_EDGES = Array.from({ length: 8 }, (_, negatives) => {
  const [inner, outer] = [1, 0].map((bit) =>
    [0, 1, 2].filter((vertex) => ((negatives >> vertex) & 1) === bit),
  );
  const edges = inner.flatMap((a) => outer.flatMap((b) => [a, b]));
  return Uint8Array.from([...edges, ...edges.slice(2)]);
});

const padded = (lists: readonly Uint8Array[]): Uint8Array =>
  Uint8Array.from(
    lists.flatMap((edges) =>
      Array.from({ length: 8 }, (_, i) => edges.at(i < edges.length ? i : i - 2) ?? 0),
    ),
  );

/** The same with eight entries each. */
export const PADDED_EDGES: Uint8Array = padded(CUT_EDGES);
const PADDED_SEGMENT_EDGES = padded(SEGMENT_EDGES);

export class Cut {
  /** The number of corners: 0, 3 or 4. Triangle t has the corners 0, t + 1 and t + 2. */
  count = 0;
  /** The two vertices, by their place in the cell, between which each corner lies. */
  edges: Uint8Array = CUT_EDGES[0];
  /** The reference coordinates of the corners. */
  readonly corners = new Float64Array(12);
  private readonly values = new Float64Array(4);

  private readonly levels: Float64Array | undefined;
  private readonly cells: Int32Array;
  private readonly size: number;

  constructor(geometry: PiecewiseGeometry) {
    this.cells = geometry.mesh.cells;
    this.size = geometry.mesh.corners;
    this.levels = isMapped(geometry) ? geometry.levels : undefined;
    if (this.levels) return;
    this.count = 3;
    this.corners.set(REFERENCE_VERTICES);
  }

  /** Turns to a cell. A zero counts as positive. */
  of(cell: number): this {
    const { values, corners, levels, cells, size } = this;
    if (levels === undefined) return this;
    let negatives = 0;
    for (let i = 0; i < size; i++) {
      values[i] = levels[cells[size * cell + i]];
      negatives |= Number(values[i] < 0) << i;
    }
    this.edges = (size === 4 ? CUT_EDGES : SEGMENT_EDGES)[negatives];
    this.count = this.edges.length >> 1;
    const ends = size === 4 ? PADDED_EDGES : PADDED_SEGMENT_EDGES;
    // A triangle's last corner is made twice, which costs less than a branch.
    for (let corner = 0, at = 8 * negatives; corner < 4; corner++, at += 2) {
      const a = ends[at];
      const b = ends[at + 1];
      const t = values[a] / (values[a] - values[b]);
      corners[3 * corner] = (1 - t) * Number(a === 1) + t * Number(b === 1);
      corners[3 * corner + 1] = (1 - t) * Number(a === 2) + t * Number(b === 2);
      corners[3 * corner + 2] = (1 - t) * Number(a === 3) + t * Number(b === 3);
    }
    return this;
  }

  /** A reference coordinate of the point with the coordinates (s, t) in a triangle. */
  coordinate(triangle: number, s: number, t: number, axis: number): number {
    const { corners } = this;
    const origin = corners[axis];
    return (
      origin +
      s * (corners[3 * triangle + 3 + axis] - origin) +
      t * (corners[3 * triangle + 6 + axis] - origin)
    );
  }
}
