/** What the setting `solver` means, and the rule of "auto". It depends on the matrix alone, never on the clock or the threads. */
import { SettingError } from '../../graph/errors.js';
import { skewnessOf } from '../../numerics/sparse/asymmetry.js';
import type { Matrix } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { memoryLimit, type Sketch } from '../mesh/budget.js';
import type { Shape } from '../shape/shape.js';
import type { Field } from '../space/space.js';
import type { KeptFactor } from './reuse.js';

const METHODS = {
  cholesky: 'factor',
  ldlt: 'factor',
  lu: 'factor',
  'cg-multigrid': 'multigrid',
  'cg-jacobi': 'jacobi',
  'cg-sgs': 'sgs',
  'gmres-multigrid': 'multigrid',
  'gmres-sgs': 'sgs',
  'gmres-cholesky': 'multigrid',
  'minres-multigrid': 'multigrid',
  'minres-cholesky': 'multigrid',
  'minres-cg': 'multigrid',
} as const;

export type Solver = 'auto' | keyof typeof METHODS;
export type Method = (typeof METHODS)[keyof typeof METHODS];

export interface Choice {
  readonly solver: Solver;
  readonly semidefinite: boolean;
  readonly maxIterations: number;
  /** A field, one for each trial function, or all unknowns. */
  readonly guess?: Field | Readonly<Record<string, Field>> | Float64Array;
  readonly schur?: readonly Matrix[];
  readonly shape?: Shape;
  readonly on?: Geometry;
  readonly factor?: KeptFactor | null;
  readonly keepFactor?: boolean;
  /** Takes the place of the warning that "auto" gives if Cholesky breaks down. */
  readonly onIndefinite?: () => void;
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
/** The same for the block preconditioner of a saddle point, by the vector's degree. */
const SADDLE_CROSSOVER = [0, 3000, 8000, 100_000, 300_000, 500_000];
/** On triangles the blocks are factorised, which pays from one size at all degrees. */
const TRIANGLE_SADDLE_CROSSOVER = [0, ...Array<number>(8).fill(8000)];
/** Beyond this, Gauss-Seidel no longer smooths. */
const MOST_SKEWNESS = 0.3;

export const isScalar = (spaces: readonly Pick<Sketch, 'components'>[]): boolean =>
  spaces.length === 1 && spaces[0].components === 1;

export const isDirect = (solver: Solver): boolean => solver !== 'auto' && METHODS[solver] === 'factor';

const needsSymmetry = (solver: Solver): boolean => /^(cg|minres)|cholesky|ldlt/.test(solver);

export function checkSolver(solver: Solver, { isSymmetric, trial }: Matrix, hasSchur = false): void {
  if (!isSymmetric && needsSymmetry(solver))
    throw new SettingError(
      ['solver'],
      `"${solver}" takes symmetric systems only, and this form is not symmetric. Choose "auto".`,
    );
  if ((solver.startsWith('minres') || solver === 'gmres-cholesky') && !hasSchur)
    throw new SettingError(
      ['solver'],
      `"${solver}" is for saddle points, such as a flow, and needs a matrix for "schur". Choose "auto".`,
    );
  if (hasSchur && (solver === 'cholesky' || solver.startsWith('cg') || solver === 'gmres-sgs'))
    throw new SettingError(['solver'], `"${solver}" cannot solve a saddle point. Choose "auto".`);
  if ((hasSchur || solver.endsWith('multigrid')) && Object.values(trial).some(({ family }) => family))
    throw new SettingError(
      ['solver'],
      'multigrid and block preconditioners take Lagrange spaces only. Choose "auto", and give no "schur".',
    );
  if (solver.endsWith('multigrid') && Object.keys(trial).length > 1 && !hasSchur)
    throw new SettingError(
      ['solver'],
      'multigrid takes a single trial function, or a matrix for "schur". Choose "auto".',
    );
}

/** At degree 1 and on triangles it is quicker to factorise the blocks. This is a generous bound on what that takes for each unknown, up to degree 3. */
const FACTOR_BYTES = 4000;
/** Only at degree 2 does multigrid catch up, from this size on. */
const MOST_QUADRATIC = 400_000;

/** What "auto" stands for, where it gives a saddle point a block preconditioner. GMRES needs a third of the steps of MINRES. */
export function blockSolver(solver: Solver, { trial, entries, isSymmetric }: Matrix): Solver {
  if (solver !== 'auto') return solver;
  const [{ degree, mesh }] = Object.values(trial);
  const fitting = memoryLimit() / (FACTOR_BYTES * Math.max(1, degree / 3));
  const isSmall = entries.rowCount < Math.min(degree === 2 ? MOST_QUADRATIC : Infinity, fitting);
  return isSymmetric && isSmall && (degree === 1 || mesh.corners === 3)
    ? 'gmres-cholesky'
    : 'gmres-multigrid';
}

export function firstMethod(
  { solver, semidefinite, keepFactor, schur }: Choice,
  { trial, hasJumps, entries, isSymmetric }: Matrix,
): Method {
  if (solver !== 'auto') return METHODS[solver];
  if (keepFactor) return 'factor';
  if (semidefinite) return isSymmetric ? 'sgs' : 'factor';
  const spaces = Object.values(trial);
  // Jumps of the gradient act like a fourth derivative, for which aggregation is not made.
  if ((spaces.length > 1 && !schur) || hasJumps || spaces[0].family) return 'factor';
  const [{ degree, mesh }] = spaces;
  const crossovers = schur
    ? mesh.corners === 3
      ? TRIANGLE_SADDLE_CROSSOVER
      : SADDLE_CROSSOVER
    : mesh.corners === 3
      ? TRIANGLE_CROSSOVER
      : isSymmetric
        ? CROSSOVER
        : LU_CROSSOVER;
  if (entries.rowCount < (crossovers.at(degree) ?? Infinity)) return 'factor';
  const suits = isSymmetric ? schur !== undefined || isScalar(spaces) : skewnessOf(entries) < MOST_SKEWNESS;
  return suits ? 'multigrid' : 'factor';
}
