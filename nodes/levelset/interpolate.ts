import { SettingError } from '../../graph/errors.js';
import { builtin } from '../builtin.js';
import { sampleLevelset } from '../shape/sample.js';

export const interpolateLevelsetNode = builtin('levelset.interpolate', {
  check: ({ space }) => ({ field: space }),
  async compute({ shape, space }, context) {
    if (space.components !== 1)
      throw new SettingError(['space'], 'a level set needs a space with one component.');
    return { field: { space, values: await sampleLevelset(context, shape, space.points) } };
  },
});
