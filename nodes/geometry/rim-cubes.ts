/** The rim on cubes: curves across the faces in the walls of the box, and edges of those faces in which the surface ends. */
import { blossom, STRIDES } from '../../numerics/quadrature/bernstein.js';
import { type CurvePoint, curveRule, intervalsOf, signChanges } from '../../numerics/quadrature/curve.js';
import { ImplicitRule } from '../../numerics/quadrature/implicit.js';
import { simplexRule } from '../../numerics/quadrature/rules.js';
import { Units } from '../mesh/background.js';
import type { Mesh } from '../mesh/mesh.js';
import { centresOf, type PointTable } from '../mesh/point-table.js';
import type { Point } from '../shape/point.js';
import { cubePolynomials } from './cube-polynomials.js';
import type { ImplicitGeometry } from './geometry.js';
import { SLIVER, STRAIGHT, type Stretch } from './stretch.js';

/** A stretch in the reference cube. */
type Course = Pick<Stretch, 'cell' | 'face' | 'ends' | 'length'>;

/** A segment on the `line` of the lattice, in the background's units. */
interface Segment {
  readonly course: Course;
  readonly line: string;
  readonly from: number;
  readonly to: number;
}

const WHOLE: Course['ends'] = [
  [0, 0, 0],
  [1, 1, 1],
];

const total = <T>(items: readonly T[], valueOf: (item: T) => number): number =>
  items.reduce((sum, item) => sum + valueOf(item), 0);
const lengthOf = (points: readonly CurvePoint[]): number => total(points, ({ weight }) => weight);

/** The parts of an edge along `axis`, at `corner`, in which the surface of this cube ends: just one face beside them is negative. */
function zeroEdge(c: Float64Array, axis: number, corner: Point): Course['ends'][] {
  const others = [(axis + 1) % 3, (axis + 2) % 3];
  const start = total(others, (i) => 2 * corner[i] * STRIDES[i]);
  const lineAt = (at: number): [number, number, number] => [
    c[at],
    c[at + STRIDES[axis]],
    c[at + 2 * STRIDES[axis]],
  ];
  if (lineAt(start).some((value) => value !== 0)) return [];
  // Next to the edge, a face has the sign of its first line of coefficients that is not zero.
  const beside = others.map((i) => {
    const [near, far] = [1, 2].map((steps) => lineAt(start + steps * (1 - 2 * corner[i]) * STRIDES[i]));
    return near.some((value) => value !== 0) ? near : far;
  });
  return intervalsOf(beside.flatMap(signChanges)).flatMap(([from, to]): Course['ends'][] => {
    const [first, second] = beside.map((line) => blossom(...line, (from + to) / 2, (from + to) / 2) < 0);
    if (first === second) return [];
    const [a, b] = [corner.with(axis, from), corner.with(axis, to)];
    return [first === (corner[others[0]] === corner[others[1]]) ? [a, b] : [b, a]];
  });
}

/** Where the surfaces of two cubes end in one edge, they join, and only touch the wall. */
function unjoined(segments: readonly Segment[]): Course[] {
  const sorted = segments.toSorted((a, b) =>
    a.line === b.line ? a.from - b.from : a.line < b.line ? -1 : 1,
  );
  const joined = new Set<Segment>();
  for (const [i, { line, from, to }] of sorted.entries()) {
    for (let j = i + 1; sorted[j]?.line === line && sorted[j].from < to - 1e-6 * (to - from); j++)
      joined.add(sorted[i]).add(sorted[j]);
  }
  return segments.filter((segment) => !joined.has(segment)).map(({ course }) => course);
}

class CubeRim {
  private readonly places: Int32Array;
  private readonly polynomialOf: (cell: number) => Float64Array;
  private readonly gauss = simplexRule(1, 5);
  private readonly surface = new ImplicitRule(this.gauss);
  private centres: PointTable | undefined;

  constructor(private readonly geometry: ImplicitGeometry) {
    this.places = (geometry.mesh.cubes as NonNullable<Mesh['cubes']>).places;
    this.polynomialOf = cubePolynomials(geometry.levelset);
  }

  stretches(): Stretch[] {
    const { places } = this;
    const { ends } = new Units(this.geometry.mesh.background.lattice);
    const [curves, segments]: [Course[], Segment[]] = [[], []];
    for (let cell = 0; cell < places.length / 4; cell++) {
      let walls = 0;
      for (let axis = 0; axis < 3; axis++) {
        const low = places[4 * cell + axis];
        walls |= (Number(low === 0) | (Number(low + places[4 * cell + 3] === ends[axis]) << 1)) << (2 * axis);
      }
      if (walls === 0) continue;
      for (let face = 0; face < 6; face++)
        if ((walls >> face) & 1) curves.push(...this.curve(cell, face, WHOLE));
      segments.push(...this.segments(cell, walls));
    }
    const courses = [...curves, ...unjoined(segments)];
    const lengths = new Map<number, number>();
    for (const { cell, length } of courses) lengths.set(cell, (lengths.get(cell) ?? 0) + length);
    return courses.flatMap((course) => this.leaning(course, lengths.get(course.cell) ?? NaN));
  }

  private pointsOf({ cell, face, ends }: Omit<Course, 'length'>): CurvePoint[] {
    return curveRule(this.gauss, this.polynomialOf(cell), face, ...ends);
  }

  private curve(cell: number, face: number, ends: Course['ends']): Course[] {
    const length = lengthOf(this.pointsOf({ cell, face, ends }));
    return length > 0 ? [{ cell, face, ends, length }] : [];
  }

  /** `walls` has a bit for each face of the cube that lies in a wall. */
  private segments(cell: number, walls: number): Segment[] {
    const c = this.polynomialOf(cell);
    if (!c.includes(0)) return [];
    const inUnits = (xi: Point): Point =>
      xi.map((t, axis) => this.places[4 * cell + axis] + t * this.places[4 * cell + 3]);
    return Array.from({ length: 12 }, (_, edge) => {
      const axis = edge >> 2;
      const corner = [0, 0, 0].with((axis + 1) % 3, edge & 1).with((axis + 2) % 3, (edge >> 1) & 1);
      if (!corner.some((end, i) => i !== axis && (walls >> (2 * i + end)) & 1)) return [];
      return zeroEdge(c, axis, corner).map((ends): Segment => {
        const [a, b] = ends.map((xi) => inUnits(xi)[axis]);
        return {
          course: { cell, face: STRAIGHT, ends, length: Math.abs(ends[1][axis] - ends[0][axis]) },
          line: inUnits(corner).with(axis, -1).join(),
          from: Math.min(a, b),
          to: Math.max(a, b),
        };
      });
    }).flat();
  }

  private edgeOf(cell: number): number {
    return Math.min(...this.geometry.extents.values.subarray(6 * cell + 3, 6 * cell + 6));
  }

  /** The area of a cube's piece over a `length` in the reference cube, but at most half an edge. */
  private widthOf(cell: number, length: number): number {
    const { points, count } = this.surface.of(this.polynomialOf(cell));
    let area = 0;
    for (let point = 0; point < count; point++) area += points[4 * point + 3];
    return this.edgeOf(cell) * Math.min(0.5, Math.max(Number.EPSILON, area / length));
  }

  /** The cut cube, of about the size of `cell`, that holds a point which is given in that one's coordinates. Or -1. */
  private cubeAt(cell: number, xi: Point): number {
    const { places } = this;
    const centres = (this.centres ??= centresOf(places));
    const found = [0.5, 1, 2].map((factor) => {
      const edge = factor * places[4 * cell + 3];
      const [x, y, z] = xi.map(
        (t, axis) => (Math.floor((places[4 * cell + axis] + t * places[4 * cell + 3]) / edge) + 0.5) * edge,
      );
      return centres.find(x, y, z);
    });
    return Math.max(...found);
  }

  /**
   * `cellLength` is that of all the cube's rim. A sliver lies along an edge of the wall's face, and
   * leans on the cubes beyond that edge. Those may be half as large, so it is halved.
   */
  private leaning(course: Course, cellLength: number): Stretch[] {
    const { cell, face } = course;
    const edge = this.edgeOf(cell);
    const width = this.widthOf(cell, cellLength);
    const upright = (part: Course): Stretch => ({ ...part, length: edge * part.length, wide: cell, width });
    if (face === STRAIGHT || SLIVER * width > edge) return [upright(course)];
    const points = this.pointsOf(course);
    const [across, along] = [1, 2]
      .map((turn) => ((face >> 1) + turn) % 3)
      .toSorted((a, b) =>
        total(points, ({ tangent, weight }) => weight * (tangent[a] ** 2 - tangent[b] ** 2)),
      );
    const end = Math.round(points[0].xi[across]);
    const gap = edge * Math.max(...points.map(({ xi }) => Math.abs(xi[across] - end)));
    return [0, 0.5].flatMap((from) => {
      const beyond = [0, 0, 0]
        .with(face >> 1, 0.25 + (face & 1) / 2)
        .with(along, from + 0.25)
        .with(across, 1.5 * end - 0.25);
      const wide = this.cubeAt(cell, beyond);
      const room = wide < 0 ? 0 : this.widthOf(wide, 1);
      return this.curve(cell, face, [WHOLE[0].with(along, from), WHOLE[1].with(along, from + 0.5)]).map(
        (half) =>
          room > Math.max(width, (SLIVER * gap) / 2)
            ? { ...upright(half), wide, width: room }
            : upright(half),
      );
    });
  }
}

export const stretchesOnCubes = (geometry: ImplicitGeometry): Stretch[] => new CubeRim(geometry).stretches();
