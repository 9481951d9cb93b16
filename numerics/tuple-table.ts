/** Numbers distinct triples of integers in the order in which they are first seen. */
export class TupleTable {
  size = 0;
  /** Three integers for each number. */
  tuples: Int32Array;
  /** Open addressing: a tuple's number plus one, or zero. At most half are in use. */
  private slots: Int32Array;

  constructor(expected: number) {
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * expected + 16)));
    this.tuples = new Int32Array(1.5 * this.slots.length);
  }

  /** The tuple's number. It is new if it equals the `size` from before the call. */
  numberOf(a: number, b: number, c: number): number {
    const slot = this.slotOf(a, b, c);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    const at = 3 * this.size;
    this.tuples[at] = a;
    this.tuples[at + 1] = b;
    this.tuples[at + 2] = c;
    this.slots[slot] = ++this.size;
    if (2 * this.size === this.slots.length) this.grow();
    return this.size - 1;
  }

  /** The tuple's number, or -1. */
  find(a: number, b: number, c: number): number {
    return this.slots[this.slotOf(a, b, c)] - 1;
  }

  /** The number of a set of three integers, in whichever order they come. */
  numberOfSet(a: number, b: number, c: number): number {
    const low = Math.min(a, b, c);
    const high = Math.max(a, b, c);
    return this.numberOf(low, a + b + c - low - high, high);
  }

  private slotOf(a: number, b: number, c: number): number {
    const { slots, tuples } = this;
    const mask = slots.length - 1;
    // The shifts bring down the high bits, which are all that the coordinates of a fine lattice differ in.
    const hash =
      Math.imul(a ^ (a >>> 16), 0x9e3779b1) +
      Math.imul(b ^ (b >>> 16), 0x85ebca6b) +
      Math.imul(c ^ (c >>> 16), 0xc2b2ae35);
    for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const at = 3 * (slots[slot] - 1);
      if (at < 0 || (tuples[at] === a && tuples[at + 1] === b && tuples[at + 2] === c)) return slot;
    }
  }

  private grow(): void {
    const old = this.tuples;
    this.slots = new Int32Array(2 * this.slots.length);
    this.tuples = new Int32Array(2 * old.length);
    this.tuples.set(old);
    for (let i = 0; i < this.size; i++) {
      this.slots[this.slotOf(old[3 * i], old[3 * i + 1], old[3 * i + 2])] = i + 1;
    }
  }
}
