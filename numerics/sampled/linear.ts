/** A piecewise linear function on triangles or tetrahedra. Away from them it has its value at the nearest point. */
import { IntList } from '../int-list.js';
import { sharedCopy, sharedFloat64 } from '../parallel/shared.js';
import { type BoxTree, buildTree, diagonalOf, nodeStack } from './box-tree.js';
import { barycentricSlopes, Nearest } from './nearest.js';
import { JET, type Reader, secondEntry } from './reader.js';

export interface PiecewiseLinear {
  readonly kind: 'linear';
  readonly tree: BoxTree;
  readonly values: Float64Array;
  /** At each vertex: the mean gradient of its cells. Their interpolant stands for the gradient, so that there is a Hessian. */
  readonly gradients: Float64Array;
  /** Further than this from all cells, it has no value. */
  readonly reach?: number;
}

/** Returns nothing if all cells are flat. */
export function fitLinear(
  points: Float64Array,
  given: Int32Array,
  corners: number,
  numbers: Float64Array,
): PiecewiseLinear | undefined {
  const [vertices, values] = [sharedCopy(points), sharedCopy(numbers)];
  const [gradients, totals] = [sharedFloat64(points.length), new Float64Array(values.length)];
  const [slopes, cells, mesh] = [new Float64Array(12), given.slice(), { vertices, cells: given, corners }];
  const wanted = new IntList(given.length / corners);
  for (let first = 0; first < given.length; first += corners) {
    const size = barycentricSlopes(mesh, first / corners, slopes);
    if (!Number.isFinite(slopes[0] + slopes[1] + slopes[2])) continue;
    const weight = corners === 3 ? Math.sqrt(size) : Math.abs(size);
    for (let axis = 0; axis < 3; axis++) {
      let slope = 0;
      for (let i = 0; i < corners; i++) slope += values[given[first + i]] * slopes[3 * i + axis];
      for (let i = 0; i < corners; i++) gradients[3 * given[first + i] + axis] += weight * slope;
    }
    for (let i = 0; i < corners; i++) totals[given[first + i]] += weight;
    // Exchanging two vertices makes a negative volume positive.
    if (size < 0) cells.subarray(first, first + 2).reverse();
    wanted.push(first / corners);
  }
  if (wanted.length === 0) return undefined;
  for (let i = 0; i < gradients.length; i++) gradients[i] /= totals[Math.floor(i / 3)] || 1;
  return {
    kind: 'linear',
    tree: buildTree(vertices, cells, corners, wanted.toShared(), values).tree,
    values,
    gradients,
  };
}

/** Adds a corner's part of an interpolated gradient, and with `slopes` of that gradient's symmetric derivative, to a jet. */
export function addCorner(
  jet: Float64Array,
  gradients: Float32Array | Float64Array,
  at: number,
  weight: number,
  slopes: Float64Array | undefined,
  corner: number,
): void {
  for (let a = 0; a < 3; a++) {
    jet[1 + a] += weight * gradients[at + a];
    for (let b = a; slopes && b < 3; b++)
      jet[secondEntry(a, b)] +=
        (gradients[at + a] * slopes[3 * corner + b] + gradients[at + b] * slopes[3 * corner + a]) / 2;
  }
}

export class LinearReader implements Reader {
  readonly results = new Float64Array(JET);
  private readonly nearest: Nearest;
  private readonly slopes = new Float64Array(12);
  private readonly pending = nodeStack();

  constructor(private readonly table: PiecewiseLinear) {
    this.nearest = new Nearest(table.tree);
  }

  at(x: number, y: number, z: number, order: number, reach = this.table.reach ?? Infinity): void {
    const { nearest, results, slopes } = this;
    const { tree, values, gradients } = this.table;
    nearest.findFrom(x, y, z, reach);
    results.fill(nearest.square[0] < reach * reach ? 0 : NaN);
    if (order > 1) barycentricSlopes(tree, nearest.cell, slopes);
    for (let i = 0; i < tree.corners; i++) {
      const vertex = tree.cells[tree.corners * nearest.cell + i];
      results[0] += nearest.weights[i] * values[vertex];
      addCorner(results, gradients, 3 * vertex, nearest.weights[i], order > 1 ? slopes : undefined, i);
    }
  }

  /** The range at the box's centre and on the cells that it meets. For triangles, those that can be nearest to a point of it. */
  bound(box: Float64Array): void {
    const { nearest, pending, results } = this;
    const { boxes, links, corners } = this.table.tree;
    this.at((box[0] + box[3]) / 2, (box[1] + box[4]) / 2, (box[2] + box[5]) / 2, 0, Infinity);
    const reach = corners === 4 ? 0 : diagonalOf(box) + 1.001 * Math.sqrt(nearest.square[0]);
    results[1] = results[0];
    pending[0] = 0;
    for (let top = 1; top > 0; ) {
      const node = pending[--top];
      const at = 8 * node;
      let isApart = boxes[at + 6] >= results[0] && boxes[at + 7] <= results[1];
      for (let axis = 0; axis < 3; axis++)
        isApart ||= boxes[at + axis] > box[3 + axis] + reach || boxes[at + 3 + axis] < box[axis] - reach;
      if (isApart) continue;
      const first = links[2 * node];
      const count = links[2 * node + 1];
      if (count === 0) {
        pending[top++] = first;
        pending[top++] = first + 1;
      } else if (corners === 3) {
        this.include(boxes[at + 6], boxes[at + 7]);
      } else {
        for (let cell = first; cell < first + count; cell++) this.includeTetrahedron(cell, box);
      }
    }
  }

  private include(low: number, high: number): void {
    this.results[0] = Math.min(this.results[0], low);
    this.results[1] = Math.max(this.results[1], high);
  }

  /** The range of its linear function in the box, unless one of its faces keeps the box out. */
  private includeTetrahedron(cell: number, box: Float64Array): void {
    const {
      slopes,
      nearest: { point },
    } = this;
    const { tree, values } = this.table;
    const { cells, vertices } = tree;
    barycentricSlopes(tree, cell, slopes);
    let [middle, spread, least, most] = [0, 0, Infinity, -Infinity];
    for (let i = 0; i < 4; i++) {
      let [weight, slack] = [Number(i === 0), 1e-9];
      for (let axis = 0; axis < 3; axis++) {
        weight += slopes[3 * i + axis] * (point[axis] - vertices[3 * cells[4 * cell] + axis]);
        slack += Math.abs(slopes[3 * i + axis]) * (point[axis] - box[axis]);
      }
      if (weight + slack < 0) return;
      const value = values[cells[4 * cell + i]];
      middle += weight * value;
      least = Math.min(least, value);
      most = Math.max(most, value);
    }
    for (let axis = 0; axis < 3; axis++) {
      let slope = 0;
      for (let i = 0; i < 4; i++) slope += values[cells[4 * cell + i]] * slopes[3 * i + axis];
      spread += Math.abs(slope) * (point[axis] - box[axis]);
    }
    this.include(Math.max(least, middle - spread), Math.min(most, middle + spread));
  }
}
