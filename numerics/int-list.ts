import { sharedInt32 } from './parallel/shared.js';

/** A list of integers whose length is not known in advance. Room that is never used takes no memory. */
export class IntList {
  length = 0;
  private values: Int32Array;

  constructor(expected = 1024) {
    this.values = sharedInt32(Math.ceil(expected) + 16);
  }

  push(value: number): void {
    if (this.length === this.values.length) this.grow();
    this.values[this.length++] = value;
  }

  /** The list so far, without a copy. */
  toShared(): Int32Array {
    return this.values.subarray(0, this.length);
  }

  private grow(): void {
    const old = this.values;
    this.values = sharedInt32(4 * old.length);
    this.values.set(old);
  }
}

/** Of the numbers from 0 to count - 1, in shared memory. */
export function indicesWhere(count: number, holds: (index: number) => boolean): Int32Array {
  const indices = new IntList();
  for (let i = 0; i < count; i++) if (holds(i)) indices.push(i);
  return indices.toShared();
}
