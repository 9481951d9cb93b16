import { sharedCopy, sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { cellCountOf, type Mesh } from './mesh.js';
import { centresOf } from './point-table.js';

/** Items of an integral that involve two cells. */
export interface Pairs {
  /** Two cells each. */
  readonly cells: Int32Array;
}

/** Faces or edges that have a cell on each side. */
export interface Facets extends Pairs {
  /** Three places for each of the two sides: the facet's corners, in one order, in that cell's own terms.
   * A cube has its face, as 2·axis + end, and which quarter of that is meant, or 4 for all of it. */
  readonly corners: Uint8Array;
}

/** Where a small cube meets a large one, the face is the small one's, and that is the first side. */
async function cubeFaces(team: Team, places: Int32Array): Promise<Facets> {
  const count = places.length / 4;
  const centres = centresOf(places);
  const [cells, corners] = [sharedInt32(12 * count), sharedUint8(36 * count)];
  const corner = new Int32Array(3);
  const cubeAt = (edge: number): number =>
    centres.find(
      (corner[0] & -edge) + edge / 2,
      (corner[1] & -edge) + edge / 2,
      (corner[2] & -edge) + edge / 2,
    );
  let faces = 0;
  await inSlices(team, 6 * count, (from, to) => {
    for (let side = from; side < to; side++) {
      const cell = (side / 6) | 0;
      const face = side % 6;
      const axis = face >> 1;
      const edge = places[4 * cell + 3];
      for (let a = 0; a < 3; a++) corner[a] = places[4 * cell + a];
      corner[axis] += face & 1 ? edge : -edge;
      const same = cubeAt(edge);
      const other = same < 0 ? cubeAt(2 * edge) : face & 1 ? same : -1;
      if (other < 0) continue;
      cells[2 * faces] = cell;
      cells[2 * faces + 1] = other;
      corners[6 * faces] = face;
      corners[6 * faces + 1] = 4;
      corners[6 * faces + 3] = face ^ 1;
      corners[6 * faces++ + 4] =
        same < 0 ? (corner[(axis + 1) % 3] & edge ? 1 : 0) | (corner[(axis + 2) % 3] & edge ? 2 : 0) : 4;
    }
  });
  return { cells: cells.subarray(0, 2 * faces), corners: corners.subarray(0, 6 * faces) };
}

/** The faces between two cells of the mesh. */
export async function interiorFaces(team: Team, mesh: Mesh): Promise<Facets> {
  if (mesh.cubes) return cubeFaces(team, mesh.cubes.places);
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
