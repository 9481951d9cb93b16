/** Parts of a mesh of tetrahedra, which is given by the four vertices of each. */
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { IntList } from '../../numerics/int-list.js';
import { isCut } from './bricks.js';

/** The tetrahedra that pass a test of their numbers of negative and of zero vertices. */
export function selectCells(
  cells: Int32Array,
  values: Float64Array,
  passes: (negatives: number, zeros: number) => boolean,
): Int32Array {
  const kept = new IntList();
  for (let first = 0; first < cells.length; first += 4) {
    let [negatives, zeros] = [0, 0];
    for (let place = first; place < first + 4; place++) {
      negatives += Number(values[cells[place]] < 0);
      zeros += Number(values[cells[place]] === 0);
    }
    if (passes(negatives, zeros)) for (let place = first; place < first + 4; place++) kept.push(cells[place]);
  }
  return kept.toShared();
}

export const selectCut = (cells: Int32Array, levels: Float64Array): Int32Array =>
  selectCells(cells, levels, isCut);

/** The vertices of each connected part make one set. */
export function joinedBy(cells: Int32Array, vertexCount: number): DisjointSets {
  const parts = new DisjointSets(vertexCount);
  for (let place = 0, root = -1; place < cells.length; place++)
    root = parts.merge(place & 3 ? root : -1, cells[place]);
  return parts;
}

export function partCount(cells: Int32Array, vertexCount: number): number {
  const [parts, isUsed] = [joinedBy(cells, vertexCount), new Uint8Array(vertexCount)];
  for (let place = 0; place < cells.length; place++) isUsed[cells[place]] = 1;
  return isUsed.reduce(
    (count, used, vertex) => count + Number(used === 1 && parts.find(vertex) === vertex),
    0,
  );
}
