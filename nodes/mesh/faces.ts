import { sharedCopy, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { cellCountOf, type Mesh } from './mesh.js';

/** Faces or edges that have a cell on each side. */
export interface Facets {
  /** Two cells each. */
  readonly cells: Int32Array;
  /** Three places for each of the two sides: the facet's corners, in one order, by that cell's own numbering. */
  readonly corners: Uint8Array;
}

/** The faces between two cells of the mesh. */
export async function interiorFaces(team: Team, mesh: Mesh): Promise<Facets> {
  const count = cellCountOf(mesh);
  const table = new TupleTable(2.5 * count);
  const firstSides = new Int32Array(4 * count);
  const [cells, corners] = [new Int32Array(4 * count), sharedUint8(12 * count)];
  let faces = 0;
  await inSlices(team, 4 * count, (from, to) => {
    for (let side = from; side < to; side++) {
      const at = side & ~3;
      const known = table.size;
      const face = table.numberOfSet(
        mesh.cells[at + ((side + 1) & 3)],
        mesh.cells[at + ((side + 2) & 3)],
        mesh.cells[at + ((side + 3) & 3)],
      );
      if (face === known) {
        firstSides[face] = side;
        continue;
      }
      const other = firstSides[face] & ~3;
      cells[2 * faces] = other / 4;
      cells[2 * faces + 1] = at / 4;
      for (let i = 0; i < 3; i++) {
        const corner = (side + 1 + i) & 3;
        corners[6 * faces + i] = mesh.cells.indexOf(mesh.cells[at + corner], other) - other;
        corners[6 * faces + 3 + i] = corner;
      }
      faces++;
    }
  });
  return { cells: sharedCopy(cells.subarray(0, 2 * faces)), corners: corners.subarray(0, 6 * faces) };
}
