/** The zero set of a continuous level set of degree 1 or 2 on cubes. */
import { SettingError } from '../../graph/errors.js';
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import { largest } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import { Units } from '../mesh/background.js';
import { cellCountOf, type Mesh, requireCells } from '../mesh/mesh.js';
import type { Field } from '../space/space.js';
import { checkRim } from './rim.js';

function extentsOf(mesh: Mesh, places: Int32Array, units: Units): Field {
  const nodeCount = cellCountOf(mesh);
  const [values, cellNodes] = [sharedFloat64(6 * nodeCount), sharedInt32(nodeCount)];
  for (let cell = 0; cell < nodeCount; cell++) {
    cellNodes[cell] = cell;
    for (let axis = 0; axis < 3; axis++) {
      values[6 * cell + axis] = units.toSpace(axis, places[4 * cell + axis]);
      values[6 * cell + 3 + axis] =
        units.toSpace(axis, places[4 * cell + axis] + places[4 * cell + 3]) - values[6 * cell + axis];
    }
  }
  return {
    space: { mesh, degree: 0, components: 6, nodeCount, cellNodes, points: new Float64Array() },
    values,
  };
}

export const implicitNode = builtin('geometry.implicit', {
  check: ({ levelset }) => ({ geometry: levelset }),
  async compute({ levelset, hasDirichlet }, context) {
    const { space } = levelset;
    const { mesh } = space;
    requireCells(mesh.corners, 8, 'levelset', 'Use geometry.flat or geometry.deform.');
    const { places, degree } = mesh.cubes as NonNullable<Mesh['cubes']>;
    if (space.components !== 1 || space.degree !== degree)
      throw new SettingError(
        ['levelset'],
        `it must be a scalar field of degree ${degree}, for which the mesh was made.`,
      );
    const scale = 2 ** -Math.round(Math.log2(largest(levelset.values) || 1));
    const values = sharedFloat64(space.nodeCount);
    for (let i = 0; i < values.length; i++) values[i] = scale * levelset.values[i];
    const units = new Units(mesh.background.lattice);
    const geometry = { mesh, levelset: { space, values }, extents: extentsOf(mesh, places, units) };
    await checkRim(context, geometry, hasDirichlet);
    return { geometry };
  },
});
