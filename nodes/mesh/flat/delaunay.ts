/** The constrained Delaunay triangles of a patch, by the libraries Delaunator and Constrainautor. */
import { SettingError } from '../../../graph/errors.js';
import { next } from '../../shape/side.js';
import { nearTwins } from '../../shape/weld.js';
import { type Curve, pointOn } from './curve.js';
import { type Patch, TOUCH } from './patch.js';

/** The edge of a curve from one of its cuts to the next. */
export interface Link {
  readonly curve: Curve;
  readonly shares: readonly [number, number];
  readonly ends: readonly [number, number];
}

export interface Triangulation {
  /** Two coordinates each: first those on curves, then the free ones, then four around them all. */
  readonly points: Float64Array;
  readonly fixedCount: number;
  readonly links: readonly Link[];
  /** Three points each, clockwise. */
  readonly cells: ArrayLike<number>;
  readonly partners: ArrayLike<number>;
  /** For each side its link, or -1. */
  readonly sideLinks: Int32Array;
  /** The cells that lie in the patch. */
  readonly inside: Int32Array;
}

function linksOf({ low, extent }: Patch, curves: readonly Curve[]): { fixed: number[]; links: Link[] } {
  const all = Float64Array.from(
    curves.flatMap(({ path, cuts }) => cuts.flatMap((t) => [...pointOn(path, t), 0])),
  );
  const twins = nearTwins(all, Array(all.length / 3).keys(), [...low, 0], 4 * TOUCH * extent);
  const fixed: number[] = [];
  const numbers = new Int32Array(twins.length);
  twins.forEach((twin, i) => {
    numbers[i] = twin === i ? fixed.push(all[3 * i], all[3 * i + 1]) / 2 - 1 : numbers[twin];
  });
  let end = 0;
  const links = curves.flatMap((curve) => {
    const first = (end += curve.cuts.length) - curve.cuts.length;
    return curve.cuts.slice(1).map(
      (t, i): Link => ({
        curve,
        shares: [curve.cuts[i], t],
        ends: [numbers[first + i], numbers[first + i + 1]],
      }),
    );
  });
  return { fixed, links: links.filter(({ ends }) => ends[0] !== ends[1]) };
}

/** Floods from the hull, and passes from outside to inside at each link that is no fold. */
function insideOf(partners: Int32Array, sideLinks: Int32Array, links: readonly Link[]): Int32Array {
  const states = new Int8Array(partners.length / 3);
  const pending = [Math.floor(partners.indexOf(-1) / 3)];
  states[pending[0]] = -1;
  for (let cell = pending.pop(); cell !== undefined; cell = pending.pop()) {
    for (let side = 3 * cell; side < 3 * cell + 3; side++) {
      const other = Math.floor(partners[side] / 3);
      if (other < 0 || states[other] !== 0) continue;
      const isRim = sideLinks[side] >= 0 && links[sideLinks[side]].curve.name !== undefined;
      states[other] = isRim ? -states[cell] : states[cell];
      pending.push(other);
    }
  }
  return new Int32Array(states.length).map((_, cell) => cell).filter((cell) => states[cell] > 0);
}

export async function triangulate(
  patch: Patch,
  curves: readonly Curve[],
  free: readonly number[],
): Promise<Triangulation> {
  const [{ default: Delaunator }, { default: Constrainautor }] = await Promise.all([
    import('delaunator'),
    import('@kninnug/constrainautor'),
  ]);
  const { low, extent } = patch;
  const { fixed, links } = linksOf(patch, curves);
  const around = [-1, -1, 2, -1, 2, 2, -1, 2].map((share, i) => low[i % 2] + share * extent);
  const points = Float64Array.from(fixed.concat(free, around));
  // The library's test for equal points is absolute.
  const delaunay = new Delaunator(points.map((x, i) => (x - low[i % 2]) / extent));
  try {
    const constraints = new Constrainautor(delaunay);
    for (const { ends } of links) constraints.constrainOne(...ends);
  } catch {
    throw new SettingError(
      patch.path,
      'two of its sides or folds come so near that their edges cross. Leave more room, or raise "cells".',
    );
  }
  const { triangles: cells, halfedges: partners } = delaunay;
  const fixedCount = fixed.length / 2;
  const keyOf = (a: number, b: number): number => Math.min(a, b) * fixedCount + Math.max(a, b);
  const numbers = new Map(links.map(({ ends }, i) => [keyOf(...ends), i]));
  const sideLinks = new Int32Array(cells.length).fill(-1);
  for (let side = 0; side < cells.length; side++) {
    if (cells[side] < fixedCount && cells[next(side)] < fixedCount)
      sideLinks[side] = numbers.get(keyOf(cells[side], cells[next(side)])) ?? -1;
  }
  return {
    points,
    fixedCount,
    links,
    cells,
    partners,
    sideLinks,
    inside: insideOf(partners, sideLinks, links),
  };
}
