/** A factor that outlives its solve, and the rule by which it is renewed. */
import type { Team } from '../../numerics/parallel/team.js';
import { solveDirectly, solveNearby } from '../../numerics/sparse/direct.js';
import { type Fingerprint, fingerprintOf } from '../../numerics/sparse/fingerprint.js';
import { entryCount, type SparseMatrix } from '../../numerics/sparse/matrix.js';
import { entriesOf, flopsOf, totalOf, trianglesOf } from '../../numerics/sparse/multifrontal/analysis.js';
import type { Factor } from '../../numerics/sparse/multifrontal/factor.js';
import type { Solution, System } from '../../numerics/sparse/refine.js';

/** What the port `factor` carries. All that the rule remembers is in here, so a resumed run decides alike. */
export interface KeptFactor {
  readonly of: Fingerprint;
  /** Null if it would not fit in memory. */
  readonly factor: Factor | null;
  /** The iterations that other matrices have taken with it, beyond those that a factor of their own would need. */
  readonly debt: number;
}

export async function keep(team: Team, matrix: SparseMatrix, factor: Factor | null): Promise<KeptFactor> {
  return { of: await fingerprintOf(team, matrix), factor, debt: 0 };
}

/** In operations of the dense kernels, the time for an entry of a factor when it is made, and for any entry in an iteration. */
const [MAKING, READING] = [60, 8];

/** How many iterations take as long as a new factorisation. */
function priceOf({ analysis }: Factor, matrix: SparseMatrix): number {
  const entries = totalOf(analysis, entriesOf);
  const making = totalOf(analysis, flopsOf) + MAKING * trianglesOf(analysis) * entries;
  return Math.ceil(making / (READING * (2 * entries + entryCount(matrix))));
}

/**
 * Solves with the factor of this matrix or of an earlier one with its pattern. Returns nothing if a new one is due: once
 * the debt would pay for it, which costs at most about twice the best schedule, or if this solve alone would.
 */
export async function solveWithKept(
  team: Team,
  system: System,
  kept: KeptFactor,
  guessOf: () => Promise<Float64Array | undefined>,
): Promise<(Solution & { readonly kept: KeptFactor }) | undefined> {
  const { factor, debt } = kept;
  if (factor === null) return undefined;
  if ((await fingerprintOf(team, system.matrix)).values === kept.of.values) {
    const solution = await solveDirectly(team, system, factor);
    return solution.converged || factor.analysis.size === 8 ? { ...solution, kept } : undefined;
  }
  const [price, fresh] = [priceOf(factor, system.matrix), 8 / factor.analysis.size];
  if (debt >= price) return undefined;
  const solution = await solveNearby(team, system, factor, {
    guess: await guessOf(),
    maxIterations: price + fresh,
    isImpatient: true,
  });
  if (!solution.converged) return undefined;
  return { ...solution, kept: { ...kept, debt: debt + Math.max(0, solution.iterations - fresh) } };
}
