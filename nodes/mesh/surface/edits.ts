/** The passes over the edges of Botsch and Kobbelt's remeshing. None of them changes the topology. */
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { next, previous } from '../../shape/side.js';
import { GRAIN, SIZE, STRIDE } from './layout.js';
import type { Sheet } from './sheet.js';

/** Beside the length that an edge aims at, squared: it is split above the first and collapsed below the second. */
const [LONG, SHORT] = [1.4 ** 2, 0.72 ** 2];
/** An edit may make a triangle this bad, even if none was before. */
const TOLERABLE = 0.2;

/** Calls `edit` on one side of each edge, and counts how often that did something. */
async function overEdges(team: Team, sheet: Sheet, edit: (side: number) => boolean): Promise<number> {
  const { cells, partners } = sheet;
  let count = 0;
  await inSlices(team, sheet.sideCount, (from, to) => {
    for (let side = from; side < to; side++)
      if (side < partners[side] && cells[side] >= 0 && edit(side)) count++;
  });
  return count;
}

/** The number of edges whose stretch exceeds `limit`. */
export const countLong = (team: Team, sheet: Sheet, limit: number): Promise<number> =>
  overEdges(team, sheet, (side) => sheet.stretch(sheet.cells[side], sheet.cells[next(side)]) > limit);

/** The new vertices come last, and must be projected. */
export async function splitLong(team: Team, sheet: Sheet): Promise<number> {
  const isLong = (side: number): boolean => sheet.stretch(sheet.cells[side], sheet.cells[next(side)]) > LONG;
  const [most, old] = [await countLong(team, sheet, LONG), sheet.vertexCount];
  if (most === 0) return 0;
  sheet.reserve(most);
  return overEdges(team, sheet, (side) => {
    if (
      Math.max(sheet.cells[side], sheet.cells[next(side)]) >= old ||
      sheet.vertexCount === old + most ||
      !isLong(side)
    )
      return false;
    sheet.split(side);
    return true;
  });
}

/** Only the two vertices across an edge may be joined to both its ends, or a collapse would pinch the surface. */
function isPinching(sheet: Sheet, side: number): boolean {
  const { cells, partners } = sheet;
  const kept = cells[next(side)];
  const last = next(partners[side]);
  let k = partners[previous(partners[previous(side)])];
  // A tetrahedron is the least closed surface.
  if (k === last) return partners[next(side)] === next(partners[previous(partners[side])]);
  for (; k !== last; k = partners[previous(k)]) if (sheet.areJoined(cells[next(k)], kept)) return true;
  return false;
}

function worstAround(sheet: Sheet, first: number): number {
  let worst = 1;
  let side = first;
  do {
    worst = Math.min(worst, sheet.qualityAt(side));
    side = sheet.partners[previous(side)];
  } while (side !== first);
  return worst;
}

/** The worst triangle after a collapse, or -1 if an edge would be longer than `longest` allows. */
function outcome(sheet: Sheet, side: number, longest: number): number {
  const { cells, partners } = sheet;
  const kept = cells[next(side)];
  const last = next(partners[side]);
  let worst = 1;
  for (let k = partners[previous(side)]; k !== last; k = partners[previous(k)]) {
    const a = cells[next(k)];
    if (sheet.stretch(kept, a) > longest || sheet.agreement(kept, a) < -0.5) return -1;
    worst = Math.min(worst, sheet.quality(kept, a, cells[previous(k)]));
  }
  return worst;
}

/** Collapses the short edges, and the shortest of bad triangles where that makes them better. */
export async function collapseShort(team: Team, sheet: Sheet): Promise<number> {
  const { data, cells, partners } = sheet;
  const attempt = (side: number): boolean => {
    const worst = outcome(sheet, side, 1.3 * LONG);
    if (worst === -1 || (worst < TOLERABLE && worst <= worstAround(sheet, side)) || isPinching(sheet, side))
      return false;
    const gone = STRIDE * cells[side];
    const kept = STRIDE * cells[next(side)];
    data[kept + GRAIN] = Math.min(data[kept + GRAIN], data[gone + GRAIN]);
    sheet.collapse(side);
    return true;
  };
  const count = await overEdges(team, sheet, (side) => {
    const a = cells[side];
    const b = cells[next(side)];
    if (sheet.stretch(a, b) > SHORT) return false;
    // The vertex that asks for shorter edges marks a feature, and stays.
    const first = data[STRIDE * a + SIZE] < data[STRIDE * b + SIZE] ? partners[side] : side;
    return attempt(first) || attempt(partners[first]);
  });
  if (count > 0) sheet.compact();
  return count;
}

/** Flips edges to make the worse of their triangles better or, if `byValence`, to give each vertex six of them. */
export function flipEdges(team: Team, sheet: Sheet, byValence: boolean): Promise<number> {
  const { cells, partners } = sheet;
  const valences = new Int32Array(sheet.vertexCount);
  for (let side = 0; side < sheet.sideCount; side++) valences[cells[side]]++;
  return overEdges(team, sheet, (side) => {
    const a = cells[side];
    const b = cells[next(side)];
    const c = cells[previous(side)];
    const d = cells[previous(partners[side])];
    // Half of what the flip takes from the sum of (valence - 6)².
    const gain = byValence ? valences[a] + valences[b] - valences[c] - valences[d] - 2 : 0;
    if (gain <= 0 && sheet.gap(c, d) > 2 * sheet.gap(a, b)) return false;
    const before = Math.min(sheet.quality(a, b, c), sheet.quality(b, a, d));
    const needed = gain > 0 ? Math.min(before, 0.3) : gain < 0 && before > 0.3 ? 1 : before + 1e-6;
    if (needed > 0.75 || sheet.quality(d, b, c) <= needed || sheet.quality(c, a, d) <= needed) return false;
    if (c === d || sheet.areJoined(c, d)) return false;
    sheet.flip(side);
    valences[a]--;
    valences[b]--;
    valences[c]++;
    valences[d]++;
    return true;
  });
}
