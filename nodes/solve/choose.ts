/** Which solver a system gets. The choice depends on the matrix alone, never on the clock or the threads. */
import { Failure } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { entryCount } from '../../numerics/sparse/matrix.js';
import {
  planFactor,
  type Solution,
  type System,
  solveDirectly,
  solveIteratively,
} from '../../numerics/sparse/solve.js';
import { type Layout, unknownsOf } from '../assembly/layout.js';
import { memoryLimit, type Sketch, tooLarge } from '../mesh/budget.js';
import { type Field, nodesPerCell } from '../space/space.js';
import { prolong } from '../transfer/prolong.js';

export interface Choice {
  readonly solver: 'auto' | 'cholesky' | 'cg-jacobi' | 'cg-sgs';
  readonly semidefinite: boolean;
  readonly maxIterations: number;
  readonly guess?: Field;
}

/** Past this size of the factorisation, "auto" iterates. */
const LARGEST_FACTOR = 12e9;
const ITERATE = ', or set "solver" to "cg-jacobi"';

const factorises = ({ solver, semidefinite }: Omit<Choice, 'guess'>, bytes: number): boolean =>
  solver === 'cholesky' || (solver === 'auto' && !semidefinite && bytes <= LARGEST_FACTOR);

/** Nested dissection on a band of tetrahedra: a fit to the factor and its workspace on the torus, slightly low. */
function likelyFactorBytes({ degree, components }: Sketch, cells: number): number {
  const unknowns = components * nodesPerCell(degree) * cells;
  return 8 * unknowns * components * (1 + 3.6 * degree) * Math.log2(2 + cells);
}

/** Refuses in advance a factorisation that will not fit. */
export function checkFactorMemory(matrix: Sketch, choice: Omit<Choice, 'guess'>): void {
  const needed = (cells: number): number => matrix.bytesPerCell * cells + likelyFactorBytes(matrix, cells);
  if (needed(matrix.mostCells) <= memoryLimit()) return;
  const cells = matrix.likelyCells();
  if (factorises(choice, likelyFactorBytes(matrix, cells)) && needed(cells) > memoryLimit())
    throw tooLarge(needed(cells), matrix.resolution, ITERATE);
}

/** Three coordinates for each unknown. */
function pointsOf(layout: Layout): Float64Array {
  const spaces = Object.values(layout);
  if (spaces.length === 1 && spaces[0].components === 1) return spaces[0].points;
  const all = sharedFloat64(3 * unknownsOf(layout));
  let end = 0;
  for (const { points, components, nodeCount } of spaces) {
    for (let i = 0; i < nodeCount * components; i++) {
      for (let axis = 0; axis < 3; axis++) all[end++] = points[3 * Math.floor(i / components) + axis];
    }
  }
  return all;
}

/** `pins` holds one unknown of each floating part. */
export async function solveSystem(
  context: NodeContext,
  system: System,
  layout: Layout,
  pins: readonly number[],
  choice: Choice,
): Promise<Solution> {
  const { solver, semidefinite, maxIterations } = choice;
  const plan = factorises(choice, 0) ? await planFactor(context, system.matrix, pointsOf(layout)) : undefined;
  if (plan && factorises(choice, plan.bytes)) {
    if (plan.bytes === Infinity)
      throw new Failure(`the factorisation is too large for the kernels. Lower "cells"${ITERATE}.`);
    const bytes = plan.bytes + 12 * entryCount(system.matrix);
    if (bytes > memoryLimit()) throw tooLarge(bytes, undefined, ITERATE);
    const solution = await solveDirectly(context, system, plan, pins);
    if (solution) return solution;
    const cause =
      'the matrix is not positive definite, as where "diffusion" or "reaction" is negative or both vanish';
    if (solver === 'cholesky') throw new Failure(`${cause}. Check those.`);
    context.warn(`${cause}. Conjugate gradients are tried, and the problem may be ill-posed.`);
  }
  const spaces = Object.values(layout);
  const guess =
    choice.guess && spaces.length === 1 ? await prolong(context, choice.guess, spaces[0]) : undefined;
  return solveIteratively(
    context,
    system,
    solver === 'cg-sgs' || (solver === 'auto' && semidefinite) ? 'sgs' : 'jacobi',
    maxIterations,
    guess,
  );
}
