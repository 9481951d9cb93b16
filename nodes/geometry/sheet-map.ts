/** Checks a map on the triangles of its flat domain, so that no flaw passes in silence. */
import { SettingError } from '../../graph/errors.js';
import { variablesOf } from '../../numerics/formula/expression.js';
import { type AtSites, atSites, describeFlat, FLAT, type FlatMap, SITE } from '../shape/map.js';

const WIDTH = SITE.length;
/** The numbers of a jet: the position, and its derivatives by X and by Y. */
const JET = 9;
/** The least area that the map may give to a flat one, beside the greatest squared stretch anywhere. */
const LEAST_AREA = 1e-9;
/** A relative change of the derivatives counts as a crease if so many halvings of a step do not take it below this. */
const [HALVINGS, CREASE] = [16, 2e-3];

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

/** `sites` has the corners of each triangle, and then its centre. */
export function auditMap(
  { position, tangents }: FlatMap,
  sites: Float64Array,
  warn: (message: string) => void,
): void {
  const jetsAt = atSites([...position, ...tangents.flat()]);
  const [jets, count] = [jetsAt(sites), sites.length / WIDTH];
  let [extent, stretch] = [0, 0];
  for (let i = 0; i < count; i++) {
    extent = Math.max(
      extent,
      Math.abs(sites[WIDTH * i] - sites[0]),
      Math.abs(sites[WIDTH * i + 1] - sites[1]),
    );
    if (Number.isFinite(stretchOf(jets, JET * i))) stretch = Math.max(stretch, stretchOf(jets, JET * i));
  }
  const refuse = (site: ArrayLike<number>, fault: string): never => {
    throw new SettingError(['map'], `near ${describeFlat(site, extent)} it ${fault}`);
  };
  for (let i = 0; i < count; i++) {
    const site = sites.subarray(WIDTH * i, WIDTH * (i + 1));
    if (!Number.isFinite(stretchOf(jets, JET * i) + jets[JET * i] + jets[JET * i + 1] + jets[JET * i + 2]))
      refuse(site, 'has no finite value or slope. It needs both on the whole domain, rim included.');
    if (!(Math.hypot(...normalOf(jets, JET * i)) > LEAST_AREA * stretch))
      refuse(
        site,
        'is degenerate: it squeezes the domain to a line or a point. Cover a pole with a patch of its own.',
      );
  }
  if (
    tangents.flat().every(({ op }) => op === 'constant') &&
    variablesOf(position).every((name) => FLAT.includes(name))
  )
    return;
  let crease: Sample | undefined;
  for (let first = 0; first < count; first += 4096) {
    // The inner points, which keep off the folds.
    const inner = Array.from({ length: Math.min(4096, count - first) }, (_, i) =>
      [2, 3, 2, 3, 4].map((k) => sites[WIDTH * (first + i) + k]),
    );
    const samples = samplesAt(jetsAt, inner);
    const steps = samples.flatMap((sample, i) => (i % 4 === 3 ? [] : [[sample, samples[i | 3]]]));
    for (const [a, b] of roughSteps(jetsAt, steps)) {
      if (changes(a, b).jump > 10) refuse(a.site, 'jumps, which tears the surface. It must be continuous.');
      crease ??= a;
    }
    for (const [a, b] of steps) {
      const [own, central] = [normalOf(a.jet, 0), normalOf(b.jet, 0)];
      if (own[0] * central[0] + own[1] * central[1] + own[2] * central[2] <= 0)
        refuse(
          a.site,
          'turns the surface over within one triangle. Let edges follow a crease by "folds", or else raise "cells".',
        );
    }
  }
  if (crease)
    warn(
      `near ${describeFlat(crease.site, extent)} "map" has a crease that no edge follows, so the error falls only slowly with the size of the triangles. Add it to the "folds" of the domain, or to the curves of the mesh.`,
    );
}
