/** What the setting `solver` means, and the rule of "auto". It depends on the matrix alone, never on the clock or the threads. */
import { SettingError } from '../../graph/errors.js';
import { skewnessOf } from '../../numerics/sparse/asymmetry.js';
import type { Matrix } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import type { Sketch } from '../mesh/budget.js';
import type { Field } from '../space/space.js';
import type { KeptFactor } from './reuse.js';

const METHODS = {
  cholesky: 'factor',
  lu: 'factor',
  'cg-multigrid': 'multigrid',
  'cg-jacobi': 'jacobi',
  'cg-sgs': 'sgs',
  'gmres-multigrid': 'multigrid',
  'gmres-sgs': 'sgs',
} as const;

export type Solver = 'auto' | keyof typeof METHODS;
export type Method = (typeof METHODS)[keyof typeof METHODS];

export interface Choice {
  readonly solver: Solver;
  readonly semidefinite: boolean;
  readonly maxIterations: number;
  /** A field, or all unknowns. */
  readonly guess?: Field | Float64Array;
  readonly on?: Geometry;
  readonly factor?: KeptFactor | null;
  readonly keepFactor?: boolean;
  /** A residual that will do if the system's own tolerance is out of reach. */
  readonly sufficient: number;
}

export const INDEFINITE =
  'the matrix is not positive definite, as where "diffusion" or "reaction" is negative or both vanish';

/** By degree: the number of unknowns from which multigrid is quicker than the factorisation. docs/solvers.md has the fit. */
const CROSSOVER = [0, 5000, 20_000, 200_000, 1_500_000, 2_000_000];
const LU_CROSSOVER = [0, 2000, 10_000, 100_000, 750_000, 1_000_000];
/** The same on triangles, for either factorisation. Above the degrees of these lists, multigrid needs too many iterations. */
const TRIANGLE_CROSSOVER = [0, 5000, 10_000, 20_000, 20_000, 200_000];
/** Beyond this, Gauss-Seidel no longer smooths. */
const MOST_SKEWNESS = 0.3;

export const isScalar = (spaces: readonly Pick<Sketch, 'components'>[]): boolean =>
  spaces.length === 1 && spaces[0].components === 1;

export const needsSymmetry = (solver: Solver): boolean => solver === 'cholesky' || solver.startsWith('cg');

export function checkSolver(solver: Solver, { isSymmetric, trial }: Matrix): void {
  if (!isSymmetric && needsSymmetry(solver))
    throw new SettingError(
      ['solver'],
      `"${solver}" takes symmetric systems only, and this form is not symmetric. Choose "auto".`,
    );
  if (solver.endsWith('multigrid') && Object.keys(trial).length > 1)
    throw new SettingError(['solver'], 'multigrid takes a single trial function. Choose "auto".');
}

export function firstMethod(
  { solver, semidefinite, keepFactor }: Choice,
  { trial, hasJumps, entries, isSymmetric }: Matrix,
): Method {
  if (solver !== 'auto') return METHODS[solver];
  if (keepFactor) return 'factor';
  if (semidefinite) return isSymmetric ? 'sgs' : 'factor';
  const spaces = Object.values(trial);
  // Jumps of the gradient act like a fourth derivative, for which aggregation is not made.
  if (spaces.length > 1 || hasJumps) return 'factor';
  const [{ degree, mesh }] = spaces;
  const crossovers = mesh.corners === 3 ? TRIANGLE_CROSSOVER : isSymmetric ? CROSSOVER : LU_CROSSOVER;
  if (entries.rowCount < (crossovers.at(degree) ?? Infinity)) return 'factor';
  const suits = isSymmetric ? isScalar(spaces) : skewnessOf(entries) < MOST_SKEWNESS;
  return suits ? 'multigrid' : 'factor';
}
