/** A hierarchy of bounding boxes over triangles or tetrahedra. */
import { sharedFloat64, sharedInt32 } from '../parallel/shared.js';

export interface BoxTree {
  /** Three coordinates for each vertex. */
  readonly vertices: Float64Array;
  /** `corners` vertices for each cell. Those of a leaf follow each other. */
  readonly cells: Int32Array;
  readonly corners: number;
  /** For each node, from the root on: the low corner, the high corner, and the least and the greatest value at its vertices. */
  readonly boxes: Float64Array;
  /** For each node: its first cell and their number or, with the number 0, the first of its two children. */
  readonly links: Int32Array;
}

const LEAF = 4;
/** Below this depth cells are split by their number, so that a tree has fewer levels than a search has room for. */
const [DEEP, STACK] = [90, 128];

/** The least coordinates of some points, and then the greatest. */
export function hullOf(points: ArrayLike<number>): number[] {
  const hull = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
  for (let at = 0; at < points.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) {
      if (points[at + axis] < hull[axis]) hull[axis] = points[at + axis];
      if (points[at + axis] > hull[3 + axis]) hull[3 + axis] = points[at + axis];
    }
  }
  return hull;
}

export const diagonalOf = (hull: ArrayLike<number>): number =>
  Math.hypot(hull[3] - hull[0], hull[4] - hull[1], hull[5] - hull[2]);

/** Moves the cells whose centres lie below `plane` to the front, and returns where the others start. */
function partition(
  order: Int32Array,
  centres: Float64Array,
  from: number,
  to: number,
  axis: number,
  plane: number,
): number {
  for (let i = from, j = to - 1; ; ) {
    while (i <= j && centres[3 * order[i] + axis] < plane) i++;
    while (i <= j && !(centres[3 * order[j] + axis] < plane)) j--;
    if (i > j) return i;
    const cell = order[i];
    order[i++] = order[j];
    order[j--] = cell;
  }
}

/** Halves space along its longest side until few cells are left. */
function split(centres: Float64Array, order: Int32Array): Int32Array {
  const links = sharedInt32(4 * order.length);
  const region = hullOf(centres);
  let count = 1;
  const descend = (node: number, from: number, to: number, depth: number): void => {
    links[2 * node] = from;
    links[2 * node + 1] = to - from;
    if (to - from <= LEAF) return;
    let axis = 0;
    for (let other = 1; other < 3; other++)
      if (region[3 + other] - region[other] > region[3 + axis] - region[axis]) axis = other;
    const low = region[axis];
    const high = region[3 + axis];
    const plane = (low + high) / 2;
    const middle = depth < DEEP ? partition(order, centres, from, to, axis, plane) : (from + to) >> 1;
    const first = count;
    const isSplit = middle > from && middle < to;
    if (isSplit) {
      links[2 * node] = first;
      links[2 * node + 1] = 0;
      count += 2;
    }
    region[3 + axis] = plane;
    if (middle > from) descend(isSplit ? first : node, from, middle, depth + 1);
    region[3 + axis] = high;
    region[axis] = plane;
    if (middle < to) descend(isSplit ? first + 1 : node, middle, to, depth + 1);
    region[axis] = low;
  };
  descend(0, 0, order.length, 0);
  return links.subarray(0, 2 * count);
}

function fitBoxes({ vertices, cells, corners, boxes, links }: BoxTree, values?: Float64Array): void {
  const widen = (node: number, axis: number, low: number, high: number): void => {
    const at = 8 * node + (axis < 3 ? axis : 6);
    const end = axis < 3 ? at + 3 : at + 1;
    if (low < boxes[at]) boxes[at] = low;
    if (high > boxes[end]) boxes[end] = high;
  };
  const empty = Float64Array.of(1, 1, 1, -1, -1, -1, 1, -1).map((sign) => sign * Infinity);
  for (let node = links.length / 2 - 1; node >= 0; node--) {
    const first = links[2 * node];
    const count = links[2 * node + 1];
    boxes.set(empty, 8 * node);
    for (let child = first; count === 0 && child < first + 2; child++) {
      for (let axis = 0; axis < 3; axis++)
        widen(node, axis, boxes[8 * child + axis], boxes[8 * child + 3 + axis]);
      widen(node, 3, boxes[8 * child + 6], boxes[8 * child + 7]);
    }
    for (let place = corners * first; place < corners * (first + count); place++) {
      const vertex = cells[place];
      for (let axis = 0; axis < 3; axis++)
        widen(node, axis, vertices[3 * vertex + axis], vertices[3 * vertex + axis]);
      if (values) widen(node, 3, values[vertex], values[vertex]);
    }
  }
}

/**
 * The tree of the `wanted` cells, in an order in which neighbours are close. `origins` has the old number of each.
 * `vertices` lie in shared memory.
 */
export function buildTree(
  vertices: Float64Array,
  given: Int32Array,
  corners: number,
  wanted: Int32Array,
  values?: Float64Array,
): { tree: BoxTree; origins: Int32Array } {
  const centres = new Float64Array((3 * given.length) / corners);
  for (let at = 0, place = 0; at < centres.length; at += 3)
    for (let i = 0; i < corners; i++, place++)
      for (let axis = 0; axis < 3; axis++) centres[at + axis] += vertices[3 * given[place] + axis];
  const origins = wanted.slice();
  const links = split(centres, origins);
  const cells = sharedInt32(corners * origins.length);
  for (let cell = 0; cell < origins.length; cell++)
    for (let i = 0; i < corners; i++) cells[corners * cell + i] = given[corners * origins[cell] + i];
  const tree = { vertices, cells, corners, boxes: sharedFloat64(4 * links.length), links };
  fitBoxes(tree, values);
  return { tree, origins };
}

/** Room for the nodes that a search has still to visit. */
export const nodeStack = (): Int32Array => new Int32Array(STACK);
