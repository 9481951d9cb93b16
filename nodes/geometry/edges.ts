/** The segments in which the pieces of two tetrahedra meet. Corners are matched by their mesh edges, never by coordinates. */
import { sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import type { Facets } from '../mesh/faces.js';
import { cellCountOf } from '../mesh/mesh.js';
import { CUT_EDGES } from './cut.js';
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
 * Each end of a side is given as its negative vertex plus 4 times its other one, by their places in the cell.
 * The ends run anticlockwise around the first cell's piece.
 */
export async function surfaceEdges(team: Team, { mesh, levels }: MappedGeometry): Promise<Facets> {
  const count = cellCountOf(mesh);
  const [pairs, ends] = [sharedInt32(4 * count), sharedUint8(12 * count)];
  const open = new OpenSides(levels.length, 4 * count);
  const { cells } = mesh;
  let found = 0;
  const edgesOf = (cell: number): Uint8Array => {
    let negatives = 0;
    for (let i = 0; i < 4; i++) negatives |= Number(levels[cells[4 * cell + i]] < 0) << i;
    return CUT_EDGES[negatives];
  };
  const visit = (cell: number): void => {
    const edges = edgesOf(cell);
    for (let start = edges.length - 2, end = 0; end < edges.length; start = end, end += 2) {
      const from = cells[4 * cell + edges[start + 1]];
      const to = cells[4 * cell + edges[end + 1]];
      // All corners at a vertex where the level set is zero are one point.
      const fromInner = levels[from] === 0 ? -1 : cells[4 * cell + edges[start]];
      const toInner = levels[to] === 0 ? -1 : cells[4 * cell + edges[end]];
      if (from === to && fromInner === toInner) continue;
      // Two corners of a side lie in one face, so the order within each pair tells nothing more.
      const other = open.match(
        Math.max(from, to),
        Math.min(from, to),
        Math.max(fromInner, toInner),
        Math.min(fromInner, toInner),
        4 * cell + (end >> 1),
      );
      if (other < 0) continue;
      const theirs = edgesOf(other >> 2);
      const last = 2 * (other & 3);
      const first = (last || theirs.length) - 2;
      pairs[2 * found] = other >> 2;
      pairs[2 * found + 1] = cell;
      ends[6 * found] = theirs[first] + 4 * theirs[first + 1];
      ends[6 * found + 1] = theirs[last] + 4 * theirs[last + 1];
      ends[6 * found + 3] = edges[end] + 4 * edges[end + 1];
      ends[6 * found++ + 4] = edges[start] + 4 * edges[start + 1];
    }
  };
  await inSlices(team, count, (first, end) => {
    for (let cell = first; cell < end; cell++) visit(cell);
  });
  return { cells: pairs.subarray(0, 2 * found), corners: ends.subarray(0, 6 * found) };
}
