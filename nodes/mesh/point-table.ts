import { TupleTable } from '../../numerics/tuple-table.js';

function grown(values: Int32Array): Int32Array {
  const larger = new Int32Array(2 * values.length);
  larger.set(values);
  return larger;
}

/**
 * Numbers points with integer coordinates in the order in which they are first seen. Points of one scale lie
 * in blocks of 4×4×4, and only the blocks are hashed. So neighbours are near each other in memory, which on a
 * large mesh is several times quicker than hashing each point.
 */
export class PointTable {
  size = 0;
  /** Three integers for each number. */
  tuples: Int32Array;
  private readonly blocks: TupleTable;
  /** For each place of each block: a point's number plus one, or zero. */
  private slots: Int32Array;

  constructor(expected: number) {
    this.tuples = new Int32Array(3 * Math.ceil(expected) + 48);
    this.blocks = new TupleTable(expected / 16);
    this.slots = new Int32Array(64 * Math.ceil(expected / 4 + 1));
  }

  /** The point's number, or -1. */
  find(x: number, y: number, z: number): number {
    const level = levelOf(x, y, z);
    const block = this.blocks.find((x & (-4 << level)) | (1 << level), y & (-4 << level), z & (-4 << level));
    return block < 0 ? -1 : this.slots[64 * block + placeOf(x, y, z, level)] - 1;
  }

  numberOf(x: number, y: number, z: number): number {
    const level = levelOf(x, y, z);
    const block = this.blocks.numberOf(
      (x & (-4 << level)) | (1 << level),
      y & (-4 << level),
      z & (-4 << level),
    );
    if (64 * block === this.slots.length) this.slots = grown(this.slots);
    const slot = 64 * block + placeOf(x, y, z, level);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    if (3 * this.size === this.tuples.length) this.tuples = grown(this.tuples);
    this.tuples[3 * this.size] = x;
    this.tuples[3 * this.size + 1] = y;
    this.tuples[3 * this.size + 2] = z;
    this.slots[slot] = ++this.size;
    return this.size - 1;
  }
}

/** The number of zero bits with which all three coordinates end, up to 29. */
function levelOf(x: number, y: number, z: number): number {
  const bits = x | y | z | (1 << 29);
  return 31 - Math.clz32(bits & -bits);
}

function placeOf(x: number, y: number, z: number, level: number): number {
  return ((x >> level) & 3) | (((y >> level) & 3) << 2) | (((z >> level) & 3) << 4);
}

/** Numbers cubes by their centres. `places` has the low corner and the edge of each. */
export function centresOf(places: Int32Array): PointTable {
  const centres = new PointTable(places.length / 4);
  for (let at = 0; at < places.length; at += 4) {
    const half = places[at + 3] >> 1;
    centres.numberOf(places[at] + half, places[at + 1] + half, places[at + 2] + half);
  }
  return centres;
}
