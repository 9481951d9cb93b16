/** From a soup of triangles to a closed mesh: one in which each edge has an even number of them. */
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { PairTable } from '../../numerics/pair-table.js';
import { diagonalOf, hullOf } from '../../numerics/sampled/box-tree.js';
import { faceNormals, type Triangles } from '../../numerics/sampled/normals.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { FileError } from './files/contents.js';
import { boxAround, describePoint } from './shape.js';
import { next } from './side.js';
import { compacted, firstTwins, nearTwins, renamed } from './weld.js';

export interface Sewn extends Triangles {
  /** For each side: the other one on its edge, if there are just two, and else -1. */
  readonly partners: Int32Array;
  /** One side of each edge that has an odd number of them. */
  readonly loose: readonly number[];
}

function sewn({ vertices, cells }: Triangles): Sewn {
  const edges = new PairTable(vertices.length / 3, cells.length);
  const [counts, firsts, partners] = [0, 0, -1].map((start) => new Int32Array(cells.length).fill(start));
  for (let side = 0; side < cells.length; side++) {
    const a = cells[side];
    const b = cells[next(side)];
    const edge = edges.numberOf(Math.max(a, b), Math.min(a, b));
    const count = ++counts[edge];
    if (count === 1) firsts[edge] = side;
    const first = firsts[edge];
    if (count === 2) partners[side] = first;
    if (count === 3) partners[partners[first]] = -1;
    partners[first] = count === 2 ? side : -1;
  }
  const loose: number[] = [];
  for (let edge = 0; edge < edges.size; edge++) if (counts[edge] & 1) loose.push(firsts[edge]);
  return { vertices, cells, partners, loose };
}

/**
 * The mesh with its vertices renamed, and each triangle once. Triangles that come twice are either a fault or the
 * wall between two solids, which must go: whichever leaves fewer loose edges.
 */
function merged({ vertices, cells: given }: Triangles, twins: Int32Array): Sewn {
  const cells = renamed(given, twins);
  const [distinct, copies] = [new TupleTable(cells.length / 3), new Int32Array(cells.length / 3)];
  let end = 0;
  for (let place = 0; place < cells.length; place += 3) {
    const a = cells[place];
    const b = cells[place + 1];
    const c = cells[place + 2];
    if (a === b || b === c || c === a || copies[distinct.numberOfSet(a, b, c)]++ > 0) continue;
    cells[end++] = a;
    cells[end++] = b;
    cells[end++] = c;
  }
  const once = sewn(compacted({ vertices, cells: cells.subarray(0, end) }));
  if (once.loose.length === 0) return once;
  const odd = cells.filter((_, place) => place < end && copies[Math.floor(place / 3)] & 1);
  const other = odd.length > 0 && odd.length < end ? sewn(compacted({ vertices, cells: odd })) : once;
  return other.loose.length < once.loose.length ? other : once;
}

interface Hole {
  readonly sides: number[];
  readonly centre: number[];
  area: number;
}

/** The mesh with a fan of triangles over each set of loose edges that hang together. */
function patched({ vertices, cells, loose }: Sewn): { mesh: Triangles; holes: Hole[] } {
  const rims = new DisjointSets(vertices.length / 3);
  for (const side of loose) rims.join(cells[side], cells[next(side)]);
  const byRim = new Map<number, Hole>();
  for (const side of loose) {
    const hole = byRim.get(rims.find(cells[side])) ?? { sides: [], centre: [0, 0, 0], area: 0 };
    byRim.set(rims.find(cells[side]), hole);
    const count = hole.sides.push(side);
    hole.centre.forEach((mean, axis) => {
      hole.centre[axis] +=
        ((vertices[3 * cells[side] + axis] + vertices[3 * cells[next(side)] + axis]) / 2 - mean) / count;
    });
  }
  const holes = [...byRim.values()];
  const mesh = {
    vertices: new Float64Array(vertices.length + 3 * holes.length),
    cells: new Int32Array(cells.length + 3 * loose.length),
  };
  mesh.vertices.set(vertices);
  mesh.cells.set(cells);
  let end = cells.length;
  holes.forEach((hole, i) => {
    const start = end;
    mesh.vertices.set(hole.centre, vertices.length + 3 * i);
    for (const side of hole.sides) {
      mesh.cells.set([cells[next(side)], cells[side], vertices.length / 3 + i], end);
      end += 3;
    }
    hole.area = areaOf({ ...mesh, cells: mesh.cells.subarray(start, end) });
  });
  return { mesh, holes };
}

const areaOf = (mesh: Triangles): number =>
  faceNormals(mesh).reduce((total, entry, i) => (i % 4 === 3 ? total + entry : total), 0);

/** The share of its piece's area that a hole may have, by its number of edges. A hole of three is a missing triangle. */
const allowedShare = (edges: number): number => (edges <= 3 ? 0.35 : edges <= 8 ? 0.05 : 0.01);
/** Beside the whole mesh: a hole that never matters, and the most that all may add up to. */
const [NEGLIGIBLE, MOST_MISSING] = [1e-3, 0.35];

/** The largest hole that is too wide to guess what is missing, if any. */
function wideOpening(mesh: Sewn, holes: readonly Hole[]): Hole | undefined {
  const { vertices, cells } = mesh;
  const [pieces, areas, faces] = [
    new DisjointSets(vertices.length / 3),
    new Float64Array(vertices.length / 3),
    faceNormals(mesh),
  ];
  for (let side = 0; side < cells.length; side++) pieces.join(cells[side], cells[next(side)]);
  for (let cell = 0; cell < cells.length / 3; cell++)
    areas[pieces.find(cells[3 * cell])] += faces[4 * cell + 3];
  const total = areas.reduce((a, b) => a + b);
  const bySize = holes.toSorted((a, b) => b.area - a.area);
  if (holes.reduce((sum, { area }) => sum + area, 0) > MOST_MISSING * total) return bySize[0];
  return bySize.find(
    ({ sides, area }) =>
      area > Math.max(NEGLIGIBLE * total, allowedShare(sides.length) * areas[pieces.find(cells[sides[0]])]),
  );
}

export const noArea = (): FileError => new FileError('none of its triangles has any area. Export it again.');

/** Loose vertices this close, beside the mesh's size, differ only by the rounding of a file. */
const ROUNDINGS = [2e-6, 1e-4];

export function closed(soup: Triangles, warn: (message: string) => void): { mesh: Sewn; isPatched: boolean } {
  let mesh = merged(soup, firstTwins(soup.vertices));
  const hull = hullOf(mesh.vertices);
  for (const share of ROUNDINGS) {
    if (mesh.loose.length === 0) break;
    const { cells, vertices, loose } = mesh;
    const ends = new Set(loose.flatMap((side) => [cells[side], cells[next(side)]]));
    mesh = merged(mesh, nearTwins(vertices, ends, hull.slice(0, 3), share * diagonalOf(hull)));
  }
  if (mesh.cells.length === 0 || (mesh.loose.length > 0 && !(areaOf(mesh) > 0))) throw noArea();
  if (mesh.loose.length === 0) return { mesh, isPatched: false };

  const { mesh: whole, holes } = patched(mesh);
  const near = ({ centre }: Hole): string => describePoint(centre, boxAround(hull));
  const opening = wideOpening(mesh, holes);
  if (opening) {
    throw new FileError(
      `the mesh is open, so it has no inside: ${opening.sides.length} edges around ${near(opening)} border a wide opening or an inner wall. Close it. For a surface with a rim, cut the closed mesh with "box", or give this one as "mesh" to a method that takes one, such as stokes-hdg.`,
    );
  }
  const largest = holes.reduce((a, b) => (b.area > a.area ? b : a));
  warn(
    holes.length === 1
      ? `the mesh has a small hole near ${near(largest)}, which was closed.`
      : `the mesh has ${holes.length} small holes, which were closed. The largest is near ${near(largest)}.`,
  );
  return { mesh: sewn(compacted(whole)), isPatched: true };
}
