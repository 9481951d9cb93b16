import { builtin } from '../builtin.js';
import { checkFactorMemory } from './factors.js';
import { solveLinear } from './linear.js';

export const solveNode = builtin('solve', {
  takesAnySpace: true,
  check({ matrix, ...choice }) {
    if (matrix) checkFactorMemory(matrix, choice);
    return { solution: matrix };
  },
  async compute(problem, context) {
    const { x: _, ...outputs } = await solveLinear(context, problem);
    return outputs;
  },
});
