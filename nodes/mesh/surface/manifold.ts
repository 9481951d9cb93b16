/** Whether triangles form an oriented surface. */
import { DisjointSets } from '../../../numerics/disjoint-sets.js';
import { PairTable } from '../../../numerics/pair-table.js';
import type { Triangles } from '../../../numerics/sampled/normals.js';
import { next, previous } from '../../shape/side.js';

export interface Joins {
  /** For each side the other one on its edge, or -1 on a rim. */
  readonly partners: Int32Array;
  /** A side on an edge with more than two triangles, and one whose partner runs the same way. Each is -1 if there is none. */
  readonly branching: number;
  readonly reversed: number;
}

export function joinsOf(cells: Int32Array, vertexCount: number): Joins {
  const edges = new PairTable(vertexCount, cells.length);
  const [firsts, partners] = [new Int32Array(cells.length), new Int32Array(cells.length).fill(-1)];
  let branching = -1;
  let reversed = -1;
  for (let side = 0; side < cells.length; side++) {
    const a = cells[side];
    const b = cells[next(side)];
    const known = edges.size;
    const edge = edges.numberOf(Math.max(a, b), Math.min(a, b));
    if (edge === known) firsts[edge] = side;
    else if (partners[firsts[edge]] >= 0) branching = side;
    else {
      partners[side] = firsts[edge];
      partners[firsts[edge]] = side;
      if (cells[firsts[edge]] === a) reversed = side;
    }
  }
  return { partners, branching, reversed };
}

/** A side from a vertex at which two fans of triangles meet, or -1. */
function pinchOf(cells: Int32Array, partners: Int32Array, vertexCount: number): number {
  const [hasFan, isSeen] = [new Uint8Array(vertexCount), new Uint8Array(cells.length)];
  // A fan that ends on a rim must be entered there.
  for (const onRim of [true, false]) {
    for (let first = 0; first < cells.length; first++) {
      if (isSeen[first] || (onRim && partners[first] >= 0)) continue;
      if (hasFan[cells[first]]++) return first;
      for (let side = first; side >= 0 && !isSeen[side]; side = partners[previous(side)]) isSeen[side] = 1;
    }
  }
  return -1;
}

interface Defect {
  readonly kind: 'branching' | 'reversed' | 'pinched' | 'rim';
  readonly point: readonly number[];
}

export const DEFECTS = {
  branching: 'is not a manifold: more than two triangles share an edge',
  pinched: 'is not a manifold: two sheets share a vertex',
  reversed: 'is not orientable',
};

/** The gravest defect. A rim comes last, so a mesh with that defect is a sound open surface. */
export function defectOf({ vertices, cells }: Triangles): Defect | undefined {
  const { partners, branching, reversed } = joinsOf(cells, vertices.length / 3);
  const between = (a: number, b: number): number[] =>
    [0, 1, 2].map((axis) => (vertices[3 * cells[a] + axis] + vertices[3 * cells[b] + axis]) / 2);
  if (branching >= 0) return { kind: 'branching', point: between(branching, next(branching)) };
  if (reversed >= 0) return { kind: 'reversed', point: between(reversed, next(reversed)) };
  const [pinch, rim] = [pinchOf(cells, partners, vertices.length / 3), partners.indexOf(-1)];
  if (pinch >= 0) return { kind: 'pinched', point: between(pinch, pinch) };
  return rim < 0 ? undefined : { kind: 'rim', point: between(rim, next(rim)) };
}

/** Of a closed mesh in which each vertex is used. */
export function topologyOf({ vertices, cells }: Triangles): { components: number; euler: number } {
  const pieces = new DisjointSets(vertices.length / 3);
  for (let side = 0; side < cells.length; side++) pieces.join(cells[side], cells[next(side)]);
  return { components: pieces.label().count, euler: vertices.length / 3 - cells.length / 6 };
}
