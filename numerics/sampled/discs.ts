/**
 * A flat cylinder around each node of a tree of triangles. A box sticks out of a slanted patch by about its
 * width, so from afar many seem as near as the nearest. A disc sticks out only by the patch's bending.
 */
import { sharedFloat64 } from '../parallel/shared.js';
import type { BoxTree } from './box-tree.js';

/** For each node: the centre, the unit axis, the radius and half the thickness. `normals` has nine numbers for each triangle. */
export function fitDiscs({ vertices, cells, boxes, links }: BoxTree, normals: Float32Array): Float64Array {
  const discs = sharedFloat64(4 * links.length);
  /** Widens a disc to hold another, given by its centre, how far its axis leans, and its sizes. */
  const hold = (
    at: number,
    points: Float64Array,
    point: number,
    cosine: number,
    radius: number,
    half: number,
  ): void => {
    const x = points[point] - discs[at];
    const y = points[point + 1] - discs[at + 1];
    const z = points[point + 2] - discs[at + 2];
    const height = x * discs[at + 3] + y * discs[at + 4] + z * discs[at + 5];
    const sine = Math.sqrt(Math.max(0, 1 - cosine * cosine));
    const aside = Math.sqrt(Math.max(0, x * x + y * y + z * z - height * height));
    discs[at + 6] = Math.max(discs[at + 6], aside + radius + sine * half);
    discs[at + 7] = Math.max(discs[at + 7], Math.abs(height) + Math.abs(cosine) * half + sine * radius);
  };
  for (let node = links.length / 2 - 1; node >= 0; node--) {
    const at = 8 * node;
    const first = links[2 * node];
    const count = links[2 * node + 1];
    for (let axis = 0; axis < 3; axis++) {
      discs[at + axis] = (boxes[at + axis] + boxes[at + 3 + axis]) / 2;
      for (let corner = 3 * first; corner < 3 * (first + count); corner++)
        discs[at + 3 + axis] += normals[3 * corner + axis];
      for (let child = 8 * first; count === 0 && child <= 8 * first + 8; child += 8)
        discs[at + 3 + axis] += discs[child + 6] ** 2 * discs[child + 3 + axis];
    }
    if (discs[at + 3] === 0 && discs[at + 4] === 0) discs[at + 5] = 1;
    const length = Math.sqrt(discs[at + 3] ** 2 + discs[at + 4] ** 2 + discs[at + 5] ** 2);
    for (let axis = 0; axis < 3; axis++) discs[at + 3 + axis] /= length;
    for (let corner = 3 * first; corner < 3 * (first + count); corner++)
      hold(at, vertices, 3 * cells[corner], 1, 0, 0);
    for (let child = 8 * first; count === 0 && child <= 8 * first + 8; child += 8) {
      const cosine =
        discs[at + 3] * discs[child + 3] +
        discs[at + 4] * discs[child + 4] +
        discs[at + 5] * discs[child + 5];
      hold(at, discs, child, cosine, discs[child + 6], discs[child + 7]);
    }
  }
  return discs;
}

/** The squared distance to a disc. */
export function gapToDisc(discs: Float64Array, at: number, point: Float64Array): number {
  const a = point[0] - discs[at];
  const b = point[1] - discs[at + 1];
  const c = point[2] - discs[at + 2];
  const height = a * discs[at + 3] + b * discs[at + 4] + c * discs[at + 5];
  const above = Math.abs(height) - discs[at + 7];
  const beside = Math.sqrt(Math.abs(a * a + b * b + c * c - height * height)) - discs[at + 6];
  return 0.25 * ((above + Math.abs(above)) ** 2 + (beside + Math.abs(beside)) ** 2);
}
