/**
 * M φ + L ψ = 0 and L φ - B ψ = g. Eliminating φ leaves (L + M L⁺ B) ψ = -M L⁺ g, whose second term is of lower order.
 * So with L as the preconditioner, the iterations of GMRES do not grow under refinement.
 */
import { Failure, SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { solveGeneral } from '../../numerics/sparse/general.js';
import { bindOperator, productOf } from '../../numerics/sparse/operator.js';
import { addMultiple, scale } from '../../numerics/vector.js';
import { addMatrices } from '../assembly/combine.js';
import { sameSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { type LinearProblem, solveLinear } from './linear.js';
import { consistentLoad, digits, meanWeights } from './means.js';
import { isScalar } from './methods.js';
import { surveyOf } from './survey.js';

const MOST_ITERATIONS = 2000;

/** Solves with one matrix again and again. `balanced` takes the mean out of a load. */
function inverseOf(
  context: NodeContext,
  problem: Omit<LinearProblem, 'load'>,
  balanced: (values: Float64Array) => Float64Array,
): (values: Float64Array) => Promise<Float64Array> {
  let { factor } = problem;
  return async (values) => {
    const load = { test: problem.matrix.test, values: balanced(values) };
    const solved = await solveLinear(context, { ...problem, load, factor, keepFactor: true });
    ({ factor } = solved);
    return solved.x;
  };
}

export const splitNode = builtin('solve.split', {
  check: ({ laplacian }) => ({ solution: laplacian, laplacian }),

  async compute({ laplacian, mass, lower, load, on, factor, shift, solver, tolerance }, context) {
    const { test } = laplacian;
    const { summary, floating } = await surveyOf(context, laplacian);
    if (
      !isScalar(Object.values(test)) ||
      !laplacian.isSymmetric ||
      floating.length === 0 ||
      floating.includes(-1)
    )
      throw new SettingError(
        ['laplacian'],
        'it must be symmetric, on one scalar space, and map constants to zero.',
      );
    for (const [name, other] of Object.entries({ mass, lower, load }))
      if (!sameSpaces(other.test, test) || ('trial' in other && !sameSpaces(other.trial, test)))
        throw new SettingError([name], 'its spaces are not those of "laplacian". Use the same ones.');

    const weights = await meanWeights(context, test, on);
    const balanced = (values: Float64Array): Float64Array =>
      consistentLoad({ test, values }, floating, weights).right;
    const inner = { on, solver, tolerance: tolerance / 30 };
    const invert = inverseOf(context, { ...inner, matrix: laplacian, factor }, balanced);
    // On a load with mean zero, L + shift·M has a solution with mean zero.
    const precondition =
      shift > 0
        ? inverseOf(
            context,
            { ...inner, matrix: await addMatrices(context, laplacian, shift, mass) },
            balanced,
          )
        : invert;
    const [L, M, B] = [laplacian, mass, lower].map(({ entries }) => {
      const operator = bindOperator(entries);
      return (x: Float64Array): Promise<Float64Array> => productOf(context, operator, x);
    });
    const multiply = async (psi: Float64Array): Promise<Float64Array> => {
      const image = await M(await invert(await B(psi)));
      addMultiple(image, 1, await L(psi));
      return balanced(image);
    };

    const right = balanced(scale(await M(await invert(load.values)), -1));
    const { x, iterations, residual, converged } = await solveGeneral(
      context,
      { matrix: laplacian.entries, summary, right, tolerance, isGeneral: true },
      { multiply, invert: precondition },
      { maxIterations: MOST_ITERATIONS },
    );
    if (!converged)
      throw new Failure(
        `the iteration did not converge: after ${iterations} iterations the relative residual is ${digits(residual)}, not ${tolerance}. The system is nearly singular, or a coefficient such as "friction" varies over too many orders of magnitude.`,
      );
    const source = await B(x);
    addMultiple(source, 1, load.values);
    const [space] = Object.values(test);
    return {
      solution: { space, values: sharedCopy(x) },
      laplacian: { space, values: await invert(source) },
      iterations,
    };
  },
});
