/** The rim on tetrahedra: the sides of pieces that have no partner. It needs no box, and so suits any mesh. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { cellCountOf } from '../mesh/mesh.js';
import { cross, dot, minus, type Point } from '../shape/point.js';
import { CellMap } from './cell-map.js';
import { Cut } from './cut.js';
import { matchSides } from './edges.js';
import type { MappedGeometry } from './geometry.js';
import { SLIVER, STRAIGHT, type Stretch } from './stretch.js';

/** An odd number that looks random. */
function scrambled(vertex: number): number {
  const once = Math.imul(vertex + 1, 0x9e3779b1);
  const twice = Math.imul(once ^ (once >>> 15), 0x85ebca6b);
  return (twice ^ (twice >>> 13)) | 1;
}

/** 1 for a negative value and 2 for a positive one. */
const signOf = (level: number): number => Number(level < 0) | (Number(level > 0) << 1);

/** All bits if both signs are there, and otherwise none. */
const ifBoth = (signs: number): number => -(signs & (signs >> 1));

/** An edge of the mesh that lies in the surface is a side once for each negative vertex of the cell. */
function zeroEdgeChecksum({ mesh, levels }: MappedGeometry, at: number): number {
  const vertices = [...mesh.cells.subarray(at, at + 4)];
  if (vertices.filter((vertex) => levels[vertex] < 0).length !== 1) return 0;
  const zeros = vertices.filter((vertex) => levels[vertex] === 0).map(scrambled);
  return zeros.flatMap((a, i) => zeros.slice(0, i).map((b) => Math.imul(a, b))).reduce((a, b) => a ^ b, 0);
}

/** Any other side is known by the face that it crosses. */
function sideChecksum(geometry: MappedGeometry, from: number, to: number): number {
  const { levels } = geometry;
  const { cells } = geometry.mesh;
  let checksum = 0;
  for (let at = 4 * from; at < 4 * to; at += 4) {
    const a = scrambled(cells[at]);
    const b = scrambled(cells[at + 1]);
    const c = scrambled(cells[at + 2]);
    const d = scrambled(cells[at + 3]);
    const signA = signOf(levels[cells[at]]);
    const signB = signOf(levels[cells[at + 1]]);
    const signC = signOf(levels[cells[at + 2]]);
    const signD = signOf(levels[cells[at + 3]]);
    checksum ^=
      (Math.imul(Math.imul(a, b), c) & ifBoth(signA | signB | signC)) ^
      (Math.imul(Math.imul(a, b), d) & ifBoth(signA | signB | signD)) ^
      (Math.imul(Math.imul(c, d), a) & ifBoth(signA | signC | signD)) ^
      (Math.imul(Math.imul(c, d), b) & ifBoth(signB | signC | signD));
    if (signA * signB * signC * signD === 0) checksum ^= zeroEdgeChecksum(geometry, at);
  }
  return checksum;
}

/** On a closed surface each side occurs twice, so their hashes cancel. That is much quicker to see than to match them. */
export async function hasLoneSides(team: Team, geometry: MappedGeometry): Promise<boolean> {
  let checksum = 0;
  await inSlices(team, cellCountOf(geometry.mesh), (from, to) => {
    checksum ^= sideChecksum(geometry, from, to);
  });
  return checksum !== 0;
}

/** A piece has no area if the cell has no positive vertex, and no whole face in the surface. */
function hasArea({ mesh: { cells }, levels }: MappedGeometry, cell: number): boolean {
  let zeros = 0;
  for (let at = 4 * cell; at < 4 * cell + 4; at++) {
    if (levels[cells[at]] > 0) return true;
    zeros += Number(levels[cells[at]] === 0);
  }
  return zeros === 3;
}

/** What a side has in the place of a partner. */
const [NO_SIDE, LONE] = [-2, -1];
/** In the reference cell. The direction of a shorter side is lost in rounding. */
const SHORTEST = 1e-14;
/** Slivers lie side by side around an edge of the mesh, which few cells share. */
const MOST_SLIVERS = 8;

/** A side, and the others of its piece, in space. */
interface Side {
  readonly from: Point;
  readonly to: Point;
  readonly length: number;
  /** Of the farthest corner of its piece. */
  readonly height: number;
  /** The number of the piece's longest other side. */
  readonly longest: number;
}

const distance = (a: Point, b: Point): number => Math.hypot(...minus(a, b));

/** The corners of a side's piece in the reference cell, starting with the side's own two. */
function cornersFrom(cut: Cut, side: number): Point[] {
  const { corners, count } = cut.of(side >> 2);
  return Array.from({ length: count }, (_, i) => {
    const at = 3 * (((side & 3) + count - 1 + i) % count);
    return [...corners.subarray(at, at + 3)];
  });
}

function sideOf(geometry: MappedGeometry, cut: Cut, side: number, origin: CellMap): Side {
  const map = new CellMap(geometry, side >> 2);
  const corners = cornersFrom(cut, side).map((xi) => map.offsetOf(xi, origin));
  const [from, to] = corners;
  const [length, ...others] = corners.map((corner, i) => distance(corner, corners[(i + 1) % corners.length]));
  const areas = corners.map((corner) => Math.hypot(...cross(minus(to, from), minus(corner, from))));
  return {
    from,
    to,
    length,
    height: Math.max(...areas) / length,
    longest: (side & ~3) + (((side & 3) + 1 + others.indexOf(Math.max(...others))) % corners.length),
  };
}

function distanceTo({ from, to, length }: Side, point: Point): number {
  const [along, offset] = [minus(to, from), minus(point, from)];
  const share = Math.max(0, Math.min(1, dot(offset, along) / length ** 2));
  return Math.hypot(...offset.map((x, axis) => x - share * along[axis]));
}

/** Walks inward over the long sides of slivers, and keeps the widest piece that is near enough. */
function stretchOf(geometry: MappedGeometry, cut: Cut, partners: Int32Array, lone: number): Stretch[] {
  const [start, end] = cornersFrom(cut, lone);
  if (distance(start, end) < SHORTEST) return [];
  const cell = lone >> 2;
  const origin = new CellMap(geometry, cell);
  const own = sideOf(geometry, cut, lone, origin);
  let [wide, height] = [cell, Math.max(own.height, Number.EPSILON * own.length)];
  for (let step = 0, side = own; step < MOST_SLIVERS && partners[side.longest] >= 0; step++) {
    const next = partners[side.longest];
    side = sideOf(geometry, cut, next, origin);
    const needed = SLIVER * Math.max(distanceTo(side, own.from), distanceTo(side, own.to));
    if (!(side.length > needed)) break;
    if (side.height > Math.max(needed, height)) [wide, height] = [next >> 2, side.height];
  }
  return [{ cell, wide, width: height / 2, length: own.length, face: STRAIGHT, ends: [start, end] }];
}

export async function stretchesOnTetrahedra(team: Team, geometry: MappedGeometry): Promise<Stretch[]> {
  if (!(await hasLoneSides(team, geometry))) return [];
  const partners = new Int32Array(geometry.mesh.cells.length).fill(NO_SIDE);
  await matchSides(
    team,
    geometry,
    (cell) => hasArea(geometry, cell),
    (side, other) => {
      partners[side] = other;
      if (other !== LONE) partners[other] = side;
    },
  );
  const cut = new Cut(geometry);
  const stretches: Stretch[] = [];
  for (let side = partners.indexOf(LONE); side >= 0; side = partners.indexOf(LONE, side + 1))
    stretches.push(...stretchOf(geometry, cut, partners, side));
  return stretches;
}
