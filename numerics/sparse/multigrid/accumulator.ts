/** A sparse vector under construction. Adding to it has no branch to mispredict. */
export class Accumulator {
  count = 0;
  /** Those that were added to, in that order. */
  readonly columns: Int32Array;
  private readonly values: Float64Array;
  private readonly isUsed: Uint8Array;

  constructor(size: number) {
    this.columns = new Int32Array(size + 1);
    this.values = new Float64Array(size);
    this.isUsed = new Uint8Array(size);
  }

  /** Adds a multiple of the entries `from` to `to` of a sparse row. */
  addRow(factor: number, indices: Int32Array, entries: Float64Array, from: number, to: number): void {
    const { columns, values, isUsed } = this;
    let { count } = this;
    for (let k = from; k < to; k++) {
      const column = indices[k];
      columns[count] = column;
      count += 1 - isUsed[column];
      isUsed[column] = 1;
      values[column] += factor * entries[k];
    }
    this.count = count;
  }

  /** The value in a column, which is then cleared. After taking all, set `count` to 0. */
  take(column: number): number {
    const value = this.values[column];
    this.values[column] = 0;
    this.isUsed[column] = 0;
    return value;
  }
}
