/** Goes from one solver to the next, until one serves. */
import { Failure } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { solveDirectly } from '../../numerics/sparse/direct.js';
import { fingerprintOf } from '../../numerics/sparse/fingerprint.js';
import { solveIteratively } from '../../numerics/sparse/iterative.js';
import type { Solution, System } from '../../numerics/sparse/refine.js';
import { type Matrix, sameSpaces, unknownLists } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { rimOf } from '../geometry/rim.js';
import { requireMesh } from '../mesh/mesh.js';
import type { Space } from '../space/space.js';
import { prolong } from '../transfer/prolong.js';
import { tryFactors } from './factors.js';
import { linearPart } from './linear-part.js';
import { type Choice, firstMethod, INDEFINITE, isScalar, type Method } from './methods.js';
import { type KeptFactor, keep, solveWithKept } from './reuse.js';

/** When "auto" has spent this many iterations of multigrid, for each degree, it factorises after all. */
const PATIENCE = { symmetric: 150, general: 60 };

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
  { trial, isSymmetric }: Matrix,
  method: Exclude<Method, 'factor'>,
  { maxIterations, guess, on }: Choice,
  isImpatient = false,
): Promise<Solution | undefined> {
  const spaces = Object.values(trial);
  const [space] = spaces;
  return solveIteratively(context, system, {
    method,
    maxIterations,
    isImpatient,
    guess: await startOf(context, guess, spaces),
    components: space.components,
    linear: method === 'multigrid' && space.degree > 1 ? await linearPart(context, space) : undefined,
    together: on && isSymmetric && isScalar(spaces) ? await rimUnknowns(context, on, space) : undefined,
  });
}

async function iterateOrFail(...settings: Parameters<typeof iterate>): Promise<Solution> {
  const solution = await iterate(...settings);
  if (solution) return solution;
  throw new Failure(`${INDEFINITE}. Check those.`);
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
): Promise<Solution & { readonly kept?: KeptFactor }> {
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
    const patience = PATIENCE[system.isGeneral ? 'general' : 'symmetric'] * spaces[0].degree;
    const maxIterations = Math.min(choice.maxIterations, patience);
    const solution = await iterate(context, system, matrix, method, { ...choice, maxIterations }, true);
    if (solution && (solution.converged || solution.residual <= choice.sufficient)) return solution;
  }

  const factoring = {
    solver,
    semidefinite,
    summary: system.summary,
    pins,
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
  const last = spaces.length === 1 && !semidefinite ? 'multigrid' : pointwise;
  return {
    ...(await iterateOrFail(context, system, matrix, last, choice)),
    kept: keepFactor ? await keep(context, system.matrix, null) : undefined,
  };
}
