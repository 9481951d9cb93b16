/**
 * A locally refined background is a lattice and a set of points, each of which splits what it is the
 * middle of. The set is closed: with a point it has all that must be split first. So the cells that the
 * surface does not cut are kept conforming, or graded, without being stored.
 */
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { TupleTable } from '../../numerics/tuple-table.js';
import { roundOff } from '../shape/shape.js';
import { coordinate, edgeOf, type Lattice } from './lattice.js';
import type { Corners } from './mesh.js';
import { PointTable } from './point-table.js';

export interface Background {
  readonly lattice: Lattice;
  /** Three coordinates for each point, in units. Vertices of the lattice may be among them, and split nothing. */
  readonly splits: Int32Array;
  /** The cells come from a file or a mesher, and have nothing to do with the lattice. */
  readonly isFree?: boolean;
}

/** No cell is halved whose edge has fewer units than this. */
export const FINEST = 8;

/** Integer coordinates. The box has up to 2³⁰ units along a side, and a unit is well above round-off. */
export class Units {
  /** Along the edge of a cube of the lattice: a power of two. */
  readonly perCube: number;
  /** Along each side of the box. */
  readonly ends: readonly number[];

  constructor(readonly lattice: Lattice) {
    const most = Math.min(
      2 ** 30 / Math.max(...lattice.counts),
      edgeOf(lattice) / (100 * roundOff(lattice.box)),
    );
    this.perCube = Math.max(4, 2 ** Math.floor(Math.log2(most)));
    this.ends = lattice.counts.map((count) => count * this.perCube);
  }

  toSpace(axis: number, units: number): number {
    return coordinate(this.lattice, axis, units / this.perCube);
  }

  /** Three coordinates for each point. */
  allToSpace(places: Int32Array): Float64Array {
    const points = sharedFloat64(places.length);
    for (let at = 0; at < places.length; at += 3)
      for (let axis = 0; axis < 3; axis++) points[at + axis] = this.toSpace(axis, places[at + axis]);
    return points;
  }

  fromSpace(axis: number, x: number): number {
    const { low, high } = this.lattice.box;
    return Math.round(((x - low[axis]) / (high[axis] - low[axis])) * this.ends[axis]);
  }

  isInside(x: number, y: number, z: number): boolean {
    const { ends } = this;
    return (x | y | z) >= 0 && x <= ends[0] && y <= ends[1] && z <= ends[2];
  }
}

/** Half the edge of the cube in which a point is the middle of an edge, of a face or of the whole. */
export const scaleOf = (x: number, y: number, z: number): number => (x | y | z) & -(x | y | z) || 2 ** 30;

/** The end of the interval around x, of half-length s, that is also an end of its parent. */
const outerEnd = (x: number, s: number): number => (x & (2 * s) ? x + s : x - s);

/** The last table, while its background lives. Building it again would be a tenth of a refinement. */
const kept = new WeakMap<Int32Array, PointTable>();

export class Splits {
  readonly table: PointTable;

  constructor(
    readonly units: Units,
    private readonly corners: Corners,
    points: Int32Array = new Int32Array(),
  ) {
    const known = kept.get(points);
    kept.delete(points);
    this.table = known ?? new PointTable(points.length);
    for (let at = 3 * this.table.size; at < points.length; at += 3)
      this.table.numberOf(points[at], points[at + 1], points[at + 2]);
  }

  /** After this, the table must not change. */
  toBackground(): Background {
    const splits = sharedCopy(this.table.tuples.subarray(0, 3 * this.table.size));
    kept.set(splits, this.table);
    return { lattice: this.units.lattice, splits };
  }

  /** Halves all edges of the cube with the given low corner and edge. */
  halve(x: number, y: number, z: number, edge: number): void {
    const s = edge / 2;
    if (this.corners === 8) return this.add(x + s, y + s, z + s);
    for (let i = 0; i < 4; i++) {
      const [a, b] = [(i & 1) * edge, (i >> 1) * edge];
      this.add(x + s, y + a, z + b);
      this.add(x + a, y + s, z + b);
      this.add(x + a, y + b, z + s);
    }
  }

  add(x: number, y: number, z: number): void {
    const s = scaleOf(x, y, z);
    if (s >= this.units.perCube || !this.units.isInside(x, y, z) || this.table.find(x, y, z) >= 0) return;
    if (this.corners === 8) this.grade(x, y, z, s);
    else this.conform(x, y, z, s);
    this.table.numberOf(x, y, z);
  }

  /** A cube is split only after all larger ones that it touches. */
  private grade(x: number, y: number, z: number, s: number): void {
    if (2 * s === this.units.perCube) return;
    for (let i = 0; i < 8; i++)
      this.add(
        outerEnd(x, s) + (i & 1 ? 2 : -2) * s,
        outerEnd(y, s) + (i & 2 ? 2 : -2) * s,
        outerEnd(z, s) + (i & 4 ? 2 : -2) * s,
      );
  }

  /** Bisection splits the diagonal of a cube, then those of its faces, then its edges. That makes the eight smaller cubes. */
  private conform(x: number, y: number, z: number, s: number): void {
    if (!(x & y & z & s)) {
      for (let step = -s; step <= s; step += 2 * s) {
        if (!(x & s)) this.add(x + step, y, z);
        if (!(y & s)) this.add(x, y + step, z);
        if (!(z & s)) this.add(x, y, z + step);
      }
    } else if (2 * s < this.units.perCube) {
      const a = outerEnd(x, s);
      const b = outerEnd(y, s);
      const c = outerEnd(z, s);
      this.add(2 * x - a, b, c);
      this.add(a, 2 * y - b, c);
      this.add(a, b, 2 * z - c);
    }
  }
}

const hasLowerTopBit = (a: number, b: number): boolean => a < b && a < (a ^ b);

/** Where each of the tuples starts, in Morton order. */
export function mortonOrder({ tuples, size }: TupleTable): Int32Array {
  return Int32Array.from({ length: size }, (_, i) => 3 * i).toSorted((a, b) => {
    let axis = 2;
    for (let other = 1; other >= 0; other--)
      if (hasLowerTopBit(tuples[a + axis] ^ tuples[b + axis], tuples[a + other] ^ tuples[b + other]))
        axis = other;
    return tuples[a + axis] - tuples[b + axis];
  });
}

/** The cubes of the lattice that are in `seeds` or are split, in Morton order. Three indices each. */
export function rootsOf(seeds: TupleTable, { table, units }: Splits): Int32Array {
  const s = units.perCube / 2;
  for (let at = 0; at < 3 * table.size; at += 3) {
    const x = table.tuples[at];
    const y = table.tuples[at + 1];
    const z = table.tuples[at + 2];
    if (x & y & z & s && scaleOf(x, y, z) === s) seeds.numberOf((x / s) >> 1, (y / s) >> 1, (z / s) >> 1);
  }
  const [{ tuples }, order] = [seeds, mortonOrder(seeds)];
  return new Int32Array(3 * seeds.size).map((_, i) => tuples[order[Math.floor(i / 3)] + (i % 3)]);
}

export function isRefined({ lattice, splits }: Background): boolean {
  const { perCube } = new Units(lattice);
  return splits.some((place) => place % perCube !== 0);
}
