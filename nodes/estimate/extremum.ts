/** The place of an extremum: a survey of all the surface's triangles, then a search inside those that may hold it. */
import { SettingError } from '../../graph/errors.js';
import { constant, type Expr, neg, ONE } from '../../numerics/formula/expression.js';
import { POSITION } from '../../numerics/formula/formula.js';
import type { Team } from '../../numerics/parallel/team.js';
import { FormReader } from '../assembly/form.js';
import { timeOf } from '../assembly/scope.js';
import { sketchReader } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { Cut } from '../geometry/cut.js';
import type { Chart } from '../geometry/frame.js';
import { isImplicit, type PiecewiseGeometry } from '../geometry/geometry.js';
import { emptySites, sampleAt } from '../geometry/sample.js';
import { triangulate } from '../geometry/triangulation.js';
import { readData } from '../shape/from-file.js';
import { blaming, describePoint } from '../shape/shape.js';
import { referenceNodes } from '../space/element.js';

const SURVEY = referenceNodes(3, 3);
/** The survey takes so many triangles at a time, and the search at most so many in all. */
const [SLICE, CANDIDATES] = [32_768, 96];
/** A square of 9 × 9 points. It reaches far enough to follow a narrow valley. */
const STENCIL = Array.from({ length: 81 }, (_, i) => [(i % 9) / 4 - 1, Math.floor(i / 9) / 4 - 1]);
/** Near an extremum, values cannot tell points apart that are closer than the root of the round-off. */
const [FINEST, MOST_ROUNDS] = [1e-7, 60];

/** A point of a flat triangle, whose `origin` is twice its cell plus its number there. */
interface Spot {
  readonly origin: number;
  readonly s: number;
  readonly t: number;
}

interface Candidate extends Spot {
  readonly value: number;
  /** Of the stencil. */
  readonly reach: number;
}

/** The expressions at `size` points (s, t) in each of the triangles. */
type Sampler = (
  origins: ArrayLike<number>,
  size: number,
  pointOf: (triangle: number, i: number) => readonly number[],
  expressions: readonly Expr[],
) => Promise<Float64Array>;

function samplerOn(team: Team, chart: Chart, geometry: PiecewiseGeometry): Sampler {
  const cut = new Cut(geometry);
  return (origins, size, pointOf, expressions) => {
    const sites = emptySites(origins.length * size);
    for (let k = 0, at = 0; k < origins.length; k++) {
      cut.of(origins[k] >> 1);
      for (let i = 0; i < size; i++, at++) {
        const [s, t] = pointOf(k, i);
        sites.cells[at] = origins[k] >> 1;
        for (let axis = 0; axis < 3; axis++)
          sites.xi[3 * at + axis] = cut.coordinate(origins[k] & 1, s, t, axis);
      }
    }
    return sampleAt(team, chart, sites, expressions);
  };
}

/** Of `size` pairs (value, region) from `first` on: the best one in the region or -1, and the least value there. */
function bestOf(
  pairs: Float64Array,
  first: number,
  size: number,
): { best: number; high: number; low: number } {
  let [best, high, low] = [-1, -Infinity, Infinity];
  for (let i = 0, at = 2 * first; i < size; i++, at += 2) {
    if (!pairs[at + 1]) continue;
    if (!Number.isFinite(pairs[at]))
      throw new SettingError(
        ['value'],
        'it is not finite on all the surface. Check it, or seek only in a region.',
      );
    if (pairs[at] > high) [best, high] = [i, pairs[at]];
    low = Math.min(low, pairs[at]);
  }
  return { best, high, low };
}

/** Between its samples, a triangle is taken to rise by no more than they differ. */
async function survey(sample: Sampler, origins: Int32Array, goal: readonly Expr[]): Promise<Candidate[]> {
  let kept: (Candidate & { readonly hope: number })[] = [];
  let record = -Infinity;
  for (let from = 0; from < origins.length; from += SLICE) {
    const slice = origins.subarray(from, from + SLICE);
    const pairs = await sample(slice, SURVEY.length, (_, i) => SURVEY[i], goal);
    for (let k = 0; k < slice.length; k++) {
      const { best, high, low } = bestOf(pairs, k * SURVEY.length, SURVEY.length);
      const hope = 2 * high - low;
      if (best < 0 || hope < record) continue;
      record = Math.max(record, high);
      kept.push({ origin: slice[k], s: SURVEY[best][0], t: SURVEY[best][1], value: high, reach: 0.5, hope });
    }
    const least = record;
    kept = kept
      .filter(({ hope }) => hope >= least)
      .toSorted((a, b) => b.value - a.value)
      .slice(0, CANDIDATES);
  }
  return kept;
}

/** A point of the stencil, moved into the triangle. */
function around({ s, t, reach }: Candidate, i: number): number[] {
  const [a, b] = [Math.max(0, s + reach * STENCIL[i][0]), Math.max(0, t + reach * STENCIL[i][1])];
  if (a + b <= 1) return [a, b];
  const along = Math.min(1, Math.max(0, (1 + a - b) / 2));
  return [along, 1 - along];
}

/** Each candidate moves to the best point of its stencil, which shrinks unless that point is at its rim. */
async function climb(sample: Sampler, start: Candidate[], goal: readonly Expr[]): Promise<Candidate> {
  let candidates = start;
  for (let round = 0; round < MOST_ROUNDS && candidates.some(({ reach }) => reach > FINEST); round++) {
    const last = candidates;
    const origins = last.map(({ origin }) => origin);
    const pairs = await sample(origins, STENCIL.length, (k, i) => around(last[k], i), goal);
    const moved = last.map((candidate, k) => {
      const { best, high, low } = bestOf(pairs, k * STENCIL.length, STENCIL.length);
      const [s, t] = high > candidate.value ? around(candidate, best) : [candidate.s, candidate.t];
      const isFar = Math.max(Math.abs(s - candidate.s), Math.abs(t - candidate.t)) > 0.9 * candidate.reach;
      const reach = candidate.reach / (isFar ? 1 : 3);
      return { ...candidate, s, t, value: Math.max(high, candidate.value), reach, low };
    });
    const record = Math.max(...moved.map(({ value }) => value));
    candidates = moved.filter(({ value, low }) => value === record || value + 8 * (value - low) >= record);
  }
  return candidates.reduce((best, other) => (other.value > best.value ? other : best));
}

const read = (reader: FormReader, text: string): Expr => blaming(['value'], () => reader.readScalar(text));

export const extremumNode = builtin('extremum', {
  check(settings, definitions) {
    const reader = sketchReader(settings, definitions);
    if (reader) read(reader, settings.value);
    return {};
  },

  async compute({ value: text, seek, region, from, ...given }, context) {
    const [{ on }, { definitions }] = [given, context];
    if (isImplicit(on) || (on.mesh.corners === 3 && 'levels' in on))
      throw new SettingError(
        ['on'],
        'this node takes a surface of triangles. Use mesh.band or mesh.surface.',
      );
    const reader = new FormReader({ ...given, definitions });
    const time = constant(timeOf(reader.context));
    const inside = region === undefined ? ONE : readData(region, definitions, ['region'], { time });
    const expression = read(reader, text);
    const goal = [seek === 'least' ? neg(expression) : expression, inside];

    const sample = samplerOn(context, reader.chart, on);
    const candidates = await survey(sample, (await triangulate(context, on)).origins, goal);
    if (candidates.length === 0)
      throw new SettingError(['region'], 'it holds no point of the surface. Widen it, or raise "cells".');
    const best = await climb(sample, candidates, goal);

    const [value, ...point] = await sample([best.origin], 1, () => [best.s, best.t], [
      expression,
      ...POSITION,
    ]);
    const beside = await sample(
      [best.origin],
      STENCIL.length,
      (_, i) => around({ ...best, reach: 1e-3 }, i),
      [inside],
    );
    if (!beside.every(Boolean))
      context.warn(
        `the ${seek} value lies on the edge of the region, near ${describePoint(point, on.mesh.box)}, so it may be no local extremum. Move or widen the region.`,
      );
    return { point, value, distance: Math.hypot(...point.map((x, axis) => x - from[axis])) };
  },
});
