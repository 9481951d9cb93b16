/**
 * Covers the surface with cubes in each of which it is one flat sheet, after Plantinga and Vegter. The signs at the
 * corners of such cubes tell its topology. They depend on the shape alone.
 */
import { SettingError } from '../../../graph/errors.js';
import { IntList } from '../../../numerics/int-list.js';
import { BATCH_POINTS } from '../../../numerics/kernels/layout.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { sidesOf } from '../../shape/shape.js';
import { Splits, Units } from '../background.js';
import { latticeOf } from '../lattice.js';
import { Enclosure } from './enclosure.js';
import type { Field } from './field.js';

/** Cubes along the box: at the start, before a crease is let be, and at the most. */
const [ROOTS, CREASED, FINEST] = [8, 32, 2 ** 20];
/** The least cosine between the normals in a cube and their mean: of a flat sheet, and of a crease. */
const [FLAT, WEDGE] = [0.75, 0.2];
/** The most cubes of one size that are halved. */
const MOST_SPLITS = 150_000;
/** The search of a cube for what its corners do not show ends after so many halvings, or with so many parts left. */
const [SEARCH_DEPTH, SEARCH_WIDTH] = [12, 100];
const CUBES_PER_BATCH = BATCH_POINTS / 8;

export interface Cover {
  readonly splits: Splits;
  /** In units: the low corner of each cube, then its edge. */
  readonly leaves: Int32Array;
}

/** Cubes are lists of four integers: the low corner in units, and the cube of the current level that it is a part of. */
function childrenOf(cubes: Int32Array, edge: number): Int32Array {
  const children = new Int32Array(8 * cubes.length);
  for (let i = 0; i < 2 * cubes.length; i++) {
    const at = 4 * (i >> 3);
    children[4 * i] = cubes[at] + (i & 1) * edge;
    children[4 * i + 1] = cubes[at + 1] + ((i >> 1) & 1) * edge;
    children[4 * i + 2] = cubes[at + 2] + ((i >> 2) & 1) * edge;
    children[4 * i + 3] = cubes[at + 3];
  }
  return children;
}

function push(list: IntList, cubes: Int32Array, cube: number, last: number): void {
  list.push(cubes[4 * cube]);
  list.push(cubes[4 * cube + 1]);
  list.push(cubes[4 * cube + 2]);
  list.push(last);
}

export const leavesBox = (near: string): SettingError =>
  new SettingError(
    ['box'],
    `${near} the surface leaves the box, but a mesh of triangles must be closed. Enlarge "box", or use a trace method for a surface with a rim.`,
  );

class Descent {
  readonly units: Units;
  private readonly enclosure: Enclosure;
  /** The length of a unit along each axis. */
  private readonly scales: readonly number[];
  /** For each cube of the level: the mean of its normals, and whether they stray too far from that. */
  private directions = new Float64Array();
  private isBent = new Uint8Array();
  private leastCosine = FLAT;

  constructor(
    private readonly team: Team,
    private readonly field: Field,
  ) {
    const sides = sidesOf(field.shape.box);
    const roots = Math.min(256, Math.max(ROOTS, Math.round(field.extent / Math.min(...sides))));
    this.units = new Units(latticeOf(field.shape.box, roots, true));
    this.scales = sides.map((side, axis) => side / this.units.ends[axis]);
    this.enclosure = new Enclosure(field);
  }

  /** Writes the centres of some cubes. */
  private place(
    columns: readonly Float64Array[],
    cubes: Int32Array,
    from: number,
    to: number,
    edge: number,
  ): void {
    for (let axis = 0; axis < 3; axis++) {
      const column = columns[axis];
      const low = this.field.shape.box.low[axis];
      const scale = this.scales[axis];
      for (let i = from; i < to; i++) column[i - from] = low + scale * (cubes[4 * i + axis] + edge / 2);
    }
  }

  /** The cubes of which the bounds prove neither that they are empty nor, if they `areParts`, that they are plain. */
  async doubtful(cubes: Int32Array, edge: number, areParts: boolean): Promise<Int32Array> {
    const { enclosure, directions } = this;
    const kept = new IntList(cubes.length);
    enclosure.radii.forEach((column, axis) => column.fill((this.scales[axis] * edge) / 2));
    const batch = (from: number, to: number): void => {
      this.place(enclosure.centres, cubes, from, to, edge);
      for (let axis = 0; axis < 3 && areParts; axis++) {
        const column = enclosure.directions[axis];
        for (let i = from; i < to; i++) column[i - from] = directions[3 * cubes[4 * i + 3] + axis];
      }
      enclosure.run(to - from);
      for (let i = from; i < to; i++) {
        if (enclosure.isEmpty[i - from] || (areParts && enclosure.isRising[i - from])) continue;
        push(kept, cubes, i, areParts ? cubes[4 * i + 3] : kept.length / 4);
      }
    };
    await inSlices(this.team, cubes.length / 4, batch, BATCH_POINTS);
    return kept.toShared();
  }

  /** Between a sampled normal and the direction of a cube. */
  private cosine(point: number, cube: number): number {
    const { gradient } = this.field.sampler;
    const { directions } = this;
    return (
      gradient[0][point] * directions[3 * cube] +
      gradient[1][point] * directions[3 * cube + 1] +
      gradient[2][point] * directions[3 * cube + 2]
    );
  }

  /** The least cosine at the eight corners, and the corner that has it. */
  private farthest(first: number, cube: number): number {
    let worst = first;
    let least = 1;
    for (let point = first; point < first + 8; point++) {
      const cosine = this.cosine(point, cube);
      if (cosine < least) worst = point;
      if (cosine < least) least = cosine;
    }
    return worst;
  }

  /** Adds the normals at some points to a cube's direction, and scales that to length 1. */
  private lean(cube: number, from: number, to: number, weight: number): void {
    const { gradient } = this.field.sampler;
    const { directions } = this;
    let square = 0;
    for (let axis = 0; axis < 3; axis++) {
      const column = gradient[axis];
      let sum = directions[3 * cube + axis];
      for (let point = from; point < to; point++) sum += weight * column[point];
      directions[3 * cube + axis] = sum;
      square += sum * sum;
    }
    for (let axis = 0; axis < 3; axis++) directions[3 * cube + axis] /= Math.sqrt(square) || 1;
  }

  private judge(first: number, cube: number): void {
    this.lean(cube, first, first + 8, 1);
    // At a crease the mean is that of the side with more corners. These steps lead towards the bisector.
    for (let step = 2; ; step++) {
      const worst = this.farthest(first, cube);
      const cosine = this.cosine(worst, cube);
      this.isBent[cube] = Number(cosine < this.leastCosine);
      if (this.leastCosine === FLAT || cosine > 0.5 || step > 12) return;
      this.lean(cube, worst, worst + 1, 1 / step);
    }
  }

  /** Refuses a change of sign on a wall of the box. */
  private checkWalls(corners: Int32Array, first: number): void {
    const { values, points } = this.field.sampler;
    const { ends } = this.units;
    for (let axis = 0; axis < 3; axis++) {
      const wall =
        corners[4 * first + axis] === 0 ? 0 : corners[4 * (first + 7) + axis] === ends[axis] ? 1 : -1;
      if (wall < 0) continue;
      const base = first + (wall << axis);
      for (let i = 0; i < 8; i++) {
        if (((i >> axis) & 1) !== wall || values[first + i] < 0 === values[base] < 0) continue;
        throw leavesBox(this.field.near(points.map((column) => (column[first + i] + column[base]) / 2)));
      }
    }
  }

  /** Which cubes do not hold one flat sheet, or may not. */
  async bent(cubes: Int32Array, edge: number): Promise<Uint8Array> {
    const count = cubes.length / 4;
    const { field } = this;
    [this.directions, this.isBent] = [new Float64Array(3 * count), new Uint8Array(count)];
    this.leastCosine = field.isRough && this.across(edge) >= CREASED ? WEDGE : FLAT;
    const batch = (from: number, to: number): void => {
      const corners = childrenOf(cubes.subarray(4 * from, 4 * to), edge);
      this.place(field.sampler.points, corners, 0, 8 * (to - from), 0);
      field.runInBox(8 * (to - from));
      for (let cube = from; cube < to; cube++) {
        this.checkWalls(corners, 8 * (cube - from));
        this.judge(8 * (cube - from), cube);
      }
    };
    await inSlices(this.team, count, batch, CUBES_PER_BATCH);
    for (let from = 0; from < count; from += 1024)
      await this.search(cubes.subarray(4 * from, 4 * from + 4096), edge);
    return this.isBent;
  }

  across(edge: number): number {
    return Math.max(...this.units.ends) / edge;
  }

  /** Data from a file have no bounds on their gradient. They are searched down to their voxels, or a 64th of the box. */
  private searchDepth(edge: number): number {
    const { levelset } = this.field.shape;
    if (typeof levelset !== 'object') return SEARCH_DEPTH;
    const finest = levelset.table.kind === 'spline' ? Math.max(...levelset.table.levels[0].sizes) : 64;
    return Math.max(0, Math.ceil(Math.log2(finest / this.across(edge))));
  }

  /** Halves the parts of cubes that seem flat until the bounds prove that, or a normal shows that they are not. */
  private async search(cubes: Int32Array, edge: number): Promise<void> {
    const { field, isBent } = this;
    const first = cubes[3];
    const width = typeof field.shape.levelset === 'object' ? Infinity : SEARCH_WIDTH;
    const widths = new Int32Array(cubes.length / 4);
    const stillOpen = (parts: Int32Array): Int32Array => {
      const open = new IntList(parts.length);
      for (let i = 0; i < parts.length / 4; i++) {
        const cube = parts[4 * i + 3];
        if (!isBent[cube] && widths[cube - first] <= width) push(open, parts, i, cube);
      }
      return open.toShared();
    };
    let open = stillOpen(cubes);
    for (let size = edge, left = this.searchDepth(edge); open.length > 0; size /= 2) {
      const parts = await this.doubtful(open, size, true);
      widths.fill(0);
      const batch = (from: number, to: number): void => {
        this.place(field.sampler.points, parts, from, to, size);
        field.runInBox(to - from);
        for (let i = from; i < to; i++) {
          const cube = parts[4 * i + 3];
          widths[cube - first]++;
          if (this.cosine(i - from, cube) < this.leastCosine - 0.15) isBent[cube] = 1;
        }
      };
      await inSlices(this.team, parts.length / 4, batch, BATCH_POINTS);
      if (left-- === 0 || size < 2) return;
      open = childrenOf(stillOpen(parts), size / 2);
    }
  }

  unresolved(cubes: Int32Array, edge: number, isFinest: boolean): SettingError {
    const at = 4 * (cubes.length >> 3);
    const near = this.field.near(
      this.scales.map((_, axis) => this.units.toSpace(axis, cubes[at + axis] + edge / 2)),
    );
    const cause = isFinest
      ? 'the surface is singular: it meets itself or ends in a sharp tip, or the level set has no gradient'
      : `the surface cannot be resolved by cubes of 1/${this.across(edge)} of the box: it is very thin or sharp or meets itself, or the level set has no gradient or does not change its sign`;
    return new SettingError(
      ['levelset'],
      `${near} ${cause}. A mesh of triangles needs a smooth surface. Round it off.`,
    );
  }
}

function rootsOf({ lattice, perCube }: Units): Int32Array {
  const [nx, ny, nz] = lattice.counts;
  const roots = new Int32Array(4 * nx * ny * nz);
  for (let i = 0; i < nx * ny * nz; i++) {
    roots[4 * i] = (i % nx) * perCube;
    roots[4 * i + 1] = (Math.floor(i / nx) % ny) * perCube;
    roots[4 * i + 2] = Math.floor(i / (nx * ny)) * perCube;
  }
  return roots;
}

export async function coverOf(team: Team, field: Field): Promise<Cover> {
  const descent = new Descent(team, field);
  const { units } = descent;
  const [leaves, halved] = [new IntList(), new IntList()];
  for (let edge = units.perCube, level = rootsOf(units); level.length > 0; edge /= 2) {
    const cubes = await descent.doubtful(level, edge, false);
    const isBent = await descent.bent(cubes, edge);
    const start = halved.length;
    for (let i = 0; i < isBent.length; i++) push(isBent[i] ? halved : leaves, cubes, i, edge);
    const parents = halved.toShared().subarray(start);
    const isFinest = edge <= 8 || descent.across(edge) >= FINEST;
    if (parents.length > (isFinest ? 0 : 4 * MOST_SPLITS)) throw descent.unresolved(parents, edge, isFinest);
    level = childrenOf(parents, edge / 2);
  }
  const [splits, cubes] = [new Splits(units, 4), halved.toShared()];
  const halve = (from: number, to: number): void => {
    for (let at = 4 * from; at < 4 * to; at += 4)
      splits.halve(cubes[at], cubes[at + 1], cubes[at + 2], cubes[at + 3]);
  };
  await inSlices(team, cubes.length / 4, halve, 1024);
  return { splits, leaves: leaves.toShared() };
}
