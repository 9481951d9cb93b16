/** The inverse that an eigenvalue iteration applies again and again. */
import { Failure } from '../../graph/errors.js';
import { bundleOf, vectorOf } from '../../numerics/eigen/bundle.js';
import type { Pencil } from '../../numerics/eigen/krylov.js';
import { BUNDLE } from '../../numerics/kernels/layout.js';
import type { Team } from '../../numerics/parallel/team.js';
import { analyse } from '../../numerics/sparse/multifrontal/analysis.js';
import { solveFactored } from '../../numerics/sparse/multifrontal/sweeps.js';
import { factorPinned, planOf } from '../../numerics/sparse/direct.js';
import type { SparseMatrix } from '../../numerics/sparse/matrix.js';
import { summariseRows } from '../../numerics/sparse/row-summary.js';
import { iterativeSolver } from '../../numerics/sparse/iterative.js';
import { type Layout, pointsOf } from '../assembly/layout.js';
import { memoryLimit, tooLarge } from '../mesh/budget.js';
import { linearPart } from './linear-part.js';
import { isScalar } from './methods.js';

export interface Inversion {
  readonly solver: 'auto' | 'cholesky' | 'cg-multigrid';
  readonly tolerance: number;
  /** The memory that is needed beside a factor. */
  readonly heldBytes: number;
}

const indefinite = (): Failure =>
  new Failure(
    'the stiffness has negative eigenvalues, or shares a kernel with the mass. Check its signs and its stabilisation.',
  );

/** Hundreds of right sides repay a factorisation at any size, so "auto" iterates only if the factor does not fit. */
export async function inverseOf(
  caller: Team,
  matrix: SparseMatrix,
  layout: Layout,
  { solver, tolerance, heldBytes }: Inversion,
): Promise<Pencil['solve']> {
  const team = { ...caller, progress: (): void => {} };
  const system = { matrix, summary: await summariseRows(team, matrix) };
  if (solver !== 'cg-multigrid') {
    const plan = planOf(await analyse(team, matrix, pointsOf(layout)));
    if (heldBytes + plan.bytes <= memoryLimit()) {
      const factor = await factorPinned(team, system, plan, []);
      if (factor === undefined) throw indefinite();
      return (bundle) => solveFactored(team, factor, bundle);
    }
    if (solver === 'cholesky')
      throw tooLarge(
        heldBytes + Math.min(plan.bytes, memoryLimit()),
        undefined,
        ', or set "solver" to "auto"',
      );
  }
  const spaces = Object.values(layout);
  const solve = await iterativeSolver(team, system, {
    method: isScalar(spaces) ? 'multigrid' : 'jacobi',
    maxIterations: 20_000,
    linear: isScalar(spaces) && spaces[0].degree > 1 ? await linearPart(team, spaces[0]) : undefined,
  });
  if (solve === undefined) throw indefinite();
  return async (bundle) => {
    const solutions: Float64Array[] = [];
    for (let j = 0; j < BUNDLE; j++) {
      const { x, converged } = await solve({
        ...system,
        right: vectorOf(bundle, j),
        tolerance: tolerance / 10,
      });
      if (!converged)
        throw new Failure(
          'conjugate gradients did not converge. Check the stabilisation, or set "solver" to "cholesky".',
        );
      solutions.push(x);
    }
    return bundleOf(solutions, matrix.rowCount);
  };
}
