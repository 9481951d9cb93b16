/** Finds the sides that the map carries onto each other, and the parts of the folds that lie in a patch. */
import { SettingError } from '../../../graph/errors.js';
import { type AtSites, sitesOf } from '../../shape/map.js';
import {
  type Curve,
  cutAt,
  distanceTo,
  encloses,
  isCircle,
  lengthOf,
  meetings,
  type Path,
  pointOn,
} from './curve.js';
import { type Patch, TOUCH } from './patch.js';

/** Two sides are glued if they are this near in space, beside their length. */
const SEAM = 1e-6;
/** At which two sides are compared. Being uneven, they see through symmetries. */
const SHARES = [0, 0.13, 0.29, 0.5, 0.62, 0.83, 1];
const ANGLES = 64;

const apart = (a: Float64Array, i: number, b: Float64Array, j: number): number =>
  Math.sqrt(
    (a[3 * i] - b[3 * j]) ** 2 + (a[3 * i + 1] - b[3 * j + 1]) ** 2 + (a[3 * i + 2] - b[3 * j + 2]) ** 2,
  );

type Image = (path: Path, shares: readonly number[]) => Float64Array;

/** The same circle, started where its image is nearest to a point. */
function startedAt(path: Path, target: Float64Array, image: Image): Path {
  let best = 0;
  for (let [step, count] = [1 / ANGLES, ANGLES]; step > 1e-16; step /= 4, count = 8) {
    const shares = Array.from({ length: count + 1 }, (_, i) => best + (i - count / 2) * step);
    const points = image(path, shares);
    const gaps = shares.map((_, i) => apart(points, i, target, 0));
    best = shares[gaps.indexOf(Math.min(...gaps))] ?? 0;
  }
  return isCircle(path) ? { ...path, start: path.start + best * path.sweep } : path;
}

const reversed = (path: Path): Path =>
  isCircle(path) ? { ...path, sweep: -path.sweep } : { from: path.to, to: path.from };

/** Gives sides that coincide in space one direction and one list of cuts. */
export function glue(patches: readonly Patch[], positions: AtSites): void {
  const sides = patches
    .flatMap(({ sides: own, isGlued }, patch) =>
      (isGlued ? own : []).map((curve) => {
        const image: Image = (path, shares) =>
          positions(
            sitesOf(
              shares.flatMap((t) => pointOn(path, t)),
              patch,
            ),
          );
        const points = image(curve.path, SHARES);
        const tolerance =
          SEAM * SHARES.slice(1).reduce((sum, _, i) => sum + apart(points, i, points, i + 1), 0);
        return { curve, image, points, tolerance };
      }),
    )
    // A circle can start anywhere, so it follows a segment.
    .toSorted((a, b) => Number(isCircle(a.curve.path)) - Number(isCircle(b.curve.path)));
  const leaders: typeof sides = [];
  for (const side of sides) {
    const { curve, image } = side;
    const follows = ({ points, tolerance, curve: { cuts } }: (typeof sides)[number]): boolean => {
      const mayFit = isCircle(curve.path)
        ? apart(points, 0, points, SHARES.length - 1) < tolerance
        : apart(points, SHARES.indexOf(0.5), side.points, SHARES.indexOf(0.5)) < tolerance;
      if (!mayFit) return false;
      const started = isCircle(curve.path) ? startedAt(curve.path, points, image) : curve.path;
      const path = [started, reversed(started)].find((each) => {
        const own = image(each, SHARES);
        return SHARES.every((_, i) => apart(own, i, points, i) < tolerance);
      });
      if (path) Object.assign(curve, { path, cuts });
      return path !== undefined;
    };
    if (!leaders.some(follows)) leaders.push(side);
  }
}

/** The pieces of the folds between their crossings. The sides get a vertex wherever a fold meets them. */
export function foldsIn({ folds, sides, extent, path: place }: Patch): Curve[] {
  const [tolerance, paths] = [TOUCH * extent, sides.map(({ path }) => path)];
  const pieces: Curve[] = [];
  folds.forEach((path, i) => {
    const fold = { path, cuts: [0, 1] };
    for (const other of [...sides, ...folds.map((each) => ({ path: each, cuts: [] }))]) {
      for (const point of other.path === path ? [] : meetings(path, other.path, tolerance))
        for (const curve of [fold, other]) cutAt(curve, point, tolerance);
    }
    const inside = fold.cuts
      .slice(1)
      .map((end, k) => ({ from: pointOn(path, fold.cuts[k]), to: pointOn(path, end) }))
      .filter((piece) => {
        const middle = pointOn(piece, 0.5);
        return encloses(paths, ...middle) && paths.every((side) => distanceTo(side, ...middle) > tolerance);
      });
    if (inside.length === 0 || lengthOf(path) <= 10 * tolerance)
      throw new SettingError(
        [...place, 'folds', String(i)],
        'no part of it lies inside the domain. Check its ends.',
      );
    for (const piece of inside)
      if (pieces.every((other) => distanceTo(other.path, ...pointOn(piece, 0.5)) > tolerance))
        pieces.push({ path: piece, cuts: [0, 1] });
  });
  return pieces;
}
