/** The greatest difference between a field and a formula at the nodes. */
import { SettingError } from '../../graph/errors.js';
import { COORDINATES } from '../../numerics/formula/formula.js';
import { compilePointwise, Pointwise } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { inSlices } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { readData } from '../shape/from-file.js';
import { blaming } from '../shape/shape.js';

export const nodalErrorsNode = builtin('errors.nodal', {
  async compute({ field: { space, values }, exact }, context) {
    if (space.components !== 1) throw new SettingError(['field'], 'it must have one component.');
    const expression = readData(exact, context.definitions, ['exact']);
    const program = blaming(['exact'], () => compilePointwise(COORDINATES, [expression]));
    const nodes = Int32Array.from(values.keys()).filter((node) => !Number.isNaN(values[node]));
    let maximum = 0;
    const compare = (formula: Pointwise, first: number, count: number): void => {
      for (let axis = 0; axis < 3; axis++)
        for (let i = 0; i < count; i++) formula.inputs[axis][i] = space.points[3 * nodes[first + i] + axis];
      formula.run(count);
      for (let i = 0; i < count; i++)
        maximum = Math.max(maximum, Math.abs(formula.outputs[0][i] - values[nodes[first + i]]));
    };
    await inSlices(context, nodes.length, (from, to) =>
      withScratch((arena) => {
        const formula = new Pointwise(program, arena);
        for (let first = from; first < to; first += BATCH_POINTS)
          compare(formula, first, Math.min(BATCH_POINTS, to - first));
      }),
    );
    if (!Number.isFinite(maximum))
      throw new SettingError(['exact'], 'the formula has no finite value at some node.');
    return { maximum };
  },
});
