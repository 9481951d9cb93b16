/** Solves an assembled system: the body of the node `solve`, which other nodes call too. */
import { Failure, SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Constraints, multipliersOf } from '../../numerics/sparse/constraints.js';
import { bindOperator, residualOf } from '../../numerics/sparse/operator.js';
import type { Solution, System } from '../../numerics/sparse/refine.js';
import { fieldsOf, type Matrix, requireTestSpaces, type Vector } from '../assembly/layout.js';
import { dofCountOf, type Field } from '../space/space.js';
import { checkSchur } from './blocks.js';
import { solveSystem } from './choose.js';
import { type Conditions, constraintsOf } from './conditions.js';
import { heaviestUnknowns, type Parts, partMeans, removeAverages, subtractByPart } from './floating.js';
import { onComponents, rotationConstraints, warnOfDivergence, warnOfTorque } from './flow-conditions.js';
import { consistentLoad, digits, warnOfMeans } from './means.js';
import { type Choice, checkSolver } from './methods.js';
import type { KeptFactor } from './reuse.js';
import { surveyOf } from './survey.js';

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
        `the system is so ill-conditioned that rounding limits its residual to ${digits(residual)}. If it is singular, the solution means nothing: check the coefficients and the stabilisation.`,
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

/** The settings of the node `solve`, with its defaults. */
export interface LinearProblem extends Partial<Omit<Choice, 'sufficient'>>, Conditions {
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
  readonly innerIterations: readonly number[] | null;
  readonly residual: number;
  readonly floating: Parts;
  readonly removed: Field;
  /** Of `constraint`, or else 0. */
  readonly multiplier: number;
  /** Null unless `keepFactor` is set and the solver factorises. */
  readonly factor: KeptFactor | null;
}

type Solve = (system: Pick<System, 'right' | 'project' | 'constraints'>) => ReturnType<typeof solveSystem>;
type Constrained = Awaited<ReturnType<Solve>> & { readonly multipliers: Float64Array };

/** A symmetric matrix has the constants in both its kernels, so the multipliers are known beforehand: the load's means. */
async function solveConsistent(
  solve: Solve,
  load: Vector,
  { parts, weights }: Constraints,
): Promise<Constrained> {
  const { right, means } = consistentLoad(load, parts, weights);
  const solution = await solve({ right, project: (residual) => removeAverages(residual, parts) });
  const { x } = solution;
  subtractByPart(
    x,
    parts,
    partMeans(parts, (i) => weights[i] * x[i], weights),
    () => 1,
  );
  return { ...solution, multipliers: means };
}

export async function solveLinear(
  context: NodeContext,
  { matrix, load, tolerance, ...given }: LinearProblem,
): Promise<LinearSolution> {
  const { aim, sufficient } = targetsOf(matrix, tolerance);
  const { solver = 'auto', semidefinite = false, maxIterations = 20_000 } = given;
  const choice = { ...given, solver, semidefinite, maxIterations, sufficient };
  const survey = await surveyOf(context, matrix);
  requireTestSpaces(matrix, load, ['load']);
  if (survey.loose !== undefined && !semidefinite && !given.constraint && !given.rotations)
    throw new SettingError(
      ['matrix'],
      `it fixes ${survey.loose} only up to a constant, and couples it to another function, so it is singular. Add a reaction for ${survey.loose}, or solve for one function after the other.`,
    );
  checkSchur(matrix, given);
  checkSolver(solver, matrix, given.schur !== undefined);
  const constraints = await constraintsOf(context, matrix, survey, given);
  const means = given.constraint ? undefined : constraints;
  const { summary, floating, saddle } = survey;
  const spins = await rotationConstraints(context, matrix, saddle, given.rotations);
  const pins = heaviestUnknowns(floating, means?.weights ?? summary.diagonal);

  const solve: Solve = async (posed) => {
    const isGeneral = !matrix.isSymmetric || solver.startsWith('gmres') || posed.constraints !== undefined;
    const system = {
      ...posed,
      matrix: matrix.entries,
      balance: saddle?.balance,
      summary,
      tolerance: aim,
      isGeneral,
    };
    const solution = await solveSystem(context, system, matrix, pins, choice);
    checkResidual(solution, sufficient, context);
    return solution;
  };
  const solveBordered = async (): Promise<Constrained> => {
    const all = [
      ...(constraints ? [saddle && means ? onComponents(saddle, means) : constraints] : []),
      ...spins,
    ];
    const solution = await solve({ right: load.values, constraints: all.length > 0 ? all : undefined });
    if (constraints === undefined) return { ...solution, multipliers: new Float64Array() };
    const rest = await residualOf(context, bindOperator(matrix.entries), solution.x, load.values);
    return { ...solution, multipliers: multipliersOf(constraints, rest) };
  };
  const { x, iterations, residual, multipliers, kept, inner } = await (matrix.isSymmetric &&
  !(saddle && given.schur) &&
  spins.length === 0 &&
  means?.parts === floating
    ? solveConsistent(solve, load, means)
    : solveBordered());

  const removed = sharedFloat64(x.length);
  if (means && saddle) warnOfDivergence(load, x, saddle, means, matrix.hasRim, context.warn);
  else if (means) {
    warnOfMeans(load, means.parts, means.weights, multipliers, context.warn);
    subtractByPart(removed, means.parts, multipliers, () => -1);
  }
  if (spins.length > 0)
    await warnOfTorque(context, matrix, load, x, spins[0], dofCountOf(Object.values(matrix.trial)[0]));
  const fields = fieldsOf(matrix.trial, x);
  return {
    x,
    solution: Object.values(fields)[0],
    fields,
    iterations,
    innerIterations: inner ?? null,
    residual,
    floating: means?.parts ?? new Int32Array(),
    removed: Object.values(fieldsOf(matrix.trial, removed))[0],
    multiplier: given.constraint ? multipliers[0] : 0,
    factor: (given.keepFactor && kept) || null,
  };
}
