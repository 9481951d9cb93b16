import { SettingError } from '../../graph/errors.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { sameSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { solveLinear } from './linear.js';
import type { KeptFactor } from './reuse.js';
import { refuseFloating } from './survey.js';

export const eachNode = builtin('solve.each', {
  check: ({ load }) => ({ solution: load }),

  async compute({ matrix, load, ...choice }, context) {
    const [space, ...others] = Object.values(load.test);
    const { components, nodeCount } = space;
    if (others.length > 0 || !sameSpaces({ space: { ...space, components: 1 } }, matrix.test))
      throw new SettingError(['load'], 'each of its components must have the test space of the matrix.');
    await refuseFloating(context, matrix);
    const values = sharedFloat64(components * nodeCount);
    let factor: KeptFactor | null = null;
    for (let c = 0; c < components; c++) {
      const own = {
        test: matrix.test,
        values: sharedFloat64(nodeCount).map((_, i) => load.values[i * components + c]),
      };
      const solved = await solveLinear(context, { ...choice, matrix, load: own, factor, keepFactor: true });
      solved.x.forEach((value, i) => (values[i * components + c] = value));
      ({ factor } = solved);
    }
    return { solution: { space, values } };
  },
});
