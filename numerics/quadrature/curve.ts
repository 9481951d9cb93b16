/**
 * Quadrature on the curve in which the zero set of a polynomial crosses a face of the unit cube. The face is
 * halved until the curve is a gentle graph in each part. A patch is the polynomial on a part: nine Bernstein
 * coefficients, with the first of the face's two coordinates fastest.
 */
import { blossom, STRIDES } from './bernstein.js';
import { addRoots, STEEPEST_CURVE } from './implicit.js';
import type { Rule } from './rules.js';

export interface CurvePoint {
  readonly xi: readonly number[];
  /** A unit vector. Seen from outside the cube, the negative side is on its right. */
  readonly tangent: readonly number[];
  readonly weight: number;
}

type Patch = readonly number[];
type Line = readonly [number, number, number];

const MAX_DEPTH = 8;
/** Where the slope is this small beside the coefficients, the zero set only touches the face, up to rounding. */
const LEAST_SLOPE = 1e-6;

const THREE = [0, 1, 2];

/** Line `index` of the three that run along a coordinate. */
const lineOf = (patch: Patch, along: number, index: number): Line =>
  along === 0
    ? [patch[3 * index], patch[3 * index + 1], patch[3 * index + 2]]
    : [patch[index], patch[index + 3], patch[index + 6]];

function mapLines(patch: Patch, along: number, change: (line: Line) => Line): Patch {
  const lines = THREE.map((index) => change(lineOf(patch, along, index)));
  return along === 0 ? lines.flat() : THREE.flatMap((i) => lines.map((line) => line[i]));
}

/** The polynomial in the coordinate `along`, where the other one is s. */
function sectionOf(patch: Patch, along: number, s: number): Line {
  const [p, q, r] = THREE.map((index) => blossom(...lineOf(patch, 1 - along, index), s, s));
  return [p, q, r];
}

const slopeOf = ([p, q, r]: Line, t: number): number => (1 - t) * (q - p) + t * (r - q);

export function signChanges([p, q, r]: Line): number[] {
  const roots = new Float64Array(2);
  return [...roots.subarray(0, addRoots(p, q, r, roots, 0))];
}

/** The parts into which some points divide [0, 1]. */
export function intervalsOf(points: readonly number[]): [from: number, to: number][] {
  const ends = [...new Set([0, 1, ...points])].toSorted((a, b) => a - b);
  return ends.slice(1).map((to, i) => [ends[i], to]);
}

/** Divides by t, or by 1 - t, for each edge on which the polynomial vanishes. */
function withoutZeroEdges(whole: Patch): Patch {
  let patch = whole;
  for (const along of [0, 1, 0, 1]) {
    if (lineOf(patch, 1 - along, 0).every((value) => value === 0))
      patch = mapLines(patch, along, ([, q, r]) => [2 * q, q + r / 2, r]);
    if (lineOf(patch, 1 - along, 2).every((value) => value === 0))
      patch = mapLines(patch, along, ([p, q]) => [p, q + p / 2, 2 * q]);
  }
  return patch;
}

function restricted(patch: Patch, low: readonly number[], high: readonly number[]): Patch {
  return low.reduce(
    (part, a, along) =>
      mapLines(part, along, (line) => [
        blossom(...line, a, a),
        blossom(...line, a, high[along]),
        blossom(...line, high[along], high[along]),
      ]),
    patch,
  );
}

/** The least and the greatest modulus of the slope along a coordinate, up to a factor. */
function slopeBounds(patch: Patch, along: number): [least: number, most: number] {
  const slopes = THREE.flatMap((index) => [0, 1].map((end) => slopeOf(lineOf(patch, along, index), end)));
  const [low, high] = [Math.min(...slopes), Math.max(...slopes)];
  return [Math.max(low, -high, 0), Math.max(high, -low)];
}

/**
 * The rule on a `face`, given as 2·axis + end, of the polynomial `c`, between the corners `low` and `high`.
 * Whole edges of the face on which it vanishes are left out. `gauss` is the rule on [0, 1].
 */
export function curveRule(
  gauss: Rule,
  c: Float64Array,
  face: number,
  low: ArrayLike<number>,
  high: ArrayLike<number>,
): CurvePoint[] {
  const [axis, end] = [face >> 1, face & 1];
  const axes = [(axis + 1) % 3, (axis + 2) % 3];
  const whole = withoutZeroEdges(
    THREE.flatMap((j) =>
      THREE.map((i) => c[2 * end * STRIDES[axis] + i * STRIDES[axes[0]] + j * STRIDES[axes[1]]]),
    ),
  );
  const leastSlope = LEAST_SLOPE * Math.max(...whole.map(Math.abs));
  const inCube = (pair: readonly number[], across: number): number[] =>
    THREE.map((i) => (i === axis ? across : pair[axes.indexOf(i)]));

  /** The curve as a graph in the coordinate k. */
  const graph = (patch: Patch, k: number, from: readonly number[], to: readonly number[]): CurvePoint[] => {
    const points: CurvePoint[] = [];
    const sides = to.map((x, i) => x - from[i]);
    for (const [a, b] of intervalsOf([0, 2].flatMap((index) => signChanges(lineOf(patch, 1 - k, index))))) {
      for (let g = 0; g < gauss.length; g += 2) {
        const s = a + (b - a) * gauss[g];
        for (const t of signChanges(sectionOf(patch, k, s))) {
          const at = k === 0 ? [t, s] : [s, t];
          const slopes = at.map((x, i) => slopeOf(sectionOf(patch, i, at[1 - i]), x) / sides[i]);
          const slope = Math.hypot(...slopes);
          if (!(slope > leastSlope)) continue;
          const turn = (2 * end - 1) / slope;
          points.push({
            xi: inCube([from[0] + at[0] * sides[0], from[1] + at[1] * sides[1]], end),
            tangent: inCube([turn * slopes[1], -turn * slopes[0]], 0),
            // Only a smallest part, around a point without a slope, can be steeper than the bound.
            weight: gauss[g + 1] * (b - a) * sides[1 - k] * Math.min(10, slope / Math.abs(slopes[k])),
          });
        }
      }
    }
    return points;
  };

  const cover = (from: readonly number[], to: readonly number[], depth: number): CurvePoint[] => {
    const patch = restricted(whole, from, to);
    if (new Set(patch.map((value) => value < 0)).size === 1) return [];
    const bounds = [0, 1].map((i) => slopeBounds(patch, i).map((bound) => bound / (to[i] - from[i])));
    const k = Number(bounds[1][0] + bounds[1][1] > bounds[0][0] + bounds[0][1]);
    if (depth === MAX_DEPTH || bounds[1 - k][1] <= STEEPEST_CURVE * bounds[k][0])
      return graph(patch, k, from, to);
    return [0, 1, 2, 3].flatMap((child) => {
      const corner = (far: number): number[] =>
        from.map((x, i) => x + ((((child >> i) & 1) + far) * (to[i] - x)) / 2);
      return cover(corner(0), corner(1), depth + 1);
    });
  };
  return cover([low[axes[0]], low[axes[1]]], [high[axes[0]], high[axes[1]]], 0);
}
