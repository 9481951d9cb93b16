import { SettingError } from '../../graph/errors.js';

import { builtin } from '../builtin.js';
import { Chart } from '../geometry/frame.js';
import { nodeSites, sampleAt } from '../geometry/sample.js';
import { requireMesh } from '../mesh/mesh.js';
import { readData } from '../shape/from-file.js';
import { describePoint } from '../shape/shape.js';

export const interpolateNode = builtin('field.interpolate', {
  check: ({ space }) => ({ field: space }),
  async compute({ on, space, value }, context) {
    const formulas = [value].flat();
    requireMesh(on.mesh, space.mesh, ['space']);
    if (formulas.length !== space.components) {
      throw new SettingError(
        ['value'],
        `the space has ${space.components} components, so give as many formulas, not ${formulas.length}.`,
      );
    }
    const expressions = formulas.map((formula) => readData(formula, context.definitions, ['value']));
    const values = await sampleAt(context, new Chart(on), nodeSites(space), expressions);
    const gap = values.findIndex((entry) => !Number.isFinite(entry));
    if (gap < 0) return { field: { space, values } };
    const node = Math.floor(gap / space.components);
    const near = describePoint(space.points.subarray(3 * node, 3 * node + 3), on.mesh.box);
    throw new SettingError(
      ['value'],
      `the formula has no finite value near ${near}. It needs one in the whole band.`,
    );
  },
});
