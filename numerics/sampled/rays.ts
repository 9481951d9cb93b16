/** Counts the triangles that a ray crosses, which tells inside from outside. */
import { type BoxTree, nodeStack } from './box-tree.js';

/** The ray's direction is (1, SHEAR_Y, SHEAR_Z). It leaves every axis and plane of a lattice. */
const [SHEAR_Y, SHEAR_Z] = [Math.LN2 / 3, 1 / (Math.PI * Math.SQRT2)];

export class Rays {
  /** Of the last ray: how many triangles it crossed, and how many more of them along their normal than against it. */
  crossings = 0;
  winding = 0;

  private readonly pending = nodeStack();

  constructor(private readonly tree: BoxTree) {}

  cast(x: number, y: number, z: number, skipped = -1): void {
    const { pending } = this;
    const { boxes, links } = this.tree;
    this.crossings = 0;
    this.winding = 0;
    pending[0] = 0;
    for (let top = 1; top > 0; ) {
      const node = pending[--top];
      const at = 8 * node;
      const enters = Math.max(0, boxes[at] - x, (boxes[at + 1] - y) / SHEAR_Y, (boxes[at + 2] - z) / SHEAR_Z);
      const leaves = Math.min(
        boxes[at + 3] - x,
        (boxes[at + 4] - y) / SHEAR_Y,
        (boxes[at + 5] - z) / SHEAR_Z,
      );
      if (!(enters <= leaves * (1 + 1e-12))) continue;
      const first = links[2 * node];
      const count = links[2 * node + 1];
      for (let cell = first; cell < first + count; cell++) if (cell !== skipped) this.cross(cell, x, y, z);
      if (count > 0) continue;
      pending[top++] = first;
      pending[top++] = first + 1;
    }
  }

  /** Seen along the ray, two triangles get the same number for a shared side, but for its sign. So no ray slips between them. */
  private cross(cell: number, x: number, y: number, z: number): void {
    const { vertices: v, cells } = this.tree;
    let signs = 0;
    let depth = 0;
    for (let i = 0; i < 3; i++) {
      const a = 3 * cells[3 * cell + ((i + 1) % 3)];
      const b = 3 * cells[3 * cell + ((i + 2) % 3)];
      const weight =
        (v[a + 1] - y - SHEAR_Y * (v[a] - x)) * (v[b + 2] - z - SHEAR_Z * (v[b] - x)) -
        (v[b + 1] - y - SHEAR_Y * (v[b] - x)) * (v[a + 2] - z - SHEAR_Z * (v[a] - x));
      signs += weight > 0 || (weight === 0 && a < b) ? 1 : -1;
      depth += weight * (v[3 * cells[3 * cell + i]] - x);
    }
    if (Math.abs(signs) < 3 || !(signs * depth > 0)) return;
    this.crossings++;
    this.winding += signs / 3;
  }
}

/** Positive if a ray runs along a normal. */
export const alongRay = (normal: ArrayLike<number>): number =>
  normal[0] + SHEAR_Y * normal[1] + SHEAR_Z * normal[2];
