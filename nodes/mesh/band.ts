/** The band of tetrahedra that the piecewise linear zero set cuts. */
import { builtin } from '../builtin.js';
import { collectCells } from './collect.js';
import { report } from './findings.js';
import { givenBand } from './given.js';
import { gradedMesh } from './graded.js';
import { latticeOf } from './lattice.js';
import { bandSketch } from './sketch.js';
import { survey } from './survey.js';

export const bandNode = builtin('mesh.band', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 4) }),
  async compute({ shape, cells, lattice: split, resolve, peaks }, context) {
    const lattice = latticeOf(shape.box, cells, split === 'mirrored');
    if (resolve) return { mesh: await gradedMesh(context, shape, lattice, { resolve, peaks }) };
    const given = await givenBand(context, shape, lattice);
    if (given) return { mesh: given };
    const { bricks, masks, findings } = await survey(context, shape, lattice);
    const mesh = await collectCells(context, lattice, bricks, masks);
    report(
      shape,
      lattice,
      { findings, isEmpty: mesh.cells.length === 0, isPossible: bricks.length > 0 },
      context.warn,
    );
    return { mesh };
  },
});
