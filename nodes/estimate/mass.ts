/** What is recorded of a field at every time step. */
import { Failure } from '../../graph/errors.js';
import { largest, sumOf } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import { requireMesh } from '../mesh/mesh.js';
import { basisIntegrals } from '../solve/means.js';
import { isList } from '../space/space.js';

/** Past this, squares overflow. */
const BLOWN_UP = 1e150;

export const massNode = builtin('field.mass', {
  async compute({ on, field }, context) {
    const { space, values } = field;
    requireMesh(on.mesh, space.mesh, ['field']);
    if (!(largest(values) < BLOWN_UP))
      throw new Failure(
        `the solution has blown up: it is past ${BLOWN_UP}. Check the signs of the coefficients. If the growth is real, lower "end".`,
      );
    const weights = await basisIntegrals(context, space, on);
    const { components } = space;
    const masses = Array.from({ length: components }, (_, c) => {
      let mass = 0;
      for (let i = c; i < values.length; i += components) mass += weights[i] * values[i];
      return mass;
    });
    // The basis functions of a component add up to 1.
    return {
      mass: isList(space) ? masses : masses[0],
      total: masses.reduce((a, b) => a + b),
      area: sumOf(weights) / components,
    };
  },
});
