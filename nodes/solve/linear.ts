/** Solves an assembled system: the body of the node `solve`, which other nodes call too. */
import { Failure, SettingError } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { summariseRows } from '../../numerics/sparse/row-summary.js';
import type { Solution } from '../../numerics/sparse/solve.js';
import { assembleVector } from '../assembly/assembler.js';
import { type Layout, type Matrix, sameSpaces, type Vector } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { isRefined } from '../mesh/background.js';
import { cellCountOf, requireMesh } from '../mesh/mesh.js';
import { dofCountOf, type Field } from '../space/space.js';
import { type Choice, solveSystem } from './choose.js';
import {
  floatingParts,
  heaviestUnknowns,
  type Parts,
  partMeans,
  partSums,
  removeAverages,
  subtractByPart,
} from './floating.js';

const digits = (value: number): string => String(Number(value.toPrecision(3)));

function checkSystem({ test, trial }: Matrix, load: Vector): void {
  if (!sameSpaces(test, trial))
    throw new SettingError(
      ['matrix'],
      'its trial and test spaces differ, so it is not square. Use the same ones.',
    );
  if (!sameSpaces(load.test, test))
    throw new SettingError(['load'], 'its test spaces are not those of the matrix. Use the same ones.');
}

/**
 * The load less its mean on each floating part, without which no solution exists. The mesh's own
 * error leaves a mean of the order of h², so only a larger one is worth a warning.
 */
export function consistentLoad(
  load: Vector,
  parts: Parts,
  weights: Float64Array,
  warn: NodeContext['warn'],
): { right: Float64Array; removed: Float64Array } {
  if (parts.length === 0) return { right: load.values, removed: sharedFloat64(load.values.length) };
  const right = load.values.slice();
  const means = partMeans(parts, (i) => right[i], weights);
  const sizes = partMeans(parts, (i) => Math.abs(right[i]), weights);
  const shares = partSums(parts, () => 1 / right.length);
  const [{ mesh, degree }] = Object.values(load.test);
  // A refined mesh is coarse in places, or its source singular.
  const least = isRefined(mesh.background) ? 2e-3 : 1e-5;
  const tolerable = (part: number): number =>
    Math.min(0.05, Math.max(least, (degree === 1 ? 20 : 2) / (shares[part] * cellCountOf(mesh))));
  const large = means.filter((mean, part) => Math.abs(mean) > tolerable(part) * sizes[part]);
  if (large.length > 0) {
    const where = means.length > 1 ? ' on each component' : '';
    const list = Array.from(large.subarray(0, 8), digits).join(', ');
    warn(
      `with no reaction, a solution exists only if the source has mean zero${where}. Its mean, ${list}, was removed.`,
    );
  }
  // The second round removes the round-off of the first, which is all that is left of a constant source.
  subtractByPart(right, parts, means, (i) => weights[i]);
  subtractByPart(
    right,
    parts,
    partMeans(parts, (i) => right[i], weights),
    (i) => weights[i],
  );
  const removed = sharedFloat64(right.length);
  subtractByPart(removed, parts, means, () => -1);
  return { right, removed };
}

/** The integral of each basis function over the surface. */
async function meanWeights(team: Team, test: Layout, on: Geometry | undefined): Promise<Float64Array> {
  if (on === undefined)
    throw new SettingError(
      ['matrix'],
      'it maps constants to zero, so the solution is not unique. Give this node the surface, as "on".',
    );
  const spaces = Object.values(test);
  requireMesh(on.mesh, spaces[0].mesh, ['matrix']);
  const form = spaces.flatMap(({ components }, i) =>
    Array.from({ length: components }, (_, c) => `v${i}${components > 1 ? `[${c}]` : ''} * ds`),
  );
  return (
    await assembleVector(
      team,
      { on, test: Object.fromEntries(spaces.map((space, i) => [`v${i}`, space])), definitions: {} },
      form,
    )
  ).values;
}

/** A residual up to this needs no warning if rounding is its cause. */
const HARMLESS = 1e-7;

/**
 * A penalty on the rim makes the load there about a thousand times the rest, so the solver aims lower by as much. It
 * may not get there: a tiny piece of rim can put a load on a function whose energy is lost in rounding.
 */
function targetsOf({ hasRim }: Matrix, tolerance: number): { aim: number; sufficient: number } {
  if (!hasRim) return { aim: tolerance, sufficient: tolerance };
  return {
    aim: Math.min(tolerance, Math.max(1e-3 * tolerance, 1e-13)),
    sufficient: Math.max(tolerance, HARMLESS),
  };
}

function checkResidual(
  { converged, residual, iterations }: Solution,
  tolerance: number,
  context: NodeContext,
): void {
  if (converged || residual <= tolerance) {
    if (residual > Math.max(tolerance, HARMLESS))
      context.warn(
        `the system is so ill-conditioned that rounding limits its residual to ${digits(residual)}.`,
      );
    return;
  }
  const state = `the relative residual is ${digits(residual)}, not ${tolerance}`;
  if (iterations === 0)
    throw new Failure(
      `${state}: the system is singular or nearly so. Check its coefficients and its stabilisation.`,
    );
  throw new Failure(
    `the iteration did not converge: after ${iterations} iterations ${state}. Check that "diffusion" is positive, and the stabilisation. If you chose the solver, try "auto".`,
  );
}

export function fieldsOf(layout: Layout, x: Float64Array): Record<string, Field> {
  let end = 0;
  return mapValues(layout, (space) => ({ space, values: x.subarray(end, (end += dofCountOf(space))) }));
}

/** The settings of the node `solve`, with its defaults. */
export interface LinearProblem extends Partial<Omit<Choice, 'sufficient'>> {
  readonly matrix: Matrix;
  readonly load: Vector;
  readonly tolerance: number;
}

export interface LinearSolution {
  /** All unknowns. The fields are views of it. */
  readonly x: Float64Array;
  readonly solution: Field;
  readonly fields: Record<string, Field>;
  readonly iterations: number;
  readonly residual: number;
  readonly floating: Parts;
  readonly removed: Field;
}

export async function solveLinear(
  context: NodeContext,
  { matrix, load, tolerance, ...given }: LinearProblem,
): Promise<LinearSolution> {
  const choice = { solver: 'auto', semidefinite: false, maxIterations: 20_000, ...given } as const;
  checkSystem(matrix, load);
  const summary = await summariseRows(context, matrix.entries);
  if (summary.absoluteSums.every((sum) => sum === 0))
    throw new SettingError(
      ['matrix'],
      'all its entries are zero. Check its coefficients, such as "diffusion".',
    );
  const { parts, isDoubtful } = await floatingParts(context, matrix.entries, summary);
  if (isDoubtful)
    context.warn(
      'the reaction is so small beside the diffusion that rounding spoils the mean of the solution. Set it to 0, or rescale.',
    );
  if (parts.length > 0 && matrix.hasReaction) {
    context.warn(
      'the reaction is zero, or lost in rounding, on a whole component. The solution was given mean zero there.',
    );
  }
  const weights = parts.length > 0 ? await meanWeights(context, matrix.test, choice.on) : new Float64Array();
  const { right, removed } = consistentLoad(load, parts, weights, context.warn);
  const { aim, sufficient } = targetsOf(matrix, tolerance);
  const system = {
    matrix: matrix.entries,
    summary,
    isGeneral: !matrix.isSymmetric || choice.solver.startsWith('gmres'),
    right,
    tolerance: aim,
    project: (residual: Float64Array): void => removeAverages(residual, parts),
  };
  const solution = await solveSystem(context, system, matrix, heaviestUnknowns(parts, weights), {
    ...choice,
    sufficient,
  });
  checkResidual(solution, sufficient, context);

  const { x, iterations, residual } = solution;
  subtractByPart(
    x,
    parts,
    partMeans(parts, (i) => weights[i] * x[i], weights),
    () => 1,
  );
  const fields = fieldsOf(matrix.trial, x);
  return {
    x,
    solution: Object.values(fields)[0],
    fields,
    iterations,
    residual,
    floating: parts,
    removed: Object.values(fieldsOf(matrix.trial, removed))[0],
  };
}
