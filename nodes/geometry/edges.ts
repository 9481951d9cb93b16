/** The segments in which the pieces of two tetrahedra meet. Corners are matched by their mesh edges, never by coordinates. */
import { sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import type { Facets } from '../mesh/faces.js';
import { cellCountOf } from '../mesh/mesh.js';
import { cutEdgesOf } from './cut.js';
import type { MappedGeometry } from './geometry.js';

/** The sides that have no partner yet, in a list for each vertex. A side leaves its list when it is matched, so these stay short. */
class OpenSides {
  private readonly heads: Int32Array;
  /** For each side, from 1 on: the next in its list, the rest of its key, and its value. */
  private readonly entries: Int32Array;
  private spare = 0;
  private used = 0;

  constructor(vertexCount: number, most: number) {
    this.heads = new Int32Array(vertexCount);
    this.entries = new Int32Array(5 * most + 5);
  }

  /** The value of the side with the same key. If there is none, this one is kept, and the result is -1. */
  match(vertex: number, a: number, b: number, c: number, value: number): number {
    const { heads, entries } = this;
    for (let at = heads[vertex], before = 0; at > 0; before = at, at = entries[at]) {
      if (entries[at + 1] !== a || entries[at + 2] !== b || entries[at + 3] !== c) continue;
      if (before > 0) entries[before] = entries[at];
      else heads[vertex] = entries[at];
      entries[at] = this.spare;
      this.spare = at;
      return entries[at + 4];
    }
    const at = this.spare || (this.used += 5);
    this.spare = entries[at];
    entries[at] = heads[vertex];
    entries[at + 1] = a;
    entries[at + 2] = b;
    entries[at + 3] = c;
    entries[at + 4] = value;
    heads[vertex] = at;
    return -1;
  }
}

/**
 * Calls `meet` for each side that has a length, in the cells that it `takes`, with the earlier side that is its partner or
 * with -1. A side's number is 4 times its cell, plus the corner of the piece at which it ends.
 */
export async function matchSides(
  team: Team,
  geometry: MappedGeometry,
  takes: (cell: number) => boolean,
  meet: (side: number, other: number) => void,
): Promise<void> {
  const { mesh, levels } = geometry;
  const { cells } = mesh;
  const open = new OpenSides(levels.length, cells.length);
  const visit = (cell: number): void => {
    const edges = cutEdgesOf(geometry, cell);
    for (let start = edges.length - 2, end = 0; end < edges.length; start = end, end += 2) {
      const from = cells[4 * cell + edges[start + 1]];
      const to = cells[4 * cell + edges[end + 1]];
      // All corners at a vertex where the level set is zero are one point.
      const fromInner = levels[from] === 0 ? -1 : cells[4 * cell + edges[start]];
      const toInner = levels[to] === 0 ? -1 : cells[4 * cell + edges[end]];
      if (from === to && fromInner === toInner) continue;
      const side = 4 * cell + (end >> 1);
      // Two corners of a side lie in one face, so the order within each pair tells nothing more.
      const other = open.match(
        Math.max(from, to),
        Math.min(from, to),
        Math.max(fromInner, toInner),
        Math.min(fromInner, toInner),
        side,
      );
      meet(side, other);
    }
  };
  await inSlices(team, cellCountOf(mesh), (first, end) => {
    for (let cell = first; cell < end; cell++) if (takes(cell)) visit(cell);
  });
}

/**
 * Each end of a side is given as its negative vertex plus 4 times its other one, by their places in the cell.
 * The ends run anticlockwise around the first cell's piece.
 */
export async function surfaceEdges(team: Team, geometry: MappedGeometry): Promise<Facets> {
  const count = cellCountOf(geometry.mesh);
  const [pairs, ends] = [sharedInt32(4 * count), sharedUint8(12 * count)];
  let places = 0;
  const record = (side: number, isBackward: number): void => {
    const edges = cutEdgesOf(geometry, side >> 2);
    const last = 2 * (side & 3);
    const first = (last || edges.length) - 2;
    ends[3 * places + isBackward] = edges[first] + 4 * edges[first + 1];
    ends[3 * places + 1 - isBackward] = edges[last] + 4 * edges[last + 1];
    pairs[places++] = side >> 2;
  };
  await matchSides(
    team,
    geometry,
    () => true,
    (side, other) => {
      if (other < 0) return;
      record(other, 0);
      record(side, 1);
    },
  );
  return { cells: pairs.subarray(0, places), corners: ends.subarray(0, 3 * places) };
}
