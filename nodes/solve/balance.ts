import { mapValues } from '../../graph/json.js';
import { requireTestSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { degreeOf } from '../geometry/geometry.js';
import { partMeans } from './floating.js';
import { consistentLoad, meanRemoved, meanWeights, tolerableShares } from './means.js';
import { surveyOf } from './survey.js';

export const balanceNode = builtin('vector.balance', {
  async compute({ load, matrix, on, name }, context) {
    requireTestSpaces(matrix, load, ['load']);
    const { floating } = await surveyOf(context, matrix);
    const weights = await meanWeights(context, load.test, on);
    const { right, means } = consistentLoad(load, floating, weights);
    const sizes = partMeans(floating, (i) => Math.abs(load.values[i]), weights);
    // It is the geometry's error that leaves a mean, so its degree counts.
    const test = mapValues(load.test, (space) => ({ ...space, degree: degreeOf(on) }));
    const tolerable = tolerableShares({ ...load, test }, floating);
    const large = means.filter((mean, part) => Math.abs(mean) > tolerable[part] * sizes[part]);
    if (name !== undefined && large.length > 0)
      context.warn(`a solution exists only if "${name}" ${meanRemoved([...large], means.length)}`);
    return { vector: { ...load, values: right } };
  },
});
