/** The steps that factorise one front in the workspace. Those that take a range can share it among threads. */
import { Arena, aligned } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/kernels.js';
import { blockOf, type SparseMatrix } from '../matrix.js';
import { type Analysis, borderOf, childrenOf, entriesOf, pivotsOf } from './analysis.js';
import { panelBytes, panelStride } from './schedule.js';

export interface FrontData {
  readonly matrix: SparseMatrix;
  /** Added to the matrix's diagonal. */
  readonly shifts: Float64Array;
  readonly scales: Float64Array;
  readonly analysis: Analysis;
  readonly workspace: WebAssembly.Memory;
  /** One flag, raised by a pivot that is not positive. */
  readonly failed: Uint8Array;
}

/** The width of the diagonal blocks. */
export const BLOCK = 96;

export class Front {
  pivots = 0;
  rows = 0;
  private front = -1;
  private panel = 0;
  private stride = 0;
  private update = 0;
  private readonly kernels: Kernels;
  private readonly size: number;
  private readonly numbers: Float64Array | Float32Array;
  private readonly integers: Int32Array;
  /** For the positions of the current front: their row in it. */
  private readonly rowOf: Int32Array;

  constructor(private readonly data: FrontData) {
    this.kernels = Arena.kernelsOn(data.workspace);
    this.size = data.analysis.size;
    this.numbers =
      this.size === 4 ? new Float32Array(data.workspace.buffer) : new Float64Array(data.workspace.buffer);
    this.integers = new Int32Array(data.workspace.buffer);
    this.rowOf = new Int32Array(data.matrix.rowCount);
  }

  /** Turns to a front whose panel and update lie at the given addresses. */
  select(front: number, panel: number, update: number): this {
    if (front === this.front) return this;
    const { analysis } = this.data;
    this.front = front;
    this.panel = panel;
    this.update = update;
    this.pivots = pivotsOf(analysis, front);
    this.rows = this.pivots + borderOf(analysis, front);
    this.stride = panelStride(analysis, this.pivots);
    const border = analysis.borderStarts[front] - this.pivots;
    for (let i = 0; i < this.pivots; i++) this.rowOf[analysis.pivotStarts[front] + i] = i;
    for (let i = this.pivots; i < this.rows; i++) this.rowOf[analysis.borders[border + i]] = i;
    return this;
  }

  /** Writes behind the panel where each child's rows belong. */
  placeChildren(): void {
    const { analysis } = this.data;
    let at = (this.panel + panelBytes(analysis, this.front)) / 4;
    for (const child of childrenOf(analysis, this.front)) {
      const [start, count] = [analysis.borderStarts[child], borderOf(analysis, child)];
      for (let i = 0; i < count; i++) this.integers[at + i] = this.rowOf[analysis.borders[start + i]];
      at += aligned(4 * count) / 4;
    }
  }

  /** Sets rows to the sum of the children's updates, which lie at the given addresses. */
  gatherChildren(updates: readonly number[], from: number, to: number): void {
    const { kernels, panel, stride, update, pivots } = this;
    const { analysis } = this.data;
    kernels.clearRows(this.size, panel, stride, update, pivots, from, to);
    let places = panel + panelBytes(analysis, this.front);
    childrenOf(analysis, this.front).forEach((child, i) => {
      const count = borderOf(analysis, child);
      kernels.addChild(this.size, panel, stride, update, pivots, from, to, updates[i], places, count);
      places += aligned(4 * count);
    });
  }

  /** Adds the matrix's own entries in a range of the pivots' columns. */
  gatherMatrix(from: number, to: number): void {
    const { matrix, shifts, scales, analysis } = this.data;
    const { numbers, rowOf } = this;
    const { positionOf } = analysis;
    const stride = this.stride / this.size;
    for (let j = from; j < to; j++) {
      const pivot = analysis.pivotStarts[this.front] + j;
      const row = analysis.rowAt[pivot];
      const { firstRow, starts, columns, values } = blockOf(matrix, row);
      const top = this.panel / this.size + j;
      for (let k = starts[row - firstRow], end = starts[row - firstRow + 1]; k < end; k++) {
        const position = positionOf[columns[k]];
        if (position >= pivot)
          numbers[top + rowOf[position] * stride] += scales[row] * values[k] * scales[columns[k]];
      }
      numbers[top + j * stride] += scales[row] * shifts[row] * scales[row];
    }
  }

  factorBlock(from: number, to: number): void {
    if (!this.kernels.factorBlock(this.size, this.panel, this.stride, from, to)) this.data.failed[0] = 1;
  }

  solveRows(firstRow: number, endRow: number, from: number, to: number): void {
    this.kernels.solveRows(this.size, this.panel, this.stride, firstRow, endRow, from, to);
  }

  /** Rows are counted from the border's first. */
  updateRows(from: number, to: number): void {
    this.kernels.updateRows(this.size, this.update, this.panel, this.stride, this.pivots, from, to);
  }

  /** Copies rows of the finished panel to their place among the front's packed entries, which start at `at`. */
  storeRows(values: Float64Array | Float32Array, at: number, from: number, to: number): void {
    const before = (row: number): number =>
      row <= this.pivots
        ? (row * (row + 1)) / 2
        : entriesOf(this.data.analysis, this.front) - (this.rows - row) * this.pivots;
    const start = this.panel + from * this.stride;
    this.kernels.packRows(this.size, start, this.stride, this.pivots, from, to);
    values.set(
      this.numbers.subarray(start / this.size, start / this.size + before(to) - before(from)),
      at + before(from),
    );
  }
}
