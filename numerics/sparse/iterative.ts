/** Solving by conjugate gradients or GMRES, with a preconditioner that relaxes. */
import type { Team } from '../parallel/team.js';
import { largest } from '../vector.js';
import { conjugateGradients } from './conjugate-gradients.js';
import { type Effort, solveGeneral } from './general.js';
import type { SparseMatrix } from './matrix.js';
import { buildHierarchy, type Coarsening } from './multigrid/hierarchy.js';
import { bindOperator, residualOf, setScales } from './operator.js';
import { type Maps, withRelaxation } from './preconditioner.js';
import { refine, type Solution, type System } from './refine.js';
import { summariseRows } from './row-summary.js';
import { factorStrip } from './strip.js';

export interface Iterating extends Effort, Coarsening {
  readonly method: 'jacobi' | 'sgs' | 'multigrid';
  /** A thin strip of unknowns that are relaxed all at once. The matrix must be symmetric. */
  readonly together?: Int32Array;
}

/** Sets up the preconditioner once, for any number of right sides. Returns nothing if multigrid finds the matrix indefinite. */
export async function iterativeSolver(
  team: Team,
  { matrix, summary }: Pick<System, 'matrix' | 'summary'>,
  iterating: Iterating,
): Promise<((system: System) => Promise<Solution>) | undefined> {
  const { method, maxIterations, guess, together } = iterating;
  const operator = bindOperator(matrix);
  const negligible = 1e-15 * largest(summary.diagonal);
  if (method !== 'multigrid') setScales(operator, summary.diagonal, () => negligible);
  const preconditioner =
    method === 'multigrid' ? await buildHierarchy(team, operator, matrix, summary, iterating) : method;
  if (preconditioner === undefined) return undefined;
  const strip = together && (await factorStrip(team, matrix, together));
  return (system) =>
    system.isGeneral
      ? withRelaxation(team, { operator, preconditioner }, strip, (maps) =>
          solveGeneral(team, system, maps, iterating),
        )
      : refine(system, {
          guess,
          residualOf: (x, b) => residualOf(team, operator, x, b),
          correct: (r, target, spent) =>
            conjugateGradients(team, operator, r, {
              preconditioner,
              strip,
              target,
              maxIterations: maxIterations - spent,
            }),
        });
}

/** One cycle of multigrid, as a map. Returns nothing if the matrix is indefinite. */
export async function cycleOf(
  team: Team,
  matrix: SparseMatrix,
  { together, ...coarsening }: Coarsening & Pick<Iterating, 'together'>,
): Promise<Maps['invert'] | undefined> {
  const [operator, summary] = [bindOperator(matrix), await summariseRows(team, matrix)];
  const preconditioner = await buildHierarchy(team, operator, matrix, summary, coarsening);
  if (preconditioner === undefined) return undefined;
  const strip = together && (await factorStrip(team, matrix, together));
  return (r) => withRelaxation(team, { operator, preconditioner }, strip, ({ invert }) => invert(r));
}

export async function solveIteratively(
  team: Team,
  system: System,
  iterating: Iterating,
): Promise<Solution | undefined> {
  return (await iterativeSolver(team, system, iterating))?.(system);
}
