/** Solves any system by GMRES, or a symmetric one by MINRES, given an approximate inverse. */
import type { Team } from '../parallel/team.js';
import { addMultiple, scale } from '../vector.js';
import { projectionsAlong } from './constraints.js';
import { gmres, type Limits } from './gmres.js';
import { minres } from './minres.js';
import type { Maps } from './preconditioner.js';
import { refine, type Solution, type System } from './refine.js';

export interface Effort extends Omit<Limits, 'target'> {
  readonly guess?: Float64Array;
  /** The matrix is symmetric, and the approximate inverse positive definite. */
  readonly isMinres?: boolean;
  /** The inverse is so good that its results are added as they are, which saves a product each time. */
  readonly isPlain?: boolean;
}

/** The maps within the constraints, and starts that keep them. */
export async function constrained(
  { constraints }: Pick<System, 'constraints'>,
  maps: Maps,
  guess?: Float64Array,
): Promise<
  Maps & { reduce: (r: Float64Array) => Float64Array; origin?: Float64Array; guess?: Float64Array }
> {
  if (constraints === undefined) return { ...maps, reduce: (r) => r, guess };
  const reduce = await projectionsAlong(constraints, (weights) => Promise.resolve(weights.slice()));
  // A step along A⁻¹w changes only the multiplier.
  const admit = await projectionsAlong(constraints, maps.invert);
  return {
    multiply: async (x) => reduce(await maps.multiply(x)),
    invert: async (r) => reduce(admit(await maps.invert(r))),
    reduce,
    origin: reduce(admit(new Float64Array(constraints[0].weights.length), true), true),
    guess: guess && reduce(admit(guess.slice(), true), true),
  };
}

/** Multiplies the entries from `first` on, in place. */
function rescale(x: Float64Array, first: number, factor: number): Float64Array {
  scale(x.subarray(first), factor);
  return x;
}

/** Solves D A D y = D b for x = D y, so that the residual weighs both kinds of equation alike in any units. */
async function solveBalanced(
  team: Team,
  { balance, ...system }: System & Required<Pick<System, 'balance'>>,
  { multiply, invert }: Maps,
  effort: Effort,
): Promise<Solution> {
  const { first, factor, absoluteSums } = balance;
  const up = (x: Float64Array): Float64Array => rescale(x, first, factor);
  const down = (x: Float64Array): Float64Array => rescale(x, first, 1 / factor);
  const solution = await solveGeneral(
    team,
    {
      ...system,
      right: up(system.right.slice()),
      summary: { ...system.summary, absoluteSums },
      constraints: system.constraints?.map((each) => ({ ...each, weights: up(each.weights.slice()) })),
    },
    {
      multiply: async (y) => up(await multiply(up(y.slice()))),
      invert: async (r) => down(await invert(down(r.slice()))),
    },
    { ...effort, guess: effort.guess && down(effort.guess.slice()) },
  );
  up(solution.x);
  return solution;
}

export async function solveGeneral(
  team: Team,
  system: System,
  maps: Maps,
  effort: Effort,
): Promise<Solution> {
  const { balance } = system;
  if (balance) return solveBalanced(team, { ...system, balance }, maps, effort);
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
    async correct(r, target, spent) {
      if (effort.isPlain) return { x: await invert(r), iterations: 1 };
      const limits = { ...effort, target, maxIterations: effort.maxIterations - spent };
      return effort.isMinres ? minres(team, { multiply, invert }, r, limits) : gmres(team, search, r, limits);
    },
  });
}
