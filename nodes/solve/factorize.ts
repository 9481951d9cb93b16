import { builtin } from '../builtin.js';
import { tryFactors } from './factors.js';
import { heaviestUnknowns } from './floating.js';
import { checkSolver, isDirect } from './methods.js';
import { keep } from './reuse.js';
import { surveyOf } from './survey.js';

export const factorizeNode = builtin('factorize', {
  takesAnySpace: true,
  async compute({ matrix, solver, semidefinite }, context) {
    const { summary, floating } = await surveyOf(context, matrix);
    checkSolver(solver, matrix);
    const factoring = {
      solver,
      semidefinite,
      summary,
      pins: heaviestUnknowns(floating, summary.diagonal),
      isExact: true,
    };
    const isWanted = solver === 'auto' || isDirect(solver);
    const factor = isWanted
      ? await tryFactors(context, matrix, factoring, (made) => Promise.resolve(made))
      : undefined;
    return { factor: await keep(context, matrix.entries, factor ?? null) };
  },
});
