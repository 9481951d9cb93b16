/** The length that edges aim at, and the vertices that it puts on the curves. */
import { SettingError } from '../../../graph/errors.js';
import { atSites, describeFlat, sitesOf } from '../../shape/map.js';
import {
  type Curve,
  distanceTo,
  encloses,
  gap,
  isCircle,
  lengthOf,
  type Path,
  parameterOf,
  pointOn,
} from './curve.js';
import { type Patch, TOUCH } from './patch.js';

/** By how much the size grows with the distance from a small feature. */
const GRADE = 0.3;
/** A circle has an edge for so many `cells`, and at least so many by default, or in any case. */
const [CELLS_PER_ARC, USUAL_ARCS, FEWEST_ARCS] = [4, 10, 6];

/** From two coordinates for each point. */
export type Sizes = (points: ArrayLike<number>) => Float64Array;

interface Feature {
  readonly path: Path;
  readonly size: number;
}

/** Where something comes near a circle from within, the chords must be so short that they pass it. */
function narrows(curves: readonly Curve[], tolerance: number): Feature[] {
  const rim = curves.at(0)?.path;
  if (rim === undefined || !isCircle(rim)) return [];
  return curves
    .slice(1)
    .flatMap(({ path }) =>
      isCircle(path) ? [path] : [path.from, path.to].map((centre) => ({ centre, radius: 0 })),
    )
    .flatMap(({ centre, radius }) => {
      const clearance = rim.radius - radius - gap(centre, rim.centre);
      const path = { ...rim, centre: pointOn(rim, parameterOf(rim, ...centre)), radius: 0 };
      return clearance > tolerance ? [{ path, size: Math.sqrt(clearance * rim.radius) }] : [];
    });
}

/** `edge` is the size far from all features. */
export function sizesIn(patch: Patch, curves: readonly Curve[], edge: number, cells: number): Sizes {
  const ownSize = ({ path, name = '' }: Curve): number => {
    const [length, given] = [lengthOf(path), patch.sizes.get(name)];
    if (!isCircle(path)) return Math.min(length, given ?? Infinity);
    return Math.min(length / FEWEST_ARCS, given ?? length / Math.max(USUAL_ARCS, cells / CELLS_PER_ARC));
  };
  const features = [
    ...curves.map((curve) => ({ path: curve.path, size: ownSize(curve) })),
    ...narrows(curves, TOUCH * patch.extent),
  ].filter(({ size }) => size < edge);
  const formula = patch.size && atSites([patch.size]);
  return (points) => {
    const sizes = formula?.(sitesOf(points, 0)) ?? new Float64Array(points.length / 2).fill(edge);
    for (let i = 0; i < sizes.length; i++) {
      const [x, y] = [points[2 * i], points[2 * i + 1]];
      if (!(sizes[i] > 10 * TOUCH * patch.extent))
        throw new SettingError(
          [...patch.path, 'size'],
          `it is ${Number(sizes[i].toPrecision(2))} at ${describeFlat([x, y], patch.extent)}, but it must be at least a millionth of the domain.`,
        );
      let least = Math.min(sizes[i], edge);
      for (const { path, size } of features)
        if (size < least) least = Math.min(least, size + GRADE * distanceTo(path, x, y));
      sizes[i] = least;
    }
    return sizes;
  };
}

/** For some parameters of a curve: how many edges it should have per unit of the parameter. */
export type Density = (shares: readonly number[]) => number[];

/** The cuts strictly between two given ones. */
export function cutsBetween(from: number, to: number, densityAt: Density): number[] {
  let shares = Array.from({ length: 17 }, (_, i) => from + (i * (to - from)) / 16);
  let counts: number[] = [];
  for (let known = 0; known < shares.length; ) {
    const [all, densities] = [shares, densityAt(shares)];
    known = all.length;
    counts = all.slice(1).map((t, i) => ((t - all[i]) * (densities[i] + densities[i + 1])) / 2);
    shares = all.flatMap((t, i) => (counts[i] > 0.5 ? [t, (t + all[i + 1]) / 2] : [t]));
  }
  const total = counts.reduce((sum, count) => sum + count);
  const edges = Math.max(1, Math.ceil(total - 0.35));
  let [i, passed] = [0, 0];
  return Array.from({ length: edges - 1 }, (_, k) => {
    const goal = ((k + 1) * total) / edges;
    for (; passed + counts[i] < goal; i++) passed += counts[i];
    return shares[i] + ((goal - passed) / counts[i]) * (shares[i + 1] - shares[i]);
  });
}

const SAMPLES = 24;

/** About how many triangles a patch gets, without those at small features. A narrow dip of its `size` does not count. */
export function trianglesFor(patch: Patch, edge: number): number {
  const { low, high, area, sides } = patch;
  const paths = sides.map(({ path }) => path);
  const points = Array.from({ length: patch.size ? SAMPLES ** 2 : 0 }, (_, i) =>
    [i % SAMPLES, Math.floor(i / SAMPLES)].map(
      (step, axis) => low[axis] + ((step + 0.5) / SAMPLES) * (high[axis] - low[axis]),
    ),
  ).filter(([x, y]) => encloses(paths, x, y));
  const sizes = points.length > 1 ? sizesIn(patch, [], edge, 1)(points.flat()).toSorted() : [edge];
  const kept = Array.from(sizes).slice(Math.floor(sizes.length / 8));
  return (area * kept.reduce((sum, size) => sum + 1 / size ** 2, 0)) / kept.length / Math.sqrt(3 / 16);
}
