/** The largest eigenvalue of a symmetric semidefinite map, by Lanczos's three-term recurrence. */
import type { Team } from '../parallel/team.js';
import { addMultiple, dot, normOf, scale } from '../vector.js';
import { symmetricEigenpairs } from './dense.js';

/** The estimate rises, at worst with an error like 1/steps². It is done when twice the steps have raised it less than this. */
const SETTLED = 3e-4;
const MOST_STEPS = 512;

/** A fixed vector with no relation to any mesh. */
export const scrambled = (size: number): Float64Array =>
  new Float64Array(size).map((_, i) => ((43_758.5453 * Math.sin(i + 1)) % 1) + 0.1);

/** Orthogonality may be lost, which repeats eigenvalues but leaves the largest as it is. */
export async function largestEigenvalue(
  team: Team,
  size: number,
  apply: (x: Float64Array) => Promise<Float64Array>,
): Promise<number> {
  const [diagonal, beside]: number[][] = [[], [0]];
  let [previous, vector]: Float64Array[] = [new Float64Array(size), scrambled(size)];
  scale(vector, 1 / normOf(vector));
  for (let [steps, due, estimate] = [1, 8, 0]; ; steps++) {
    const next = await apply(vector);
    addMultiple(next, -beside[steps - 1], previous);
    diagonal.push(dot(next, vector));
    addMultiple(next, -diagonal[steps - 1], vector);
    beside.push(normOf(next));
    const isInvariant = !(beside[steps] > 1e-12 * diagonal[0]);
    if (isInvariant || steps === due) {
      const entry = (i: number, j: number): number => (i === j ? diagonal[i] : i === j + 1 ? beside[i] : 0);
      const [{ value }] = await symmetricEigenpairs(team, steps, entry, steps - 1);
      if (isInvariant || steps === MOST_STEPS || value - estimate < SETTLED * value) return value;
      [due, estimate] = [2 * due, value];
    }
    [previous, vector] = [vector, scale(next, 1 / beside[steps])];
  }
}
