/** The nearest point of a triangle, and a search among many. */
import { cellCountOf, type Mesh } from '../mesh/mesh.js';
import { dot, type Point } from '../shape/point.js';

/** The (s, t) with s, t ≥ 0 and s + t ≤ 1 for which s·u + t·v is nearest to `target`, and the square of that distance. */
export function nearestInTriangle(
  u: Point,
  v: Point,
  target: Point,
): { s: number; t: number; squared: number } {
  const [uu, uv, vv, ut, vt] = [dot(u, u), dot(u, v), dot(v, v), dot(u, target), dot(v, target)];
  const clamp = (x: number): number => (x > 0 ? Math.min(x, 1) : 0);
  const determinant = uu * vv - uv * uv;
  const [inS, inT] = [(ut * vv - vt * uv) / determinant, (vt * uu - ut * uv) / determinant];
  const across = clamp((vt - ut - uv + uu) / (uu - 2 * uv + vv));
  const candidates =
    inS >= 0 && inT >= 0 && inS + inT <= 1
      ? [[inS, inT]]
      : [
          [clamp(ut / uu), 0],
          [0, clamp(vt / vv)],
          [1 - across, across],
        ];
  const measured = candidates.map(([s, t]) => {
    const gap = target.map((x, axis) => x - s * u[axis] - t * v[axis]);
    return { s, t, squared: dot(gap, gap) };
  });
  return measured.reduce((best, other) => (other.squared < best.squared ? other : best));
}

const FAN = 8;

/** Bounding boxes of runs of consecutive items, and of runs of those. It suits items in Morton order. */
class BoxTree {
  /** Leaves first. Six numbers per box: its low corner, then its high one. */
  private readonly levels: Float64Array[];

  constructor(leaves: Float64Array) {
    this.levels = [leaves];
    for (let below = leaves; below.length > 6; below = this.levels[this.levels.length - 1]) {
      const level = new Float64Array(6 * Math.ceil(below.length / 6 / FAN));
      for (let i = 0; i < below.length; i++) {
        const [box, k] = [Math.floor(i / 6), i % 6];
        const at = 6 * Math.floor(box / FAN) + k;
        level[at] = box % FAN === 0 ? below[i] : (k < 3 ? Math.min : Math.max)(level[at], below[i]);
      }
      this.levels.push(level);
    }
  }

  /** Visits, nearest first, the leaves whose box is within `reach()` of the point. The reach may shrink meanwhile. */
  search(
    point: Point,
    reach: () => number,
    visit: (leaf: number) => void,
    depth = this.levels.length - 1,
    parent = 0,
  ): void {
    const level = this.levels[depth];
    const count = Math.min(FAN, level.length / 6 - FAN * parent);
    const boxes = Array.from({ length: count }, (_, i) => {
      const box = FAN * parent + i;
      return {
        box,
        distance: Math.hypot(
          ...point.map((x, axis) => Math.max(level[6 * box + axis] - x, x - level[6 * box + 3 + axis], 0)),
        ),
      };
    });
    for (const { box, distance } of boxes.toSorted((a, b) => a.distance - b.distance)) {
      if (distance > reach()) return;
      if (depth === 0) visit(box);
      else this.search(point, reach, visit, depth - 1, box);
    }
  }
}

const CELLS_PER_LEAF = 8;

/** Finds the cells of a mesh that may lie within a distance of a point. */
export class CellTree {
  private readonly tree: BoxTree;

  constructor(private readonly mesh: Mesh) {
    const { vertices, cells } = mesh;
    const places = mesh.corners * CELLS_PER_LEAF;
    const leaves = new Float64Array(6 * Math.ceil(cells.length / places)).map((_, i) =>
      i % 6 < 3 ? Infinity : -Infinity,
    );
    for (let place = 0; place < cells.length; place++) {
      for (let axis = 0, at = 6 * Math.floor(place / places); axis < 3; axis++, at++) {
        leaves[at] = Math.min(leaves[at], vertices[3 * cells[place] + axis]);
        leaves[at + 3] = Math.max(leaves[at + 3], vertices[3 * cells[place] + axis]);
      }
    }
    this.tree = new BoxTree(leaves);
  }

  search(point: Point, reach: () => number, visit: (cell: number) => void): void {
    const count = cellCountOf(this.mesh);
    this.tree.search(point, reach, (leaf) => {
      for (let cell = leaf * CELLS_PER_LEAF; cell < Math.min(count, (leaf + 1) * CELLS_PER_LEAF); cell++)
        visit(cell);
    });
  }
}
