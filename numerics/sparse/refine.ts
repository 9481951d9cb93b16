/** Linear systems, and the loop in which every solver ends: it checks the true residual. */
import { sharedFloat64 } from '../parallel/shared.js';
import { addMultiple, dot, largest, normOf, scale } from '../vector.js';
import type { Constraints } from './constraints.js';
import type { SparseMatrix } from './matrix.js';
import type { RowSummary } from './row-summary.js';

/** For a system in two kinds of unknown: the factor for the rows and columns from `first` on that gives both one size. */
export interface Balance {
  readonly first: number;
  readonly factor: number;
  /** Those of the rows, after that. */
  readonly absoluteSums: Float64Array;
}

export interface System {
  readonly matrix: SparseMatrix;
  readonly summary: RowSummary;
  /** It takes GMRES, since it is not known to be symmetric and semidefinite, or has constraints. */
  readonly isGeneral?: boolean;
  readonly constraints?: readonly Constraints[];
  readonly balance?: Balance;
  readonly right: Float64Array;
  /** The relative residual to reach. */
  readonly tolerance: number;
  /** For a singular matrix: removes from a residual, in place, the round-off that no correction can reach. */
  readonly project?: (residual: Float64Array) => void;
}

export interface Solution {
  readonly x: Float64Array;
  /** Of conjugate gradients, MINRES or GMRES. */
  readonly iterations: number;
  /** The true relative residual. */
  readonly residual: number;
  /** Whether the residual is within the tolerance, or as small as rounding allows. */
  readonly converged: boolean;
}

export interface Refinement {
  /** b - A x */
  readonly residualOf: (x: Float64Array, b: Float64Array) => Promise<Float64Array>;
  /** Solves A d = r approximately; the residual needs to fall no lower than `target`. */
  readonly correct: (
    r: Float64Array,
    target: number,
    spent: number,
  ) => Promise<{ x: Float64Array; iterations: number; isHopeless?: boolean }>;
  /** Where to start, if zero breaks the constraints. */
  readonly origin?: Float64Array;
  readonly guess?: Float64Array;
}

/** Where the constraints alone drive a system, this share of |A||x| stands for its load. */
const TYPICAL_LOAD = 1e-4;

/** Applies corrections for as long as the true residual is too large and still falls. */
export async function refine(
  system: System,
  { residualOf, correct, origin, guess }: Refinement,
): Promise<Solution> {
  const { right, summary, tolerance } = system;
  // Working with a right side of size one keeps the squares of tiny or huge data in range.
  const unit =
    2 ** Math.max(-1000, Math.round(Math.log2(largest(right) || (origin && largest(origin)) || 1)));
  const b = scale(right.slice(), 1 / unit);
  const x = sharedFloat64(b.length);
  const sizeOfTerms = (): number => normOf(x.map((value, i) => value * summary.absoluteSums[i]));
  if (origin) addMultiple(x, 1 / unit, origin);
  const initial = normOf(b) || TYPICAL_LOAD * sizeOfTerms();
  let r = origin ? await residualOf(x, b) : b;
  let [size, iterations] = [normOf(r), 0];
  if (guess) {
    const start = scale(guess.slice(), 1 / unit);
    const rest = await residualOf(start, b);
    // A guess is taken only if its energy, -x·(b + r)/2, is below that of zero, or for GMRES its residual.
    if (system.isGeneral ? normOf(rest) < size : dot(start, b) + dot(start, rest) > 0) {
      x.set(start);
      [r, size] = [rest, normOf(rest)];
      system.project?.(r);
    }
  }
  for (let previous = Infinity; size > tolerance * initial && size < previous / 2; ) {
    const correction = await correct(r, tolerance * initial, iterations);
    iterations += correction.iterations;
    addMultiple(x, 1, correction.x);
    r = await residualOf(x, b);
    [previous, size] = [size, normOf(r)];
    if (correction.isHopeless) break;
    system.project?.(r);
  }
  const residual = size / (initial || 1);
  const converged = residual <= tolerance || (residual < 1e-3 && size <= 1e-15 * sizeOfTerms());
  return { x: scale(x, unit), iterations, residual, converged };
}
