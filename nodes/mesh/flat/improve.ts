/** Steps that move the points of a triangulation, or add to them. Each gives the free points for the next one. */
import { next } from '../../shape/side.js';
import type { Curve } from './curve.js';
import type { Link, Triangulation } from './delaunay.js';

/** A triangle is split if its circumradius exceeds this share of the size. An equilateral one has 0.58. */
const WIDEST = 0.76;
/** The angle that is aimed at. Delaunay refinement ends in practice up to about 30°. */
const ANGLE = (28 * Math.PI) / 180;
/** The share of a corner's angle that can be reached in it. */
const IN_CORNER = 0.85;

/** Moves each free point to the mean of its triangles' centroids, weighted by their areas over the squared size. */
export function smoothed(
  { points: given, fixedCount, cells, inside }: Triangulation,
  sizes: Float64Array,
): number[] {
  const points = given.slice();
  const sums = new Float64Array((3 * points.length) / 2);
  for (let sweep = 0; sweep < 3; sweep++) {
    sums.fill(0);
    for (const cell of inside) {
      const a = cells[3 * cell];
      const b = cells[3 * cell + 1];
      const c = cells[3 * cell + 2];
      const area =
        (points[2 * b] - points[2 * a]) * (points[2 * c + 1] - points[2 * a + 1]) -
        (points[2 * c] - points[2 * a]) * (points[2 * b + 1] - points[2 * a + 1]);
      const weight = Math.abs(area) / (sizes[a] + sizes[b] + sizes[c]) ** 2;
      for (let side = 3 * cell; side < 3 * cell + 3; side++) {
        sums[3 * cells[side]] += weight * (points[2 * a] + points[2 * b] + points[2 * c]);
        sums[3 * cells[side] + 1] += weight * (points[2 * a + 1] + points[2 * b + 1] + points[2 * c + 1]);
        sums[3 * cells[side] + 2] += 3 * weight;
      }
    }
    for (let i = 2 * fixedCount; i < points.length; i++)
      points[i] = sums[3 * (i >> 1) + (i & 1)] / sums[3 * (i >> 1) + 2];
  }
  // A point that is in no triangle of the patch has no mean.
  return Array.from(points.subarray(2 * fixedCount)).filter(Number.isFinite);
}

/** For each cell: the centre of its circumcircle, and the squared radius. */
function circlesOf({ points, cells, inside }: Triangulation): Float64Array {
  const circles = new Float64Array(cells.length);
  for (const cell of inside) {
    const a = 2 * cells[3 * cell];
    const ux = points[2 * cells[3 * cell + 1]] - points[a];
    const uy = points[2 * cells[3 * cell + 1] + 1] - points[a + 1];
    const vx = points[2 * cells[3 * cell + 2]] - points[a];
    const vy = points[2 * cells[3 * cell + 2] + 1] - points[a + 1];
    const x = (vy * (ux * ux + uy * uy) - uy * (vx * vx + vy * vy)) / (2 * (ux * vy - uy * vx));
    const y = (ux * (vx * vx + vy * vy) - vx * (ux * ux + uy * uy)) / (2 * (ux * vy - uy * vx));
    circles[3 * cell] = points[a] + x;
    circles[3 * cell + 1] = points[a + 1] + y;
    circles[3 * cell + 2] = x * x + y * y;
  }
  return circles;
}

/** One round of Ruppert's refinement, with all those circumcentres at once whose cavities do not overlap. */
export class Refinement {
  readonly added: number[] = [];
  /** Those that must be halved. */
  readonly crowded = new Set<Link>();
  private readonly circles: Float64Array;
  private readonly isTaken: Uint8Array;

  constructor(private readonly mesh: Triangulation) {
    this.circles = circlesOf(mesh);
    this.isTaken = new Uint8Array(mesh.cells.length / 3);
  }

  /** Splits the triangles that are too large. */
  bySize(sizes: Float64Array): this {
    const { cells, inside } = this.mesh;
    const excess = (cell: number): number =>
      (3 * Math.sqrt(this.circles[3 * cell + 2])) /
      (sizes[cells[3 * cell]] + sizes[cells[3 * cell + 1]] + sizes[cells[3 * cell + 2]]);
    for (const cell of inside
      .filter((each) => excess(each) > WIDEST)
      .toSorted((a, b) => excess(b) - excess(a)))
      this.split(cell, false);
    return this;
  }

  /** Splits those with a small angle. */
  byAngle(): this {
    const sineFor = goalsOf(this.mesh);
    const { cells, inside } = this.mesh;
    for (const cell of inside) {
      let shortest = 3 * cell;
      for (let side = shortest + 1; side < 3 * cell + 3; side++)
        if (this.squared(side) < this.squared(shortest)) shortest = side;
      const sine = sineFor(cells[shortest], cells[next(shortest)]);
      if (this.squared(shortest) < 4 * sine ** 2 * this.circles[3 * cell + 2]) this.split(cell, true);
    }
    return this;
  }

  private squared(side: number): number {
    const { points, cells } = this.mesh;
    const a = 2 * cells[side];
    const b = 2 * cells[next(side)];
    return (points[a] - points[b]) ** 2 + (points[a + 1] - points[b + 1]) ** 2;
  }

  /** Whether a point lies beyond a side, or sees it under more than 110°. */
  private crowds(x: number, y: number, side: number): boolean {
    const { points, cells } = this.mesh;
    const [a, b] = [2 * cells[side], 2 * cells[next(side)]];
    const [ux, uy, vx, vy] = [points[a] - x, points[a + 1] - y, points[b] - x, points[b + 1] - y];
    const height = uy * vx - ux * vy;
    return height <= 0 || ux * vx + uy * vy < -0.36 * height;
  }

  private split(first: number, mayHalve: boolean): void {
    const { circles, isTaken } = this;
    const { partners, sideLinks, links } = this.mesh;
    const [x, y] = [circles[3 * first], circles[3 * first + 1]];
    const cavity = new Set([first]);
    let crowded: Link | undefined;
    for (const cell of cavity) {
      if (isTaken[cell]) return;
      for (let side = 3 * cell; side < 3 * cell + 3; side++) {
        const other = partners[side] - (partners[side] % 3);
        if (sideLinks[side] >= 0) crowded ??= this.crowds(x, y, side) ? links[sideLinks[side]] : undefined;
        else if ((circles[other] - x) ** 2 + (circles[other + 1] - y) ** 2 < circles[other + 2])
          cavity.add(other / 3);
      }
    }
    if (crowded && !mayHalve) return;
    if (crowded) this.crowded.add(crowded);
    else this.added.push(x, y);
    for (const cell of cavity) isTaken[cell] = 1;
  }
}

/** For a triangle's shortest side: the sine of the angle that is aimed at. It is less across a sharp corner between two curves. */
function goalsOf({ points, links }: Triangulation): (a: number, b: number) => number {
  const [linksAt, corners] = [new Map<number, Link[]>(), new Map<Curve, Map<Curve, number>>()];
  for (const link of links)
    for (const end of link.ends) linksAt.set(end, [...(linksAt.get(end) ?? []), link]);
  for (const [point, own] of linksAt) {
    const headings = own.map(({ ends }) => {
      const other = ends[0] + ends[1] - point;
      return Math.atan2(points[2 * other + 1] - points[2 * point + 1], points[2 * other] - points[2 * point]);
    });
    own.forEach(({ curve }, i) =>
      own.forEach((other, j) => {
        const goal = IN_CORNER * Math.acos(Math.cos(headings[i] - headings[j]));
        if (j !== i && goal < ANGLE)
          corners.set(curve, (corners.get(curve) ?? new Map<Curve, number>()).set(other.curve, goal));
      }),
    );
  }
  return (a, b) => {
    let goal = ANGLE;
    for (const { curve } of linksAt.get(a) ?? [])
      for (const other of linksAt.get(b) ?? [])
        goal = Math.min(goal, corners.get(curve)?.get(other.curve) ?? ANGLE);
    return Math.sin(goal);
  };
}
