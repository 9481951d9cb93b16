/** The band of tetrahedra that the piecewise linear zero set cuts, with any layers around it. */
import { SettingError } from '../../graph/errors.js';
import { builtin } from '../builtin.js';
import { type Sketch, withinMemory } from './budget.js';
import { collectCells } from './collect.js';
import { findCrowding } from './crowding.js';
import { report } from './findings.js';
import { givenBand } from './given.js';
import { gradedMesh } from './graded.js';
import { withHalo } from './halo.js';
import { latticeOf } from './lattice.js';
import { bandSketch } from './sketch.js';
import { survey } from './survey.js';

/** Each layer adds about two bands, one on each side. */
const widened = (band: Sketch, halo: number): Sketch =>
  withinMemory({ ...band, likelyCells: () => Math.min(band.mostCells, (1 + 2 * halo) * band.likelyCells()) });

function checkHalo(halo: number, resolve: boolean): void {
  if (halo > 0 && resolve)
    throw new SettingError(['halo'], 'a refined mesh has none. Set it to 0, or "resolve" to false.');
}

export const bandNode = builtin('mesh.band', {
  check({ shape, cells, halo, resolve }) {
    checkHalo(halo, resolve);
    const cut = bandSketch(shape, cells, 4);
    return { mesh: cut && widened(cut, halo), cut };
  },
  async compute({ shape, cells, lattice: split, resolve, peaks, halo }, context) {
    const lattice = latticeOf(shape.box, cells, split === 'mirrored');
    if (resolve) {
      const mesh = await gradedMesh(context, shape, lattice, { resolve, peaks });
      return { mesh, cut: mesh };
    }
    const given = await givenBand(context, shape, halo);
    if (given) return given;
    const { bricks, masks, findings, hasReversal } = await survey(context, shape, lattice);
    const mesh = await collectCells(context, lattice, bricks, masks);
    if (hasReversal) findings.crowded = await findCrowding(context, shape, mesh);
    report(
      shape,
      lattice,
      { findings, isEmpty: mesh.cells.length === 0, isPossible: bricks.length > 0 },
      context.warn,
    );
    return { mesh: halo > 0 ? await withHalo(context, lattice, bricks, masks, halo) : mesh, cut: mesh };
  },
});
