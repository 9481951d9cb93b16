/** The nearest point of a set of triangles or tetrahedra. */
import { type BoxTree, nodeStack } from './box-tree.js';
import { gapToDisc } from './discs.js';

/** A barycentric coordinate this small is round-off. */
const NOISE = 1e-12;

export class Nearest {
  /** What `findFrom` found: the cell, the barycentric coordinates in it, and the squared distance. */
  cell = 0;
  readonly weights = new Float64Array(4);
  readonly square = new Float64Array(1);
  readonly point = new Float64Array(3);
  private readonly pending = nodeStack();
  private readonly gaps = new Float64Array(this.pending.length);

  private readonly slopes = new Float64Array(12);
  private readonly trial = new Float64Array(4);

  constructor(
    private readonly tree: BoxTree,
    private readonly discs?: Float64Array,
  ) {}

  /** If no cell is within `reach`, the square is that of `reach`. */
  findFrom(x: number, y: number, z: number, reach = Infinity): void {
    const { pending, gaps, square, discs } = this;
    const { boxes, links, corners } = this.tree;
    this.point[0] = x;
    this.point[1] = y;
    this.point[2] = z;
    square[0] = reach * reach;
    pending[0] = 0;
    gaps[0] = 0;
    for (let top = 1; top > 0; ) {
      if (gaps[--top] >= square[0]) continue;
      const first = links[2 * pending[top]];
      const count = links[2 * pending[top] + 1];
      for (let cell = first; cell < first + count; cell++) {
        if (corners === 3) this.tryTriangle(cell);
        else this.tryTetrahedron(cell);
      }
      if (count > 0) continue;
      const bottom = top;
      for (let child = 0; child < 2; child++) {
        const at = 8 * (first + child);
        let gap = gapTo(boxes, at, x, y, z);
        // The disc of a box that holds the point seldom excludes it.
        if (discs && gap > 0 && gap < square[0]) gap = Math.max(gap, gapToDisc(discs, at, this.point));
        if (gap >= square[0]) continue;
        // The nearer child goes on top.
        const place = top > bottom && gap > gaps[bottom] ? bottom : top;
        pending[top] = pending[place];
        gaps[top++] = gaps[place];
        pending[place] = first + child;
        gaps[place] = gap;
      }
    }
  }

  /** The nearest point is inside, on a side or at a corner. It is a + s·(b - a) + t·(c - a). */
  private tryTriangle(cell: number): void {
    const { vertices: v, cells } = this.tree;
    const { point, weights } = this;
    const a = 3 * cells[3 * cell];
    const b = 3 * cells[3 * cell + 1];
    const c = 3 * cells[3 * cell + 2];
    const ex = v[b] - v[a];
    const ey = v[b + 1] - v[a + 1];
    const ez = v[b + 2] - v[a + 2];
    const fx = v[c] - v[a];
    const fy = v[c + 1] - v[a + 1];
    const fz = v[c + 2] - v[a + 2];
    const px = point[0] - v[a];
    const py = point[1] - v[a + 1];
    const pz = point[2] - v[a + 2];
    const nx = ey * fz - ez * fy;
    const ny = ez * fx - ex * fz;
    const nz = ex * fy - ey * fx;
    const nn = nx * nx + ny * ny + nz * nz;
    const height = nx * px + ny * py + nz * pz;
    if (height * height > this.square[0] * nn) return;

    const ee = ex * ex + ey * ey + ez * ez;
    const ef = ex * fx + ey * fy + ez * fz;
    const ff = fx * fx + fy * fy + fz * fz;
    const ep = ex * px + ey * py + ez * pz;
    const fp = fx * px + fy * py + fz * pz;
    let s = ((py * fz - pz * fy) * nx + (pz * fx - px * fz) * ny + (px * fy - py * fx) * nz) / nn;
    let t = ((ey * pz - ez * py) * nx + (ez * px - ex * pz) * ny + (ex * py - ey * px) * nz) / nn;
    const along = (fp - ep - ef + ee) / (ee - 2 * ef + ff);
    if (t <= 0 && ep > 0 && ep < ee) {
      s = ep / ee;
      t = 0;
    } else if (s <= 0 && fp > 0 && fp < ff) {
      s = 0;
      t = fp / ff;
    } else if (s + t >= 1 && along > 0 && along < 1) {
      s = 1 - along;
      t = along;
    } else if (!(s > 0 && t > 0 && s + t < 1)) {
      const toB = ee - 2 * ep;
      const toC = ff - 2 * fp;
      s = Number(toB < 0 && toB <= toC);
      t = Number(toC < 0 && toC < toB);
    }
    const square = (px - s * ex - t * fx) ** 2 + (py - s * ey - t * fy) ** 2 + (pz - s * ez - t * fz) ** 2;
    if (!(square < this.square[0])) return;
    this.square[0] = square;
    this.cell = cell;
    weights[0] = 1 - s - t;
    weights[1] = s;
    weights[2] = t;
  }

  /** From outside, the point that is found lies on the tetrahedron but need not be its nearest. */
  private tryTetrahedron(cell: number): void {
    const { vertices, cells } = this.tree;
    const { point, slopes, trial } = this;
    barycentricSlopes(this.tree, cell, slopes);
    const origin = 3 * cells[4 * cell];
    let total = 0;
    let isInside = true;
    for (let i = 0; i < 4; i++) {
      let weight = Number(i === 0);
      for (let axis = 0; axis < 3; axis++)
        weight += slopes[3 * i + axis] * (point[axis] - vertices[origin + axis]);
      isInside &&= weight > -NOISE;
      total += trial[i] = weight > NOISE ? weight : 0;
    }
    let square = 0;
    for (let axis = 0; axis < 3 && !isInside; axis++) {
      let x = 0;
      for (let i = 0; i < 4; i++) x += trial[i] * vertices[3 * cells[4 * cell + i] + axis];
      square += (x / total - point[axis]) ** 2;
    }
    if (!(square < this.square[0])) return;
    this.square[0] = square;
    this.cell = cell;
    for (let i = 0; i < 4; i++) this.weights[i] = trial[i] / total;
  }
}

/** The squared distance to a box. */
function gapTo(boxes: Float64Array, at: number, x: number, y: number, z: number): number {
  // Each is twice the gap along an axis, with no branch.
  const a = Math.abs(boxes[at] - x) + Math.abs(x - boxes[at + 3]) + (boxes[at] - boxes[at + 3]);
  const b = Math.abs(boxes[at + 1] - y) + Math.abs(y - boxes[at + 4]) + (boxes[at + 1] - boxes[at + 4]);
  const c = Math.abs(boxes[at + 2] - z) + Math.abs(z - boxes[at + 5]) + (boxes[at + 2] - boxes[at + 5]);
  return 0.25 * (a * a + b * b + c * c);
}

const sides = new Float64Array(9);

/**
 * Writes the gradient of each barycentric coordinate, which on a triangle is tangential. Returns a multiple
 * of the cell's size: six times the signed volume, or the square of twice the area.
 */
export function barycentricSlopes(
  { vertices, cells, corners }: Pick<BoxTree, 'vertices' | 'cells' | 'corners'>,
  cell: number,
  slopes: Float64Array,
): number {
  const origin = 3 * cells[corners * cell];
  for (let i = 1; i < corners; i++)
    for (let axis = 0; axis < 3; axis++)
      sides[3 * i - 3 + axis] = vertices[3 * cells[corners * cell + i] + axis] - vertices[origin + axis];
  if (corners === 3) crossInto(sides, 6, 0, 3);
  crossInto(slopes, 3, 3, 6);
  crossInto(slopes, 6, 6, 0);
  crossInto(slopes, 9, 0, 3);
  const size = sides[0] * slopes[3] + sides[1] * slopes[4] + sides[2] * slopes[5];
  for (let i = 3; i < 12; i++) slopes[i] /= size;
  for (let axis = 0; axis < 3; axis++)
    slopes[axis] = -slopes[3 + axis] - slopes[6 + axis] - (corners === 4 ? slopes[9 + axis] : 0);
  return size;
}

function crossInto(target: Float64Array, at: number, a: number, b: number): void {
  target[at] = sides[a + 1] * sides[b + 2] - sides[a + 2] * sides[b + 1];
  target[at + 1] = sides[a + 2] * sides[b] - sides[a] * sides[b + 2];
  target[at + 2] = sides[a] * sides[b + 1] - sides[a + 1] * sides[b];
}
