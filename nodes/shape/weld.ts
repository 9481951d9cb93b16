/** Makes one vertex of those that coincide. */
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import type { Triangles } from '../../numerics/sampled/normals.js';
import { TupleTable } from '../../numerics/tuple-table.js';

/** For each vertex, the first one with the same coordinates. */
export function firstTwins(vertices: Float64Array): Int32Array {
  const count = vertices.length / 3;
  const [twins, slots] = [new Int32Array(count), new Int32Array(2 ** Math.ceil(Math.log2(1.5 * count + 2)))];
  const [point, mask] = [new Float64Array(3), slots.length - 1];
  const words = new Int32Array(point.buffer);
  for (let vertex = 0; vertex < count; vertex++) {
    // Adding zero turns -0 into 0.
    for (let axis = 0; axis < 3; axis++) point[axis] = vertices[3 * vertex + axis] + 0;
    let hash = 0;
    for (let i = 0; i < 6; i++)
      hash = Math.imul((hash >>> 15) ^ hash ^ words[i] ^ (words[i] >>> 16), 0x9e3779b1);
    for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const other = (slots[slot] ||= vertex + 1) - 1;
      twins[vertex] = other;
      if (
        vertices[3 * other] === point[0] &&
        vertices[3 * other + 1] === point[1] &&
        vertices[3 * other + 2] === point[2]
      )
        break;
    }
  }
  return twins;
}

/** For each vertex itself or, for a candidate, an earlier one within `reach`. Coordinates count from `low`. */
export function nearTwins(
  vertices: Float64Array,
  candidates: Iterable<number>,
  low: readonly number[],
  reach: number,
): Int32Array {
  const twins = new Int32Array(vertices.length / 3).map((_, vertex) => vertex);
  const [bins, residents] = [new TupleTable(1024), [] as number[][]];
  for (const vertex of candidates) {
    const [x, y, z] = [0, 1, 2].map((axis) => (vertices[3 * vertex + axis] - low[axis]) / (2 * reach));
    const isNear = (other: number): boolean =>
      low.every((_, axis) => Math.abs(vertices[3 * other + axis] - vertices[3 * vertex + axis]) <= reach);
    for (let i = 0; i < 8 && twins[vertex] === vertex; i++) {
      const bin = bins.find(
        Math.round(x) - (i & 1),
        Math.round(y) - ((i >> 1) & 1),
        Math.round(z) - (i >> 2),
      );
      twins[vertex] = residents[bin]?.find(isNear) ?? vertex;
    }
    if (twins[vertex] === vertex)
      (residents[bins.numberOf(Math.floor(x), Math.floor(y), Math.floor(z))] ??= []).push(vertex);
  }
  return twins;
}

/** The same cells with only the vertices that they use, in the order in which those are met. The arrays are shared. */
export function compacted({ vertices, cells }: Triangles): Triangles {
  const [numbers, renumbered] = [new Int32Array(vertices.length / 3), sharedInt32(cells.length)];
  const kept = sharedFloat64(vertices.length);
  let count = 0;
  for (let place = 0; place < cells.length; place++) {
    const vertex = cells[place];
    if (numbers[vertex] === 0) {
      for (let axis = 0; axis < 3; axis++) kept[3 * count + axis] = vertices[3 * vertex + axis];
      numbers[vertex] = ++count;
    }
    renumbered[place] = numbers[vertex] - 1;
  }
  return { vertices: kept.subarray(0, 3 * count), cells: renumbered };
}

export function renamed(cells: Int32Array, twins: Int32Array): Int32Array {
  const result = new Int32Array(cells.length);
  for (let place = 0; place < cells.length; place++) result[place] = twins[cells[place]];
  return result;
}
