/** Closed polygons on a curve in the plane z = 0. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { variablesOf } from '../../numerics/formula/expression.js';
import { Pointwise } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { closestPoints } from '../shape/closest.js';
import { sampleLevelset } from '../shape/sample.js';
import { boundsProgram } from '../shape/sampler.js';
import { describePoint, levelsetOf, type Shape, sidesOf } from '../shape/shape.js';
import { type Cubes, inPlane, subdivide } from '../shape/subdivide.js';
import { withinMemory } from './budget.js';
import { freeMesh } from './mesh.js';

type Point = readonly [x: number, y: number];

/** The curve is traced on a grid with this many squares a side, unless the formula's bounds exclude too few of them. */
const [FINEST, MOST_SQUARES] = [4096, 100_000];
/** Where the curve bends, a segment turns by this angle over `cells`. Below the second number, only straight parts get coarser. */
const [TURN, COARSEST] = [12, 16];
/** A turn by this angle within two steps of the traced curve counts as a corner. */
const CORNER = 0.7;

/** The squares of a grid in the box that may hold the curve, and the grid's number of squares a side. */
function squaresOf(shape: Shape): { squares: Cubes; count: number } {
  const [{ low }, sides] = [shape.box, sidesOf(shape.box)];
  return withScratch((arena) => {
    const bounds = new Pointwise(boundsProgram(levelsetOf(shape)), arena);
    let [squares, count]: [Cubes, number] = [new Float64Array(3), 1];
    const at = (axis: number, index: number): number =>
      axis === 2 ? 0 : low[axis] + (sides[axis] * index) / count;
    while (count < FINEST && squares.length < 3 * MOST_SQUARES) {
      count *= 2;
      squares = inPlane(subdivide(squares, bounds, at, (axis, index) => at(axis, index + 1)));
    }
    return { squares, count };
  });
}

/** Anticlockwise around a square. */
const CORNERS: readonly Point[] = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

/** Marching triangles. Each loop has the inside on its left. */
async function trace(team: Team, shape: Shape): Promise<Point[][]> {
  const { squares, count } = squaresOf(shape);
  const [{ low }, sides] = [shape.box, sidesOf(shape.box)];
  /** Corner i & 3 of square i >> 2, in steps of the grid. */
  const place = (i: number, axis: number): number => squares[3 * (i >> 2) + axis] + CORNERS[i & 3][axis];
  const points = sharedFloat64(4 * squares.length);
  for (let i = 0; i < points.length / 3; i++)
    for (let axis = 0; axis < 2; axis++)
      points[3 * i + axis] = low[axis] + (sides[axis] * place(i, axis)) / count;
  const levels = await sampleLevelset(team, shape, points);
  /** An edge of the grid is known by its middle. */
  const keyOf = (a: number, b: number): number =>
    place(a, 0) + place(b, 0) + 4 * FINEST * (place(a, 1) + place(b, 1));
  const crossing = (a: number, b: number, axis: number): number =>
    points[3 * a + axis] +
    (levels[a] / (levels[a] - levels[b])) * (points[3 * b + axis] - points[3 * a + axis]);
  const links = new Map<number, { point: Point; next: number }>();
  const ring = new Int32Array(4);
  for (let triangle = 0; triangle < levels.length / 2; triangle++) {
    ring[0] = ring[3] = 4 * (triangle >> 1);
    ring[1] = ring[0] + 1 + (triangle & 1);
    ring[2] = ring[1] + 1;
    let start = -1;
    let end = -1;
    for (let i = 0; i < 3; i++) {
      const isInner = levels[ring[i]] < 0;
      if (isInner === levels[ring[i + 1]] < 0) continue;
      if (isInner) start = i;
      else end = i;
    }
    if (start < 0) continue;
    const [a, b] = [ring[start], ring[start + 1]];
    links.set(keyOf(a, b), {
      point: [crossing(a, b, 0), crossing(a, b, 1)],
      next: keyOf(ring[end], ring[end + 1]),
    });
  }
  const loops: Point[][] = [];
  for (const [first, link] of links) {
    const loop = [link.point];
    for (let key = link.next; key !== first; ) {
      const next = links.get(key);
      if (next === undefined) {
        const near = describePoint([...loop[loop.length - 1], 0], shape.box);
        throw new SettingError(
          ['box'],
          `near ${near} the curve leaves the box, but it must be closed. Enlarge "box".`,
        );
      }
      links.delete(key);
      loop.push(next.point);
      key = next.next;
    }
    loops.push(loop);
  }
  return loops;
}

const gap = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** Without its short pieces, whose directions are unreliable. */
function thinned(points: readonly Point[], least: number): Point[] {
  const loop = [points[0]];
  for (const point of points)
    if (Math.min(gap(point, loop[0]), gap(point, loop[loop.length - 1])) > least) loop.push(point);
  return loop;
}

/** For each piece of a loop, the angle between the pieces before and after it. */
function bendsOf(loop: readonly Point[]): number[] {
  const headings = loop.map(([x, y], i) => {
    const next = loop[(i + 1) % loop.length];
    return Math.atan2(next[1] - y, next[0] - x);
  });
  return headings.map((_, i) =>
    Math.acos(Math.cos(headings[(i + 1) % loop.length] - headings[(i || loop.length) - 1])),
  );
}

/** Points along a loop, so that no segment is much longer than `edge` or turns by much more than `turn`. */
function resample(loop: readonly Point[], edge: number, turn: number): Point[] {
  const at = (i: number): Point => loop[i % loop.length];
  const weights = bendsOf(loop).map((bend, i) => Math.max(gap(at(i), at(i + 1)) / edge, bend / 2 / turn));
  const total = weights.reduce((sum, weight) => sum + weight);
  const count = Math.max(8, Math.round(total));
  let [i, passed] = [0, 0];
  return Array.from({ length: count }, (_, k): Point => {
    for (; passed + weights[i] < (k * total) / count; i++) passed += weights[i];
    const share = ((k * total) / count - passed) / weights[i];
    return [at(i)[0] + share * (at(i + 1)[0] - at(i)[0]), at(i)[1] + share * (at(i + 1)[1] - at(i)[1])];
  });
}

async function polygonsOf(
  context: NodeContext,
  shape: Shape,
  cells: number,
  least: number,
): Promise<Point[][]> {
  const traced = (await trace(context, shape)).map((loop) => thinned(loop, least));
  const near = ([x, y]: Point): string => `near ${describePoint([x, y, 0], shape.box)}`;
  const speck = traced.find(({ length }) => length < 3);
  if (speck)
    context.warn(`${near(speck[0])} a loop of the curve is too small beside the box, and was left out.`);
  const loops = traced.filter(({ length }) => length >= 3);
  const [corner] = loops.flatMap((loop) =>
    bendsOf(loop).flatMap((bend, i) => (bend > CORNER ? [loop[i]] : [])),
  );
  if (corner)
    context.warn(
      `${near(corner)} the curve has a corner, meets itself or bends very sharply beside the box, so results are unreliable. Round it off.`,
    );
  const longest = Math.max(...sidesOf(shape.box).slice(0, 2));
  return loops.map((loop) => resample(loop, longest / cells, TURN / Math.max(cells, COARSEST)));
}

export const curveNode = builtin('mesh.curve', {
  check: ({ cells }) => ({
    mesh: withinMemory({
      corners: 2,
      degree: 1,
      components: 1,
      bytesPerCell: 200,
      resolution: cells,
      mostCells: 3 * cells,
      likelyCells: () => 3 * cells,
    }),
  }),
  async compute({ shape, cells }, context) {
    if (variablesOf([levelsetOf(shape)]).includes('z'))
      throw new SettingError(
        ['shape'],
        'it depends on z, so it is no curve in the plane. Give one of "dimension" 2, or use mesh.surface.',
      );
    const least = (4 * Math.max(...sidesOf(shape.box).slice(0, 2))) / FINEST;
    const polygons = await polygonsOf(context, shape, cells, least);
    const points = sharedCopy(Float64Array.from(polygons.flat().flatMap(([x, y]) => [x, y, 0])));
    if (points.length === 0)
      throw new SettingError(
        ['levelset'],
        'there is no curve in the box. The formula must be negative inside and positive outside.',
      );
    let end = 0;
    const segments = polygons.flatMap(({ length }) => {
      const first = (end += length) - length;
      return Array.from({ length: 2 * length }, (_, i) => first + (((i + 1) >> 1) % length));
    });
    const { feet } = await closestPoints(context, shape, points, points, least);
    return { mesh: freeMesh(2, feet, sharedCopy(Int32Array.from(segments)), shape.box) };
  },
});
