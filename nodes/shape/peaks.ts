/** The narrow peaks of a formula on a surface. Quadrature alone could step over one without a trace. */
import { constant, type Expr, evaluate } from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf } from '../../numerics/formula/formula.js';
import { Pointwise } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { builtin } from '../builtin.js';
import { readData } from './from-file.js';
import { boundsProgram } from './sampler.js';
import { levelsetOf, type Shape, sidesOf } from './shape.js';
import { type Cubes, subdivide } from './subdivide.js';

export interface Peak {
  readonly point: readonly number[];
  /** The distance at which it has fallen to half on two opposite sides. */
  readonly width: number;
}

const [LEVELS, KEPT] = [22, 24];
const MOST_PEAKS = 16;

/** Descends an octree along the surface, and keeps the cubes with the highest bounds. It leaves out the `known` peaks. A singularity is no peak. */
function highestPoint(shape: Shape, formula: Expr, known: readonly Peak[]): number[] | undefined {
  const [{ low }, sides] = [shape.box, sidesOf(shape.box)];
  return withScratch((arena) => {
    const [surface, heights] = [levelsetOf(shape), formula].map(
      (each) => new Pointwise(boundsProgram(each), arena),
    );
    const [least, most] = heights.outputs;
    let cubes: Cubes = new Float64Array(3);
    for (let level = 1; ; level++) {
      const start = (axis: number, index: number): number => low[axis] + (sides[axis] * index) / 2 ** level;
      const children = subdivide(cubes, surface, start, (axis, index) => start(axis, index + 1));
      const scores: number[] = [];
      const spreads: number[] = [];
      for (let first = 0; first < children.length; first += 3 * BATCH_POINTS) {
        const count = Math.min(BATCH_POINTS, (children.length - first) / 3);
        heights.inputs.forEach((column, k) => {
          for (let i = 0; i < count; i++)
            column[i] = start(k >> 1, children[first + 3 * i + (k >> 1)] + (k & 1));
        });
        heights.run(count);
        for (let i = 0; i < count; i++) {
          scores.push(Math.min(Math.max(most[i], -least[i]), Number.MAX_VALUE) || 0);
          spreads.push(most[i] - least[i]);
        }
      }
      const isKnown = (i: number): boolean =>
        known.some(({ point, width }) =>
          point.every(
            (x, axis) =>
              start(axis, children[3 * i + axis]) > x - 5 * width &&
              start(axis, children[3 * i + axis] + 1) < x + 5 * width,
          ),
        );
      const best = [...scores.keys()]
        .filter((i) => !isKnown(i))
        .toSorted((a, b) => scores[b] - scores[a])
        .slice(0, KEPT * (1 + known.length));
      cubes = Float64Array.from(best.flatMap((i) => [...children.subarray(3 * i, 3 * i + 3)]));
      if (best.length === 0) return undefined;
      if (level >= 10 && spreads[best[0]] < 0.05 * scores[best[0]])
        return low.map((_, axis) => start(axis, cubes[axis] + 0.5));
      if (level === LEVELS) return undefined;
    }
  });
}

function findPeak(shape: Shape, formula: Expr, known: readonly Peak[]): Peak | null {
  const point = formula.op === 'constant' ? undefined : highestPoint(shape, formula, known);
  if (point === undefined) return null;
  const at = (roots: readonly Expr[], place: readonly number[]): number[] =>
    evaluate(roots, (name) => place[COORDINATES.indexOf(name)]);
  const [height, ...normal] = at([formula, ...gradientOf(levelsetOf(shape))], point);
  const [a, b, c] = normal;
  const tangents = [
    [0, c, -b],
    [-c, 0, a],
    [b, -a, 0],
  ].filter((t) => Math.hypot(...t) > 0.1 * Math.hypot(a, b, c));
  const size = Math.max(...sidesOf(shape.box));
  const isWithin = (width: number): boolean => {
    const falls = (t: readonly number[], sign: number): boolean =>
      at(
        [formula],
        point.map((x, axis) => x + (sign * width * t[axis]) / Math.hypot(...t)),
      )[0] /
        height <
      0.5;
    return tangents.some((t) => falls(t, 1) && falls(t, -1));
  };
  for (let width = size / 2 ** LEVELS; width < size / 16; width *= 4) {
    if (isWithin(width))
      return { point, width: [width / 2.8, width / 2, width / 1.4].find(isWithin) ?? width };
  }
  return null;
}

export const peaksNode = builtin('shape.peaks', {
  compute({ shape, value }, { definitions }) {
    if (shape.sheet) return { peaks: [] };
    const [formula, peaks] = [
      readData(value, definitions, ['value'], { time: constant(shape.time ?? 0) }),
      [] as Peak[],
    ];
    while (peaks.length < MOST_PEAKS) {
      const peak = findPeak(shape, formula, peaks);
      if (peak === null) break;
      peaks.push(peak);
    }
    return { peaks };
  },
});
