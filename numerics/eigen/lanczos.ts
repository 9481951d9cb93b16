/** The largest θ of M x = θ B x, repeats included, by the block Lanczos method. */
import { BUNDLE } from '../kernels/layout.js';
import type { Team } from '../parallel/team.js';
import { bundleOf, inBundles, multiplyBundle, pairedProducts } from './bundle.js';
import type { Eigenpair } from './dense.js';
import { KrylovSpace, type Pencil } from './krylov.js';

export interface Request {
  readonly count: number;
  /** For the norm of B⁻¹M x - θ x in the product of B, relative to θ. */
  readonly tolerance: number;
  readonly maxRestarts: number;
}

const roomFor = (count: number): number => 2 * count + 10 * BUNDLE;

/** The memory for the basis, the results and the bundles in use. */
export const lanczosBytes = (rows: number, count: number): number =>
  8 * rows * (roomFor(count) + 2 * count + 12 * BUNDLE);

/** Beside the largest θ, one this small is rounding: it belongs to the kernel of M. */
const NEGLIGIBLE = 1e-12;

/** The pairs that belong among the first `count` and are orthogonal to the known ones, or nothing if they do not converge. */
async function furtherPairs(
  team: Team,
  pencil: Pencil,
  known: readonly Eigenpair[],
  { count, tolerance, maxRestarts }: Request,
  seed: number,
): Promise<Eigenpair[] | undefined> {
  const [room, rows] = [roomFor(count), pencil.mass.rowCount];
  const space = new KrylovSpace(
    team,
    pencil,
    known.map(({ vector }) => vector),
    room,
  );
  await space.start(seed);
  if (space.width === 0) return [];
  for (let [restarts, steps] = [0, 1]; restarts <= maxRestarts; steps++) {
    await space.grow();
    const { size, width } = space;
    const isFull = size + width > room;
    // The small eigenproblem is solved only as often as the steps since the last one outweigh it.
    if (width > 0 && !isFull && (known.length + size <= count || steps * rows * 40 < size ** 3)) continue;
    steps = 0;
    const estimates = await space.estimates();
    const floor = NEGLIGIBLE * Math.max(estimates[0].value, known[0]?.value ?? 0);
    const wanted = estimates
      .slice(0, count)
      .filter(
        ({ value }, i) => value > Math.max(floor, (1 + tolerance) * (known[count - 1 - i]?.value ?? 0)),
      );
    // The first of the others must settle too, or it might still rise into the wanted ones.
    const open = estimates
      .slice(0, wanted.length + 1)
      .filter(
        ({ value, residual }, i) =>
          !(residual <= (i < wanted.length ? tolerance : Math.sqrt(tolerance)) * value + 1e-3 * floor),
      );
    if (seed === 0) team.progress(1 - open.length / (wanted.length + 1));
    if (width === 0 || (open.length === 0 && size > wanted.length)) {
      if (wanted.length > 0) await space.shrink(wanted.length);
      return wanted.map(({ value }, j) => ({ value, vector: space.column(j) }));
    }
    if (!isFull) continue;
    await space.shrink(wanted.length + Math.ceil((size - wanted.length) / 3));
    restarts++;
  }
  return undefined;
}

/**
 * The first `count` pairs, descending and orthonormal in the product of B; fewer if the rank of M is lower, and nothing
 * if they do not converge. `known` are some to start from. A Krylov space holds only as many copies of an eigenvalue
 * as a bundle has vectors, so whenever it has found that many, a new one looks for more.
 */
export async function largestEigenpairs(
  team: Team,
  pencil: Pencil,
  request: Request,
  known: readonly Eigenpair[] = [],
): Promise<Eigenpair[] | undefined> {
  const { count, tolerance } = request;
  for (let [pairs, seed] = [known, 0]; ; seed++) {
    const found = await furtherPairs(team, pencil, pairs, request, seed);
    if (found === undefined) return undefined;
    const merged = [...pairs, ...found].toSorted((a, b) => b.value - a.value).slice(0, count);
    const mayRepeat = found
      .slice(BUNDLE - 1)
      .some(({ value }, i) => found[i].value - value <= 1e4 * tolerance * value);
    if (found.length === 0 || (merged.length === count && !mayRepeat)) return merged;
    pairs = merged;
  }
}

/** The largest true residual, in the measure of the tolerance: that of B x - M x/θ in the product of B⁻¹. */
export async function worstResidual(
  team: Team,
  { definite, mass, solve }: Pencil,
  pairs: readonly Eigenpair[],
): Promise<number> {
  let worst = 0;
  for (const some of inBundles(pairs)) {
    const x = bundleOf(
      some.map(({ vector }) => vector),
      mass.rowCount,
    );
    const [residual, load] = [await multiplyBundle(team, definite, x), await multiplyBundle(team, mass, x)];
    some.forEach(({ value }, j) => {
      for (let i = j; i < x.length; i += BUNDLE) residual[i] -= load[i] / value;
    });
    worst = Math.max(worst, ...pairedProducts(residual, await solve(residual)).map(Math.abs));
  }
  return Math.sqrt(worst);
}
