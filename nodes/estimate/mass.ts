/** What is recorded of a field at every time step. */
import { Failure } from '../../graph/errors.js';
import { ZERO } from '../../numerics/formula/expression.js';
import { largest } from '../../numerics/vector.js';
import { FormReader } from '../assembly/form.js';
import { reduce } from '../assembly/reduce.js';
import { builtin } from '../builtin.js';
import { requireMesh } from '../mesh/mesh.js';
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
    const reader = new FormReader({ on, with: { u: field }, definitions: {} });
    const factors = isList(space) ? Array.from({ length: space.components }, (_, i) => `u[${i}]`) : ['u'];
    const integrands = ['1', ...factors].map((factor) => reader.read(`${factor} * ds`).get('ds') ?? ZERO);
    const [area, ...masses] = await reduce(context, reader, 'ds', integrands, []);
    return { mass: isList(space) ? masses : masses[0], area };
  },
});
