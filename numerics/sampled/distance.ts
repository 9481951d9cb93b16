/**
 * The signed distance to a closed triangle mesh, negative inside. The value is exact. The gradient is the
 * interpolated normal at the nearest point, so that a mesh of a smooth shape has that shape's curvature.
 */
import { type BoxTree, diagonalOf } from './box-tree.js';
import { fitDiscs } from './discs.js';
import { addCorner } from './linear.js';
import { barycentricSlopes, Nearest } from './nearest.js';
import { cornerNormals } from './normals.js';
import { Rays } from './rays.js';
import { JET, type Reader } from './reader.js';

export interface Solid {
  readonly kind: 'solid';
  /** Its normals point outward. */
  readonly tree: BoxTree;
  /** As cornerNormals gives them. */
  readonly normals: Float32Array;
  readonly creased: Uint8Array;
  readonly discs: Float64Array;
  /**
   * What tells the inside. In a sound mesh it is the nearest triangle's normal, away from creases. Otherwise
   * it is a ray: an odd number of crossings or, where shells overlap, any winding.
   */
  readonly rule: 'normal' | 'parity' | 'winding';
}

export function solidOf(tree: BoxTree, rule: Solid['rule']): Solid {
  const { normals, creased } = cornerNormals(tree);
  return { kind: 'solid', tree, normals, creased, discs: fitDiscs(tree, normals), rule };
}

export class DistanceReader implements Reader {
  readonly results = new Float64Array(JET);
  private readonly nearest: Nearest;
  private readonly rays: Rays;
  private readonly slopes = new Float64Array(12);
  private readonly offset = new Float64Array(3);
  /** A distance well above round-off, and well below any feature. */
  private readonly hair: number;

  constructor(private readonly solid: Solid) {
    this.nearest = new Nearest(solid.tree, solid.discs);
    this.rays = new Rays(solid.tree);
    this.hair = 1e-7 * diagonalOf(solid.tree.boxes);
  }

  /** The sign at the point that was searched from, moved along the gradient. */
  private signByRay(shift: number): number {
    const { rays, results } = this;
    const { point } = this.nearest;
    rays.cast(point[0] + shift * results[1], point[1] + shift * results[2], point[2] + shift * results[3]);
    return (this.solid.rule === 'winding' ? rays.winding : rays.crossings & 1) === 0 ? 1 : -1;
  }

  at(x: number, y: number, z: number, order: number): void {
    const { nearest, results, slopes, offset, hair } = this;
    const { tree, normals, creased, rule } = this.solid;
    nearest.findFrom(x, y, z);
    const { cell, weights, point } = nearest;
    const distance = Math.sqrt(nearest.square[0]);
    for (let i = 0; i < JET; i++) results[i] = 0;
    const isPlain = rule === 'normal' && creased[cell] === 0;
    if (order > 1) barycentricSlopes(tree, cell, slopes);
    for (let i = 0; i < 3; i++)
      addCorner(results, normals, 9 * cell + 3 * i, weights[i], order > 1 ? slopes : undefined, i);
    const length = Math.sqrt(results[1] ** 2 + results[2] ** 2 + results[3] ** 2) || 1;
    let height = 0;
    for (let axis = 0; axis < 3; axis++) {
      offset[axis] = 0;
      for (let i = 0; i < 3; i++)
        offset[axis] += weights[i] * (point[axis] - tree.vertices[3 * tree.cells[3 * cell + i] + axis]);
      results[1 + axis] /= length;
      height += offset[axis] * results[1 + axis];
    }
    results[0] = distance < Infinity ? (height < 0 ? -distance : distance) : NaN;
    if (isPlain) return;
    if (distance < 0.01 * hair) {
      // A wall with the same on both sides is no part of the surface.
      const sign = this.signByRay(hair);
      if (rule !== 'normal' && sign === this.signByRay(-hair)) results[0] = sign * hair;
      return;
    }
    const sign = this.signByRay(0);
    results[0] = sign * Math.abs(results[0]);
    if (sign * height > 0.9 * distance) return;
    results.fill(0, 4);
    for (let axis = 0; axis < 3; axis++) results[1 + axis] = (sign * offset[axis]) / distance;
  }

  /** A distance changes no faster than the point. */
  bound(box: Float64Array): void {
    const { results } = this;
    this.at((box[0] + box[3]) / 2, (box[1] + box[4]) / 2, (box[2] + box[5]) / 2, 0);
    const reach = diagonalOf(box) / 2 + this.hair;
    results[1] = results[0] + reach;
    results[0] -= reach;
  }
}
