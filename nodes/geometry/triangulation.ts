/** The flat pieces as one oriented triangle mesh. Corners are matched by their mesh edges, never by coordinates. */
import { sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import type { Facets } from '../mesh/faces.js';
import { cellCountOf } from '../mesh/mesh.js';
import { Cut } from './cut.js';
import type { MappedGeometry } from './geometry.js';

export interface Triangulation {
  readonly vertexCount: number;
  /** Three vertices per triangle. */
  readonly triangles: Int32Array;
  /** For each triangle: twice its cell, plus its number in that cell's cut. */
  readonly origins: Int32Array;
}

export async function triangulate(team: Team, geometry: MappedGeometry): Promise<Triangulation> {
  const { mesh, levels } = geometry;
  const cellCount = cellCountOf(mesh);
  const table = new TupleTable(0.7 * cellCount);
  const [triangles, origins] = [sharedInt32(6 * cellCount), sharedInt32(2 * cellCount)];
  const cut = new Cut(geometry);
  const ids = new Int32Array(4);
  let count = 0;
  await inSlices(team, cellCount, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      const { edges } = cut.of(cell);
      for (let corner = 0; corner < cut.count; corner++) {
        const outer = mesh.cells[4 * cell + edges[2 * corner + 1]];
        // All corners at a vertex where the level set is zero are one point.
        ids[corner] = table.numberOf(
          outer,
          levels[outer] === 0 ? -1 : mesh.cells[4 * cell + edges[2 * corner]],
          0,
        );
      }
      for (let t = 0; t < cut.count - 2; t++) {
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

/** The next place of `triangles` within the same triangle. Side k runs from place k to that. */
const next = (side: number): number => (side % 3 === 2 ? side - 2 : side + 1);

/** For each side of each triangle, the neighbour's side that runs the other way, or -1 on the rim. */
export async function oppositeSides(team: Team, { triangles }: Triangulation): Promise<Int32Array> {
  const table = new TupleTable(triangles.length / 2);
  const opposites = new Int32Array(triangles.length).fill(-1);
  /** For each edge: a side that has no partner yet, plus one. */
  const waiting = new Int32Array(triangles.length);
  await inSlices(team, triangles.length, (from, to) => {
    for (let side = from; side < to; side++) {
      const edge = table.numberOfSet(triangles[side], triangles[next(side)], -1);
      const other = waiting[edge] - 1;
      waiting[edge] = other < 0 ? side + 1 : 0;
      if (other < 0) continue;
      opposites[side] = other;
      opposites[other] = side;
    }
  });
  return opposites;
}

/** The segments in which the pieces of two cells meet. A side's corners are those of its cut, anticlockwise for the first. */
export async function surfaceEdges(team: Team, geometry: MappedGeometry): Promise<Facets> {
  const triangulation = await triangulate(team, geometry);
  const opposites = await oppositeSides(team, triangulation);
  const originOf = (side: number): number => triangulation.origins[Math.floor(side / 3)];
  const cornerOf = (side: number): number => (side % 3 === 0 ? 0 : (side % 3) + (originOf(side) & 1));
  const [cells, corners] = [sharedInt32(opposites.length), sharedUint8(3 * opposites.length)];
  let count = 0;
  await inSlices(team, opposites.length, (from, to) => {
    for (let side = from; side < to; side++) {
      const other = opposites[side];
      if (other < side || originOf(side) >> 1 === originOf(other) >> 1) continue;
      cells[2 * count] = originOf(side) >> 1;
      cells[2 * count + 1] = originOf(other) >> 1;
      corners[6 * count] = cornerOf(side);
      corners[6 * count + 1] = cornerOf(next(side));
      corners[6 * count + 3] = cornerOf(next(other));
      corners[6 * count++ + 4] = cornerOf(other);
    }
  });
  return { cells: cells.subarray(0, 2 * count), corners: corners.subarray(0, 6 * count) };
}
