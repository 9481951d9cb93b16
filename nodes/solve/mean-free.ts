import { SettingError } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import { sameSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { degreeOf } from '../geometry/geometry.js';
import { partMeans } from './floating.js';
import { consistentLoad, digits, meanWeights, tolerableShares } from './means.js';
import { surveyOf } from './survey.js';

export const balanceNode = builtin('vector.balance', {
  async compute({ load, matrix, on, name }, context) {
    if (!sameSpaces(load.test, matrix.test))
      throw new SettingError(['load'], 'its test spaces are not those of the matrix. Use the same ones.');
    const { floating } = await surveyOf(context, matrix);
    const weights = await meanWeights(context, load.test, on);
    const { right, means } = consistentLoad(load, floating, weights);
    const sizes = partMeans(floating, (i) => Math.abs(load.values[i]), weights);
    // It is the geometry's error that leaves a mean, so its degree counts.
    const test = mapValues(load.test, (space) => ({ ...space, degree: degreeOf(on) }));
    const tolerable = tolerableShares({ ...load, test }, floating);
    const large = means.filter((mean, part) => Math.abs(mean) > tolerable[part] * sizes[part]);
    if (name !== undefined && large.length > 0)
      context.warn(
        `a solution exists only if "${name}" has mean zero${means.length > 1 ? ' on each component' : ''}. Its mean, ${Array.from(large.subarray(0, 8), digits).join(', ')}, was removed.`,
      );
    return { vector: { ...load, values: right } };
  },
});
