/** The edges of a mesh of triangles. Side 3·cell + i runs from corner i of the cell to the next. */
import { PairTable } from '../../numerics/pair-table.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { next } from '../shape/side.js';
import type { Pairs } from './faces.js';
import { type Mesh, vertexCountOf } from './mesh.js';

/** Two sides for each edge, and their cells. On the rim, the one side is given twice. */
export interface SidePairs extends Pairs {
  readonly sides: Int32Array;
}

export interface Edges {
  readonly count: number;
  /** For each side, its edge. */
  readonly ofSide: Int32Array;
  readonly inner: SidePairs;
  readonly rim: SidePairs;
}

const pairsOf = (sides: Int32Array): SidePairs => ({
  sides: sharedCopy(sides),
  cells: sharedCopy(sides.map((side) => side / 3)),
});

function findEdges(mesh: Mesh): Edges {
  const { cells } = mesh;
  const table = new PairTable(vertexCountOf(mesh), cells.length);
  const [ofSide, open, inner] = [0, 1, 2].map(() => new Int32Array(cells.length));
  let end = 0;
  for (let side = 0; side < cells.length; side++) {
    const known = table.size;
    const edge = table.numberOf(
      Math.min(cells[side], cells[next(side)]),
      Math.max(cells[side], cells[next(side)]),
    );
    ofSide[side] = edge;
    if (edge < known) {
      inner[end++] = open[edge];
      inner[end++] = side;
    }
    open[edge] = edge < known ? -1 : side;
  }
  const rim = open.subarray(0, table.size).filter((side) => side >= 0);
  return {
    count: table.size,
    ofSide,
    inner: pairsOf(inner.subarray(0, end)),
    rim: pairsOf(Int32Array.from({ length: 2 * rim.length }, (_, i) => rim[i >> 1])),
  };
}

const known = new WeakMap<Int32Array, Edges>();

export function edgesOf(mesh: Mesh): Edges {
  const edges = known.get(mesh.cells) ?? findEdges(mesh);
  known.set(mesh.cells, edges);
  return edges;
}
