/** The flat pieces as one oriented triangle mesh. Corners are matched by their mesh edges, never by coordinates. */
import { PairTable } from '../../numerics/pair-table.js';
import { sharedInt32 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { cellCountOf, vertexCountOf } from '../mesh/mesh.js';
import { next } from '../shape/side.js';
import { cutEdgesOf } from './cut.js';
import { isMapped, type PiecewiseGeometry } from './geometry.js';

export interface Triangulation {
  readonly vertexCount: number;
  /** Three vertices per triangle. */
  readonly triangles: Int32Array;
  /** For each triangle: twice its cell, plus its number in that cell's cut. */
  readonly origins: Int32Array;
}

/** For a curve, these are the triangles of its band. */
export async function triangulate(team: Team, geometry: PiecewiseGeometry): Promise<Triangulation> {
  const { mesh } = geometry;
  const cellCount = cellCountOf(mesh);
  if (!isMapped(geometry) || mesh.corners === 3) {
    const origins = sharedInt32(cellCount).map((_, cell) => 2 * cell);
    return { vertexCount: vertexCountOf(mesh), triangles: mesh.cells, origins };
  }
  const { levels } = geometry;
  const table = new PairTable(levels.length, 4 * cellCount);
  const [triangles, origins] = [sharedInt32(6 * cellCount), sharedInt32(2 * cellCount)];
  const { cells } = mesh;
  const ids = new Int32Array(4);
  let count = 0;
  await inSlices(team, cellCount, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      const edges = cutEdgesOf(geometry, cell);
      const corners = edges.length >> 1;
      for (let corner = 0; corner < corners; corner++) {
        const outer = cells[4 * cell + edges[2 * corner + 1]];
        // All corners at a vertex where the level set is zero are one point.
        ids[corner] = table.numberOf(outer, levels[outer] === 0 ? -1 : cells[4 * cell + edges[2 * corner]]);
      }
      for (let t = 0; t < corners - 2; t++) {
        if (ids[0] === ids[t + 1] || ids[0] === ids[t + 2] || ids[t + 1] === ids[t + 2]) continue;
        triangles[3 * count] = ids[0];
        triangles[3 * count + 1] = ids[t + 1];
        triangles[3 * count + 2] = ids[t + 2];
        origins[count++] = 2 * cell + t;
      }
    }
  });
  return {
    vertexCount: table.size,
    triangles: triangles.subarray(0, 3 * count),
    origins: origins.subarray(0, count),
  };
}

/** For each side of each triangle, the neighbour's side that runs the other way, or -1 on the rim. */
export async function oppositeSides(
  team: Team,
  { triangles, vertexCount }: Triangulation,
): Promise<Int32Array> {
  const table = new PairTable(vertexCount, triangles.length);
  const opposites = new Int32Array(triangles.length).fill(-1);
  /** For each edge: a side that has no partner yet, plus one. */
  const waiting = new Int32Array(triangles.length);
  await inSlices(team, triangles.length, (from, to) => {
    for (let side = from; side < to; side++) {
      const a = triangles[side];
      const b = triangles[next(side)];
      const edge = table.numberOf(Math.max(a, b), Math.min(a, b));
      const other = waiting[edge] - 1;
      waiting[edge] = other < 0 ? side + 1 : 0;
      if (other < 0) continue;
      opposites[side] = other;
      opposites[other] = side;
    }
  });
  return opposites;
}
