/** The solver layer: linear systems, always with a check of the true residual. */
import { sharedFloat64 } from '../parallel/shared.js';
import type { Team } from '../parallel/team.js';
import { addMultiple, dot, largest, normOf, scale } from '../vector.js';
import { conjugateGradients } from './conjugate-gradients.js';
import { gmres } from './gmres.js';
import type { SparseMatrix } from './matrix.js';
import { buildHierarchy } from './multigrid/hierarchy.js';
import type { Transfer } from './multigrid/transfer.js';
import { bindOperator, type Operator, residualOf, setScales } from './operator.js';
import { withRelaxation } from './preconditioner.js';
import type { RowSummary } from './row-summary.js';
import { factorStrip } from './strip.js';

export interface System {
  readonly matrix: SparseMatrix;
  readonly summary: RowSummary;
  /** The matrix is not known to be symmetric and semidefinite, so it takes GMRES. */
  readonly isGeneral?: boolean;
  readonly right: Float64Array;
  /** The relative residual to reach. */
  readonly tolerance: number;
  /** For a singular matrix: removes from a residual, in place, the round-off that no correction can reach. */
  readonly project?: (residual: Float64Array) => void;
}

export interface Solution {
  readonly x: Float64Array;
  /** Of conjugate gradients or GMRES; 0 for a direct solve. */
  readonly iterations: number;
  /** The true relative residual. */
  readonly residual: number;
  /** Whether the residual is within the tolerance, or as small as rounding allows. */
  readonly converged: boolean;
}

/** Solves A d = r approximately; the residual needs to fall no lower than `target`. */
type Correction = (
  r: Float64Array,
  target: number,
  spent: number,
) => Promise<{ x: Float64Array; iterations: number }>;

/** Applies corrections for as long as the true residual is too large and still falls. */
export async function refine(
  team: Team,
  system: System,
  operator: Operator,
  correct: Correction,
  guess?: Float64Array,
): Promise<Solution> {
  const { right, summary, tolerance } = system;
  // Working with a right side of size one keeps the squares of tiny or huge data in range.
  const unit = 2 ** Math.max(-1000, Math.round(Math.log2(largest(right) || 1)));
  const b = scale(right.slice(), 1 / unit);
  const x = sharedFloat64(b.length);
  const initial = normOf(b);
  let [r, size, iterations]: [Float64Array, number, number] = [b, initial, 0];
  if (guess) {
    const start = scale(guess.slice(), 1 / unit);
    const rest = await residualOf(team, operator, start, b);
    // A guess is taken only if its energy, -x·(b + r)/2, is below that of zero, or for GMRES its residual.
    if (system.isGeneral ? normOf(rest) < initial : dot(start, b) + dot(start, rest) > 0) {
      x.set(start);
      [r, size] = [rest, normOf(rest)];
      system.project?.(r);
    }
  }
  for (let previous = Infinity; size > tolerance * initial && size < previous / 2; ) {
    const correction = await correct(r, tolerance * initial, iterations);
    iterations += correction.iterations;
    addMultiple(x, 1, correction.x);
    r = await residualOf(team, operator, x, b);
    [previous, size] = [size, normOf(r)];
    system.project?.(r);
  }
  const residual = size / (initial || 1);
  const isRounding = (): boolean =>
    size <= 1e-15 * normOf(x.map((value, i) => value * summary.absoluteSums[i]));
  const converged = residual <= tolerance || (residual < 1e-3 && isRounding());
  scale(x, unit);
  return {
    x,
    iterations,
    residual,
    converged,
  };
}

export interface Iterating {
  readonly method: 'jacobi' | 'sgs' | 'multigrid';
  readonly maxIterations: number;
  readonly guess?: Float64Array;
  /** For multigrid, if the unknowns have a degree above 1: the prolongation from that degree. */
  readonly linear?: Transfer;
  /** A thin strip of unknowns that are relaxed all at once. */
  readonly together?: Int32Array;
}

/** Sets up the preconditioner once, for any number of right sides. Returns nothing if multigrid finds the matrix indefinite. */
export async function iterativeSolver(
  team: Team,
  { matrix, summary }: Pick<System, 'matrix' | 'summary'>,
  { method, maxIterations, guess, linear, together }: Iterating,
): Promise<((system: System) => Promise<Solution>) | undefined> {
  const operator = bindOperator(matrix);
  const negligible = 1e-15 * largest(summary.diagonal);
  if (method !== 'multigrid') setScales(operator, summary.diagonal, () => negligible);
  const preconditioner =
    method === 'multigrid' ? await buildHierarchy(team, operator, matrix, summary, linear) : method;

  if (preconditioner === undefined) return undefined;
  const strip = together && (await factorStrip(team, matrix, together));
  return (system) =>
    refine(
      team,
      system,
      operator,
      (r, target, spent) => {
        const limits = { target, maxIterations: maxIterations - spent };
        if (!system.isGeneral)
          return conjugateGradients(team, operator, r, { preconditioner, strip, ...limits });
        return withRelaxation(team, { operator, preconditioner }, strip, ({ multiply, invert }) =>
          gmres(
            team,
            async (v) => {
              const direction = await invert(v);
              return { direction, image: await multiply(direction) };
            },
            r,
            limits,
          ),
        );
      },
      guess,
    );
}

export async function solveIteratively(
  team: Team,
  system: System,
  iterating: Iterating,
): Promise<Solution | undefined> {
  return (await iterativeSolver(team, system, iterating))?.(system);
}
