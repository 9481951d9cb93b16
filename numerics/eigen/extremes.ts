/** The ends of the spectrum of S x = λ M x, by Lanczos's recurrence in the product of M. */
import type { Team } from '../parallel/team.js';
import type { Maps } from '../sparse/preconditioner.js';
import { addMultiple, dot, scale } from '../vector.js';
import { symmetricEigenpairs } from './dense.js';

/** They are found when twice the steps have moved neither by more than this share of itself. */
const SETTLED = 2e-3;
const MOST_STEPS = 1024;

/**
 * `multiply` is S, and `invert` is M⁻¹. `reduce` keeps a load, in place, in the subspace that they act on.
 * Orthogonality may be lost, which leaves the ends as they are. Nothing if they do not settle.
 */
export async function extremeEigenvalues(
  team: Team,
  { multiply, invert, reduce }: Maps & { readonly reduce: (load: Float64Array) => Float64Array },
  start: Float64Array,
): Promise<{ least: number; greatest: number } | undefined> {
  const [diagonal, beside]: number[][] = [[], []];
  let [previous, load, vector]: Float64Array[] = [
    new Float64Array(start.length),
    reduce(start),
    await invert(start),
  ];
  let [length, earlier] = [Math.sqrt(dot(load, vector)), { least: Infinity, greatest: 0 }];
  for (let [steps, due] = [1, 16]; steps <= MOST_STEPS; steps++) {
    beside.push(length);
    const next = await multiply(scale(vector, 1 / length));
    addMultiple(next, -length, previous);
    diagonal.push(dot(next, vector));
    addMultiple(next, -diagonal[steps - 1], scale(load, 1 / length));
    [previous, load, vector] = [load, reduce(next), await invert(next)];
    length = Math.sqrt(dot(load, vector));
    const isInvariant = !(length > 1e-10 * diagonal[0]);
    if (!isInvariant && steps < due) continue;
    const entry = (i: number, j: number): number => (i === j ? diagonal[i] : i === j + 1 ? beside[i] : 0);
    const pairs = await symmetricEigenpairs(team, steps, entry, steps - 1);
    const [least, greatest] = [pairs[steps - 1].value, pairs[0].value];
    const isSettled =
      earlier.least - least < SETTLED * least + 1e-8 * greatest &&
      greatest - earlier.greatest < SETTLED * greatest;
    if (isInvariant || isSettled) return { least, greatest };
    [due, earlier] = [2 * due, { least, greatest }];
  }
  return undefined;
}
