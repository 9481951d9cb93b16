/** A sparse system with a few dense terms of rank one, by the formula of Sherman, Morrison and Woodbury. */
import { Failure } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { addMultiple, dot } from '../../numerics/vector.js';
import { fieldsOf, requireTestSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { checkFactorMemory } from './factors.js';
import { type LinearProblem, type LinearSolution, solveLinear } from './linear.js';
import { refuseFloating } from './survey.js';

/** Nothing if GMRES with Gauss-Seidel needs more than so many iterations. */
async function tryRelaxing(
  context: NodeContext,
  problem: LinearProblem,
  maxIterations: number,
): Promise<LinearSolution | undefined> {
  try {
    return await solveLinear(context, { ...problem, solver: 'gmres-sgs', maxIterations });
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

export const penalizedNode = builtin('solve.penalized', {
  check({ matrix, solver }) {
    if (matrix) checkFactorMemory(matrix, { solver });
    return { solution: matrix };
  },
  async compute({ penalties, patience, ...problem }, context) {
    const { matrix, constraint } = problem;
    penalties.forEach(({ weights }, i) =>
      requireTestSpaces(matrix, weights, ['penalties', String(i), 'weights']),
    );
    if (constraint === undefined) await refuseFloating(context, matrix);
    const keepFactor = penalties.length > 0;
    const relaxes = patience > 0 && problem.solver === 'auto' && !keepFactor;
    const plain =
      (relaxes ? await tryRelaxing(context, problem, patience) : undefined) ??
      (await solveLinear(context, { ...problem, keepFactor }));
    const x = sharedCopy(plain.x);
    const responses: Float64Array[] = [];
    for (const { weights: load } of penalties) {
      const kept = {
        factor: plain.factor,
        keepFactor,
        constraint: constraint && { ...constraint, total: 0 },
      };
      responses.push(sharedCopy((await solveLinear(context, { ...problem, ...kept, load })).x));
    }
    // The terms join the matrix one at a time, each time with the solution and the responses that are still to be used.
    penalties.forEach(({ weights: { values }, times, total = 0 }, i) => {
      const gain = times / (1 + times * dot(values, responses[i]));
      addMultiple(x, gain * (total - dot(values, x)), responses[i]);
      for (const later of responses.slice(i + 1))
        addMultiple(later, -gain * dot(values, later), responses[i]);
    });
    return { solution: Object.values(fieldsOf(matrix.trial, x))[0], iterations: plain.iterations };
  },
});
