/** Checks a map on the triangles of its flat domain, so that no flaw passes in silence. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { isConstant, variablesOf } from '../../numerics/formula/expression.js';
import { inSlices } from '../../numerics/parallel/team.js';
import { type AtSites, atSites, describeFlat, FLAT, type FlatMap, SITE } from '../shape/map.js';

const WIDTH = SITE.length;
/** The numbers of a jet: the position, and its derivatives by X and by Y. */
const JET = 9;
/** The least area that the map may give to a flat one, beside the greatest squared stretch anywhere. */
const LEAST_AREA = 1e-9;
/** A relative change of the derivatives counts as a crease if so many halvings of a step do not take it below this. */
const [HALVINGS, CREASE] = [16, 2e-3];
/** A step in space that is still so many times as long as the slopes explain, after those halvings, is a jump. */
const TEAR = 10;
/** The cosine of the most that the normal should turn from the centre of a triangle to a corner. */
const SHARP = Math.SQRT1_2;

type Refusal = (site: ArrayLike<number>, fault: string) => never;

function normalOf(jets: Float64Array, at: number): number[] {
  return [0, 1, 2].map((i) => {
    const [j, k] = [at + ((i + 1) % 3), at + ((i + 2) % 3)];
    return jets[j + 3] * jets[k + 6] - jets[k + 3] * jets[j + 6];
  });
}

function stretchOf(jets: Float64Array, at: number): number {
  let sum = 0;
  for (let i = at + 3; i < at + JET; i++) sum += jets[i] ** 2;
  return sum;
}

/** A site with its jet. */
interface Sample {
  readonly site: ArrayLike<number>;
  readonly jet: Float64Array;
}

/** Between two samples: how much the derivatives change, and by how much the position misses what they predict. */
function changes(a: Sample, b: Sample): { bend: number; jump: number } {
  const [dx, dy] = [b.site[0] - a.site[0], b.site[1] - a.site[1]];
  let [bend, jump] = [0, 0];
  for (let i = 0; i < 3; i++) {
    bend += (a.jet[3 + i] - b.jet[3 + i]) ** 2 + (a.jet[6 + i] - b.jet[6 + i]) ** 2;
    jump +=
      (b.jet[i] - a.jet[i] - (dx * (a.jet[3 + i] + b.jet[3 + i]) + dy * (a.jet[6 + i] + b.jet[6 + i])) / 2) **
      2;
  }
  const scale = stretchOf(a.jet, 0) + stretchOf(b.jet, 0);
  return { bend: Math.sqrt(bend / scale), jump: Math.sqrt(jump / scale / (dx * dx + dy * dy)) };
}

function roughness(a: Sample, b: Sample): number {
  const { bend, jump } = changes(a, b);
  return bend + jump;
}

function samplesAt(jetsAt: AtSites, sites: readonly number[][]): Sample[] {
  const jets = jetsAt(sites.flat());
  return sites.map((site, i) => ({ site, jet: jets.subarray(JET * i, JET * (i + 1)) }));
}

/** Closes in on the greatest change along each step, and keeps the steps on which it stays. */
function roughSteps(jetsAt: AtSites, given: readonly Sample[][]): readonly Sample[][] {
  let steps = given.filter(([a, b]) => roughness(a, b) > CREASE);
  for (let count = 0; count < HALVINGS && steps.length > 0; count++) {
    const middles = samplesAt(
      jetsAt,
      steps.map(([a, b]) => Array.from(a.site, (x, i) => (x + b.site[i]) / 2)),
    );
    steps = steps.flatMap(([a, b], i) => {
      const [first, second] = [roughness(a, middles[i]), roughness(middles[i], b)];
      const most = Math.max(first, second);
      // On a smooth map both halves change alike.
      if (!(most > CREASE) || (count > 0 && most < 1.02 * Math.min(first, second))) return [];
      return [first > second ? [a, middles[i]] : [middles[i], b]];
    });
  }
  return steps;
}

const siteAt = (sites: Float64Array, i: number): Float64Array => sites.subarray(WIDTH * i, WIDTH * (i + 1));

function requireRegular(sites: Float64Array, jets: Float64Array, refuse: Refusal): void {
  const count = sites.length / WIDTH;
  let stretch = 0;
  for (let i = 0, at = 0; i < count; i++, at += JET) {
    stretch = Math.max(stretch, stretchOf(jets, at));
    if (!Number.isFinite(stretch + jets[at] + jets[at + 1] + jets[at + 2]))
      refuse(
        siteAt(sites, i),
        'has no finite value or slope. It needs both on the whole domain, rim included.',
      );
  }
  for (let i = 0; i < count; i++) {
    if (!(Math.hypot(...normalOf(jets, JET * i)) > LEAST_AREA * stretch))
      refuse(
        siteAt(sites, i),
        'is degenerate: it squeezes the domain to a line or a point. Cover a pole with a patch of its own.',
      );
  }
}

/** The cosine of the angle between two normals. */
function agreement(a: Sample, b: Sample): number {
  const [u, v] = [normalOf(a.jet, 0), normalOf(b.jet, 0)];
  return (u[0] * v[0] + u[1] * v[1] + u[2] * v[2]) / Math.hypot(...u) / Math.hypot(...v);
}

/** `sites` has the corners of each triangle, and then its centre. */
export async function auditMap(
  context: NodeContext,
  { position, tangents }: FlatMap,
  sites: Float64Array,
): Promise<void> {
  const [jetsAt, count] = [atSites([...position, ...tangents.flat()]), sites.length / WIDTH];
  const extent = sites.reduce(
    (most, x, i) => (i % WIDTH < 2 ? Math.max(most, Math.abs(x - sites[i % WIDTH])) : most),
    0,
  );
  const refuse: Refusal = (site, fault) => {
    throw new SettingError(['map'], `near ${describeFlat(site, extent)} it ${fault}`);
  };
  requireRegular(sites, jetsAt(sites), refuse);
  const isAffine =
    tangents.flat().every(isConstant) && variablesOf(position).every((name) => FLAT.includes(name));
  const first: { crease?: Sample; bend?: Sample } = {};
  const inspect = (from: number, to: number): void => {
    // The inner points, which keep off the folds.
    const inner = Array.from({ length: to - from }, (_, i) =>
      [2, 3, 2, 3, 4].map((k) => sites[WIDTH * (from + i) + k]),
    );
    const samples = samplesAt(jetsAt, inner);
    const steps = samples.flatMap((sample, i) => (i % 4 === 3 ? [] : [[sample, samples[i | 3]]]));
    for (const [a, b] of roughSteps(jetsAt, steps)) {
      if (changes(a, b).jump > TEAR) refuse(a.site, 'jumps, which tears the surface. It must be continuous.');
      first.crease ??= a;
    }
    for (const [a, b] of steps) {
      const cosine = agreement(a, b);
      if (cosine <= 0)
        refuse(
          a.site,
          'turns the surface over within one triangle. Let edges follow a crease by "folds", or else raise "cells".',
        );
      if (cosine < SHARP) first.bend ??= a;
    }
  };
  await inSlices(context, isAffine ? 0 : count, inspect, 4096);
  const { crease, bend } = first;
  if (crease)
    context.warn(
      `near ${describeFlat(crease.site, extent)} "map" has a crease that no edge follows, so the error falls only slowly with the size of the triangles. Add it to the "folds" of the domain, or to the curves of the mesh.`,
    );
  else if (bend)
    context.warn(
      `near ${describeFlat(bend.site, extent)} "map" has a tip, or bends sharply within one triangle, so results there are unreliable. Round it off, or make the triangles smaller.`,
    );
}
