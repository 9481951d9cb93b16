import { sharedCopy } from './parallel/shared.js';

/** A list of integers whose length is not known in advance. */
export class IntList {
  length = 0;
  private values: Int32Array;

  constructor(expected = 1024) {
    this.values = new Int32Array(Math.ceil(expected) + 16);
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      const old = this.values;
      this.values = new Int32Array(2 * old.length);
      this.values.set(old);
    }
    this.values[this.length++] = value;
  }

  toShared(): Int32Array {
    return sharedCopy(this.values.subarray(0, this.length));
  }
}
