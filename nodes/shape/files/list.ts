/** Numbers whose count is not known in advance. */
export class List {
  length = 0;
  private store = new Float64Array(256);

  push(value: number): void {
    if (this.length === this.store.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.store);
      this.store = larger;
    }
    this.store[this.length++] = value;
  }

  /** A view, which holds until the next push. */
  get values(): Float64Array {
    return this.store.subarray(0, this.length);
  }
}
