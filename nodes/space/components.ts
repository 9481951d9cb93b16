/** The connected components of a mesh. */
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { cellCountOf, type Mesh, vertexCountOf } from '../mesh/mesh.js';
import { cellNodeCountOf, type Space } from './space.js';

export interface Components {
  /** For each cell, its component. */
  readonly labels: Int32Array;
  readonly count: number;
}

export function componentsOf(mesh: Mesh): Components {
  const { cells, corners } = mesh;
  const sets = new DisjointSets(vertexCountOf(mesh));
  for (let k = 0; k < cells.length; k++) sets.join(cells[k], cells[k - (k % corners)]);
  const { labels, count } = sets.label();
  return { labels: new Int32Array(cellCountOf(mesh)).map((_, cell) => labels[cells[corners * cell]]), count };
}

/** For each node of a space, its component. */
export function nodeComponents(space: Space, { labels }: Components): Int32Array {
  const [ofNodes, size] = [new Int32Array(space.nodeCount), cellNodeCountOf(space)];
  for (let place = 0; place < space.cellNodes.length; place++)
    ofNodes[space.cellNodes[place]] = labels[Math.floor(place / size)];
  return ofNodes;
}
