/** Solves any system by GMRES, given an approximate inverse. */
import type { Team } from '../parallel/team.js';
import { addMultiple, scale } from '../vector.js';
import { projectionAlong } from './constraints.js';
import { gmres, type Limits } from './gmres.js';
import type { Maps } from './preconditioner.js';
import { refine, type Solution, type System } from './refine.js';

export interface Effort extends Omit<Limits, 'target'> {
  readonly guess?: Float64Array;
}

/** The maps within the constraints, and starts that keep them. */
async function constrained(
  { constraints }: System,
  maps: Maps,
  guess: Float64Array | undefined,
): Promise<
  Maps & { reduce: (r: Float64Array) => Float64Array; origin?: Float64Array; guess?: Float64Array }
> {
  if (constraints === undefined) return { ...maps, reduce: (r) => r, guess };
  const { weights, totals } = constraints;
  const reduce = projectionAlong(constraints, weights);
  // A step along A⁻¹w changes only the multiplier.
  const admit = projectionAlong(constraints, await maps.invert(weights));
  return {
    multiply: async (x) => reduce(await maps.multiply(x)),
    invert: async (r) => reduce(admit(await maps.invert(r))),
    reduce,
    origin: reduce(admit(new Float64Array(weights.length), totals), totals),
    guess: guess && reduce(admit(guess.slice(), totals), totals),
  };
}

export async function solveGeneral(
  team: Team,
  system: System,
  maps: Maps,
  effort: Effort,
): Promise<Solution> {
  const { multiply, invert, reduce, ...starts } = await constrained(system, maps, effort.guess);
  const search = async (r: Float64Array): Promise<[Float64Array, Float64Array]> => {
    const direction = await invert(r);
    return [direction, await multiply(direction)];
  };
  return refine(system, {
    ...starts,
    async residualOf(x, b) {
      const r = scale(await multiply(x), -1);
      addMultiple(r, 1, b);
      return reduce(r);
    },
    correct: (r, target, spent) =>
      gmres(team, search, r, { ...effort, target, maxIterations: effort.maxIterations - spent }),
  });
}
