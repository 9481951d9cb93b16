/** Which solver a system gets. The choice depends on the matrix alone, never on the clock or the threads. */
import { Failure, SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { doubled, planFactor, solveDirectly } from '../../numerics/sparse/direct.js';
import { entryCount } from '../../numerics/sparse/matrix.js';
import { type Solution, type System, solveIteratively } from '../../numerics/sparse/solve.js';
import { type Layout, type Matrix, sameSpaces, unknownLists, unknownsOf } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { rimOf } from '../geometry/rim.js';
import { memoryLimit, type Sketch, tooLarge } from '../mesh/budget.js';
import { requireMesh } from '../mesh/mesh.js';
import { type Field, nodesPerCell, type Space } from '../space/space.js';
import { prolong } from '../transfer/prolong.js';
import { linearPart } from './linear-part.js';

export interface Choice {
  readonly solver: 'auto' | 'cholesky' | 'cg-multigrid' | 'cg-jacobi' | 'cg-sgs' | 'gmres-sgs';
  readonly semidefinite: boolean;
  readonly maxIterations: number;
  /** A field, or all unknowns. */
  readonly guess?: Field | Float64Array;
  readonly on?: Geometry;
  /** A residual that will do if the system's own tolerance is out of reach. */
  readonly sufficient: number;
}

const ITERATE = ', or set "solver" to "cg-multigrid"';

/** By degree: the number of unknowns from which multigrid is quicker than the factorisation. docs/solvers.md has the fit. */
const CROSSOVER = [0, 5000, 20_000, 200_000, 1_500_000, 2_000_000];
/** When "auto" has spent this many iterations of multigrid, for each degree, it factorises after all. */
const PATIENCE = 150;

type Method = Exclude<Choice['solver'], 'auto'>;

function firstMethod(
  { solver, semidefinite }: Choice,
  { trial, hasJumps, entries, isSymmetric }: Matrix,
): Method {
  if (!isSymmetric && solver === 'auto') return 'gmres-sgs';
  if (!isSymmetric && solver !== 'gmres-sgs')
    throw new SettingError(
      ['solver'],
      `"${solver}" takes symmetric systems only, and this form is not symmetric. Choose "auto".`,
    );
  if (solver !== 'auto') return solver;
  if (semidefinite) return 'cg-sgs';
  const spaces = Object.values(trial);
  // Jumps of the gradient act like a fourth derivative, for which aggregation is not made.
  return isScalar(spaces) && !hasJumps && entries.rowCount >= CROSSOVER[spaces[0].degree]
    ? 'cg-multigrid'
    : 'cholesky';
}

export const isScalar = (spaces: readonly Pick<Sketch, 'components'>[]): boolean =>
  spaces.length === 1 && spaces[0].components === 1;

/** Nested dissection on a band of tetrahedra: a fit to the single-precision factor and its workspace on the torus, slightly low. */
function likelyFactorBytes({ degree, components, corners }: Sketch, cells: number): number {
  const unknowns = components * nodesPerCell(degree, corners) * cells;
  return 4 * unknowns * components * (corners === 3 ? 4 : 1 + 3.6 * degree) * Math.log2(2 + cells);
}

/** Refuses in advance a factorisation that will not fit. */
export function checkFactorMemory(matrix: Sketch, choice: Pick<Choice, 'solver'>): void {
  const needed = (cells: number): number => matrix.bytesPerCell * cells + likelyFactorBytes(matrix, cells);
  if (needed(matrix.mostCells) <= memoryLimit()) return;
  const cells = matrix.likelyCells();
  if (choice.solver === 'cholesky' && needed(cells) > memoryLimit())
    throw tooLarge(needed(cells), matrix.resolution, ITERATE);
}

/** Three coordinates for each unknown. */
export function pointsOf(layout: Layout): Float64Array {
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

/** The penalty on a rim is stiff, and beside a slanted wall the stabilisation holds some functions only weakly. */
async function rimUnknowns(context: NodeContext, on: Geometry, space: Space): Promise<Int32Array> {
  const { cells } = await rimOf(context, on);
  if (cells.length > 0) requireMesh(on.mesh, space.mesh, ['matrix']);
  return unknownLists({ space }, cells).indices;
}

async function startOf(
  context: NodeContext,
  guess: Choice['guess'],
  spaces: readonly Space[],
): Promise<Float64Array | undefined> {
  if (guess === undefined || guess instanceof Float64Array) return guess;
  if (spaces.length > 1) return undefined;
  return sameSpaces({ u: guess.space }, { u: spaces[0] }) ? guess.values : prolong(context, guess, spaces[0]);
}

async function iterate(
  context: NodeContext,
  system: System,
  spaces: readonly Space[],
  method: Exclude<Method, 'cholesky'>,
  { maxIterations, guess, on }: Choice,
): Promise<Solution | undefined> {
  const isMultigrid = method === 'cg-multigrid';
  if (isMultigrid && !isScalar(spaces))
    throw new SettingError(['solver'], 'multigrid takes a single scalar unknown. Choose "auto".');
  return solveIteratively(context, system, {
    method: isMultigrid ? 'multigrid' : method.endsWith('sgs') ? 'sgs' : 'jacobi',
    maxIterations,
    guess: await startOf(context, guess, spaces),
    linear: isMultigrid && spaces[0].degree > 1 ? await linearPart(context, spaces[0]) : undefined,
    together:
      on && isScalar(spaces) && !system.isGeneral ? await rimUnknowns(context, on, spaces[0]) : undefined,
  });
}

const INDEFINITE =
  'the matrix is not positive definite, as where "diffusion" or "reaction" is negative or both vanish';

/** `pins` holds one unknown of each floating part. "auto" goes from multigrid to the factorisation to Jacobi, until one serves. */
export async function solveSystem(
  context: NodeContext,
  system: System,
  matrix: Matrix,
  pins: readonly number[],
  choice: Choice,
): Promise<Solution> {
  const spaces = Object.values(matrix.trial);
  const method = firstMethod(choice, matrix);
  const isFree = choice.solver === 'auto' && !choice.semidefinite && matrix.isSymmetric;
  if (method !== 'cholesky') {
    const maxIterations = Math.min(choice.maxIterations, isFree ? PATIENCE * spaces[0].degree : Infinity);
    const solution = await iterate(context, system, spaces, method, { ...choice, maxIterations });
    if (solution && (solution.converged || solution.residual <= choice.sufficient || !isFree))
      return solution;
    if (!isFree) throw new Failure(`${INDEFINITE}. Check those.`);
  }

  const held = 12 * entryCount(system.matrix);
  let plan = await planFactor(context, system.matrix, pointsOf(matrix.trial));
  if (plan.analysis.size === 4 && held + plan.bytes <= memoryLimit()) {
    const solution = await solveDirectly(context, system, plan, pins);
    if (solution) return solution;
    plan = doubled(plan);
  }
  const bytes = held + plan.bytes;
  if (bytes <= memoryLimit()) {
    const solution = await solveDirectly(context, system, plan, pins);
    if (solution) return solution;
    if (!isFree) throw new Failure(`${INDEFINITE}. Check those.`);
    context.warn(`${INDEFINITE}. Conjugate gradients are tried, and the problem may be ill-posed.`);
  } else if (!isFree) {
    throw plan.bytes === Infinity
      ? new Failure(`the factorisation is too large for the kernels. Lower "cells"${ITERATE}.`)
      : tooLarge(bytes, undefined, ITERATE);
  }
  const last = bytes > memoryLimit() && isScalar(spaces) ? 'cg-multigrid' : 'cg-jacobi';
  const solution = await iterate(context, system, spaces, last, choice);
  if (solution) return solution;
  throw new Failure(`${INDEFINITE}. Check those.`);
}
