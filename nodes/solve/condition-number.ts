import { Failure } from '../../graph/errors.js';
import { largestEigenvalue, scrambled } from '../../numerics/eigen/largest.js';
import type { Team } from '../../numerics/parallel/team.js';
import { transposedProduct } from '../../numerics/sparse/asymmetry.js';
import { factorPinned, planOf } from '../../numerics/sparse/direct.js';
import { entryCount } from '../../numerics/sparse/matrix.js';
import { analyse } from '../../numerics/sparse/multifrontal/analysis.js';
import { solveFactored } from '../../numerics/sparse/multifrontal/sweeps.js';
import { bindOperator, productOf } from '../../numerics/sparse/operator.js';
import { addMultiple, largest, normOf } from '../../numerics/vector.js';
import { pointsOf } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { memoryLimit, tooLarge } from '../mesh/budget.js';
import { surveyOf } from './survey.js';

type LinearMap = (x: Float64Array) => Promise<Float64Array>;

const singular = (): Failure =>
  new Failure(
    'the matrix is singular, or so nearly that rounding hides its condition number. Check its reaction and its stabilisation.',
  );

/** The norm of S B S, for a diagonal S: the root of the largest eigenvalue of (S B S)ᵀ S B S. */
async function normOfMap(
  team: Team,
  scales: Float64Array,
  map: LinearMap,
  transposed: LinearMap,
): Promise<number> {
  const scaled = (x: Float64Array): Float64Array => x.map((value, i) => value * scales[i]);
  const square: LinearMap = async (x) => scaled(await transposed(scaled(scaled(await map(scaled(x))))));
  return Math.sqrt(await largestEigenvalue(team, scales.length, square));
}

export const conditionNode = builtin('solve.condition', {
  takesAnySpace: true,
  async compute({ matrix, scaled }, context) {
    const { entries } = matrix;
    const { summary, floating } = await surveyOf(context, matrix);
    if (floating.length > 0) throw singular();
    if (scaled && summary.diagonal.includes(0))
      context.refuse(
        'scaled',
        'the diagonal has a zero, so the matrix cannot be scaled by it. Leave this out.',
      );
    const plan = planOf({ ...(await analyse(context, entries, pointsOf(matrix.trial))), kind: 'lu' });
    const bytes = 12 * entryCount(entries) + plan.bytes;
    if (bytes > memoryLimit()) throw tooLarge(Math.min(bytes, 2 * memoryLimit()));
    const factor = await factorPinned(context, { matrix: entries, summary }, plan, []);
    if (factor === undefined) throw singular();
    const operator = bindOperator(entries);
    const multiply: LinearMap = (x) => productOf(context, operator, x);
    const invert: LinearMap = (b) => solveFactored(context, factor, b);

    // The vector that the inverse magnifies most must come back from a product and a solve, or a raised pivot has set its size.
    const weakest = await invert(scrambled(entries.rowCount));
    const error = await invert(await multiply(weakest));
    addMultiple(error, -1, weakest);
    if (!(normOf(error) < 1e-3 * normOf(weakest))) throw singular();

    // Without scaling, a uniform factor keeps the squares in range.
    const unit = scaled ? 1 : largest(summary.absoluteSums);
    const roots = summary.diagonal.map((entry) => Math.sqrt(scaled ? Math.abs(entry) : unit));
    const most = await normOfMap(
      context,
      roots.map((root) => 1 / root),
      multiply,
      (x) => transposedProduct(context, entries, x),
    );
    const inverse = await normOfMap(context, roots, invert, (b) => solveFactored(context, factor, b, true));
    return { condition: most * inverse, largest: unit * most, smallest: unit / inverse };
  },
});
