import { SettingError } from '../../graph/errors.js';
import { sameJson } from '../../graph/json.js';
import { builtin } from '../builtin.js';
import { refineMesh } from './graded.js';
import { CELL_NAMES, cellCountOf } from './mesh.js';

export const refineNode = builtin('mesh.refine', {
  check: ({ mesh }) => ({ mesh }),
  async compute({ shape, mesh, marked, twice = new Int32Array() }, context) {
    const count = cellCountOf(mesh);
    for (const [name, cells] of Object.entries({ marked, twice })) {
      const stranger = cells.find((cell) => !Number.isInteger(cell) || cell < 0 || cell >= count);
      if (stranger !== undefined)
        throw new SettingError(
          [name],
          `it names the cell ${stranger}, but the mesh has the cells 0 to ${count - 1}.`,
        );
    }
    if (mesh.corners < 4)
      throw new SettingError(
        ['mesh'],
        `${CELL_NAMES[mesh.corners]} cannot be refined. Make a new mesh with more "cells".`,
      );
    if (mesh.background.isFree)
      throw new SettingError(
        ['resolve'],
        'the tetrahedra of a file cannot be refined. Set it to true, which lays a lattice over them.',
      );
    if (!sameJson(shape.box, mesh.box))
      throw new SettingError(
        ['shape'],
        'its box is not that of the mesh. Give the shape from which the mesh was made.',
      );
    if (marked.length + twice.length === 0) context.warn('no cell was marked, so the mesh stays as it is.');
    const refined = await refineMesh(context, shape, mesh, marked, twice);
    if (refined.cells.length === 0)
      throw new SettingError(
        ['shape'],
        'its surface does not cut the refined mesh. Give the shape from which the mesh was made.',
      );
    return { mesh: refined };
  },
});
