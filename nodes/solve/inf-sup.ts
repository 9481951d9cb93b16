/** The eigenvalues of a saddle point's Schur complement S = C + B A⁻¹Bᵀ, against the Gram matrix of the scalar's norm. */
import { Failure, SettingError } from '../../graph/errors.js';
import { extremeEigenvalues } from '../../numerics/eigen/extremes.js';
import { scrambled } from '../../numerics/eigen/largest.js';
import { constrained } from '../../numerics/sparse/general.js';
import { bindOperator, productOf } from '../../numerics/sparse/operator.js';
import { scale } from '../../numerics/vector.js';
import { sameSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { vectorInverse } from './blocks.js';
import { choleskyInverse } from './factors.js';
import { partCountOf } from './floating.js';
import { surveyOf } from './survey.js';

export const infSupNode = builtin('solve.infsup', {
  async compute({ matrix, gram }, context) {
    const { saddle, floating } = await surveyOf(context, matrix);
    if (!(saddle && matrix.isSymmetric))
      throw new SettingError(
        ['matrix'],
        'it must be symmetric, with a vector and a scalar as its trial functions.',
      );
    const [, scalar] = Object.values(matrix.trial);
    if (!(gram.isSymmetric && sameSpaces(gram.trial, { scalar })))
      throw new SettingError(['gram'], 'it must be symmetric, on the second trial space of "matrix".');
    const { first } = saddle.balance;
    const invertLeading = await vectorInverse(context, matrix, true);
    const invert = await choleskyInverse(context, gram, true);
    if (invertLeading === undefined || invert === undefined)
      throw new Failure(
        "the vector's block or the Gram matrix is not positive definite. Check their stabilisations.",
      );
    const operator = bindOperator(matrix.entries);
    const multiply = async (p: Float64Array): Promise<Float64Array> => {
      const x = new Float64Array(matrix.entries.rowCount);
      x.set(p, first);
      x.set(scale(await invertLeading((await productOf(context, operator, x)).subarray(0, first)), -1));
      return scale((await productOf(context, operator, x)).slice(first), -1);
    };

    const zeros = partCountOf(floating);
    const ones = new Float64Array(scalar.nodeCount).fill(1);
    const weights = await productOf(context, bindOperator(gram.entries), ones);
    const means = { parts: floating.subarray(first), weights, totals: new Float64Array(zeros) };
    const maps = await constrained({ constraints: zeros > 0 ? [means] : undefined }, { multiply, invert });
    const ends = await extremeEigenvalues(context, maps, scrambled(scalar.nodeCount));
    if (ends === undefined) throw new Failure('the eigenvalues did not settle. Check the stabilisations.');
    return { ...ends, zeros };
  },
});
