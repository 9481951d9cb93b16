/** Goes from one solver to the next, until one serves. */
import { Failure } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { solveDirectly } from '../../numerics/sparse/direct.js';
import { fingerprintOf } from '../../numerics/sparse/fingerprint.js';
import { solveIteratively } from '../../numerics/sparse/iterative.js';
import type { System } from '../../numerics/sparse/refine.js';
import { type Matrix, sameSpaces } from '../assembly/layout.js';
import type { Field, Space } from '../space/space.js';
import { prolong } from '../transfer/prolong.js';
import { type BlockSolution, solveByBlocks } from './blocks.js';
import { tryFactors } from './factors.js';
import { linearPart } from './linear-part.js';
import { type Choice, firstMethod, INDEFINITE, isScalar, type Method } from './methods.js';
import { type KeptFactor, keep, solveWithKept } from './reuse.js';
import { rimUnknowns } from './rim-unknowns.js';

/** When "auto" has spent this many iterations of multigrid, for each degree, it factorises after all. */
const PATIENCE = { symmetric: 150, general: 60, saddle: 150 };

const isField = (guess: Field | Readonly<Record<string, Field>>): guess is Field =>
  guess.values instanceof Float64Array;

async function startOf(
  context: NodeContext,
  guess: Choice['guess'],
  spaces: readonly Space[],
): Promise<Float64Array | undefined> {
  if (guess === undefined || guess instanceof Float64Array) return guess;
  const fields = isField(guess) ? [guess] : Object.values(guess);
  const fit = ({ space }: Field, i: number): boolean => sameSpaces({ space }, { space: spaces[i] });
  if (fields.length !== spaces.length) return undefined;
  if (fields.length === 1 && !spaces[0].family && !fields[0].space.family)
    return fit(fields[0], 0) ? fields[0].values : prolong(context, fields[0], spaces[0]);
  if (!fields.every(fit)) return undefined;
  const start = new Float64Array(fields.reduce((count, { values }) => count + values.length, 0));
  let end = 0;
  for (const { values } of fields) start.set(values, (end += values.length) - values.length);
  return start;
}

async function iterate(
  context: NodeContext,
  system: System,
  matrix: Matrix,
  method: Exclude<Method, 'factor'>,
  choice: Choice,
  isImpatient = false,
): Promise<BlockSolution | undefined> {
  const { maxIterations, on, schur } = choice;
  const spaces = Object.values(matrix.trial);
  const [space] = spaces;
  const effort = { maxIterations, isImpatient, guess: await startOf(context, choice.guess, spaces) };
  if (schur) return solveByBlocks(context, system, matrix, choice, effort);
  return solveIteratively(context, system, {
    method,
    ...effort,
    components: space.components,
    linear: method === 'multigrid' && space.degree > 1 ? await linearPart(context, space) : undefined,
    together:
      on && matrix.isSymmetric && isScalar(spaces) ? await rimUnknowns(context, on, space) : undefined,
  });
}

async function iterateOrFail(...settings: Parameters<typeof iterate>): Promise<BlockSolution> {
  const solution = await iterate(...settings);
  if (solution) return solution;
  throw new Failure(
    settings[4].schur
      ? 'a block of the preconditioner is not positive definite. Check the coefficients, or set "solver" to "lu".'
      : `${INDEFINITE}. Check those.`,
  );
}

/**
 * `pins` holds one unknown of each floating part. "auto" goes from a factor that it is given, or from multigrid, to a
 * new factorisation. If that does not fit in memory, it iterates.
 */
export async function solveSystem(
  context: NodeContext,
  system: System,
  matrix: Matrix,
  pins: readonly number[],
  choice: Choice,
): Promise<BlockSolution & { readonly kept?: KeptFactor }> {
  const { solver, semidefinite, factor: given, keepFactor } = choice;
  const spaces = Object.values(matrix.trial);
  const method = firstMethod(choice, matrix);
  if (method !== 'factor' && solver !== 'auto') return iterateOrFail(context, system, matrix, method, choice);

  const earlier =
    given && given.of.pattern === (await fingerprintOf(context, system.matrix)).pattern ? given : undefined;
  const reused =
    earlier && (await solveWithKept(context, system, earlier, () => startOf(context, choice.guess, spaces)));
  if (reused) return reused;

  if (method === 'sgs') return iterateOrFail(context, system, matrix, method, choice);
  const isTooLarge = earlier?.factor === null && solver === 'auto';
  if (method === 'multigrid' && !isTooLarge) {
    const patience =
      PATIENCE[choice.schur ? 'saddle' : system.isGeneral ? 'general' : 'symmetric'] * spaces[0].degree;
    const maxIterations = Math.min(choice.maxIterations, patience);
    const solution = await iterate(context, system, matrix, method, { ...choice, maxIterations }, true);
    if (solution && (solution.converged || solution.residual <= choice.sufficient)) return solution;
  }

  const factoring = {
    solver,
    semidefinite,
    summary: system.summary,
    pins,
    onIndefinite: choice.onIndefinite,
    analysis: earlier?.factor?.analysis,
  };
  const direct = isTooLarge
    ? undefined
    : await tryFactors(context, matrix, factoring, async (factor) => {
        const solution = await solveDirectly(context, system, factor);
        if (!solution.converged && factor.analysis.size === 4) return undefined;
        return { ...solution, kept: keepFactor ? await keep(context, system.matrix, factor) : undefined };
      });
  if (direct) return direct;

  const pointwise = semidefinite || system.isGeneral ? 'sgs' : 'jacobi';
  const last =
    (spaces.length === 1 || choice.schur) && !semidefinite && !spaces[0].family ? 'multigrid' : pointwise;
  return {
    ...(await iterateOrFail(context, system, matrix, last, choice)),
    kept: keepFactor ? await keep(context, system.matrix, null) : undefined,
  };
}
