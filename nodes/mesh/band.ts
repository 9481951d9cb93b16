/** The band of tetrahedra that the piecewise linear zero set cuts. */
import { builtin } from '../builtin.js';
import { collectCells } from './collect.js';
import { findCrowding } from './crowding.js';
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
    const given = await givenBand(context, shape);
    if (given) return { mesh: given };
    const { bricks, masks, findings, hasReversal } = await survey(context, shape, lattice);
    const mesh = await collectCells(context, lattice, bricks, masks);
    if (hasReversal) findings.crowded = await findCrowding(context, shape, mesh);
    report(
      shape,
      lattice,
      { findings, isEmpty: mesh.cells.length === 0, isPossible: bricks.length > 0 },
      context.warn,
    );
    return { mesh };
  },
});
