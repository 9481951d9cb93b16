/** The steps that factorise one front in the workspace. Those that take a range can share it among threads. */
import { Arena, aligned } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/kernels.js';
import { blockOf, type SparseMatrix } from '../matrix.js';
import { type Analysis, borderOf, childrenOf, entriesOf, pivotsOf, trianglesOf } from './analysis.js';
import type { Piece, Scales } from './factor.js';
import { panelBytes, panelStride, scratchBytes, triangleBytes } from './schedule.js';

export interface FrontData {
  readonly matrix: SparseMatrix;
  /** Added to the matrix's diagonal. */
  readonly shifts: Float64Array;
  readonly scales: Scales;
  readonly analysis: Analysis;
  readonly workspace: WebAssembly.Memory;
  /** One flag, which Cholesky raises at a pivot that is not positive. */
  readonly failed: Uint8Array;
  /** The factor's, which pivoting fills in. */
  readonly swaps: Int32Array;
  readonly steps: Float64Array;
}

/** By the size of a number: the least pivot, among entries of size one. Less would let rounding errors grow too much. */
export const TINY = { 4: 1e-6, 8: 1e-10 };

/** Rows per chunk. */
const ROWS = 32;
export const chunksOf = (rows: number): number => Math.ceil(rows / ROWS);

/** The rows of a chunk. The last and longest come first, which evens out the threads' finish. */
export function rowsOfChunk(chunk: number, from: number, to: number): [number, number] {
  const start = from + (chunksOf(to - from) - 1 - chunk) * ROWS;
  return [start, Math.min(start + ROWS, to)];
}

/** Finishes the panels of a front on all threads. Each `loop` has `eliminateChunk` called with its three numbers. */
export type Elimination = (
  loop: (chunks: number, ...numbers: [number, number, number]) => Promise<void>,
  pivots: number,
  rows: number,
) => Promise<void>;

export abstract class Front {
  pivots = 0;
  rows = 0;
  protected front = -1;
  protected panel = 0;
  /** The panel of the transpose, which for a symmetric matrix is the same one. */
  protected lastPanel = 0;
  protected scratch = 0;
  protected stride = 0;
  private places = 0;
  private update = 0;
  protected readonly kernels: Kernels;
  protected readonly size: number;
  protected readonly numbers: Float64Array | Float32Array;
  protected readonly integers: Int32Array;
  /** For the positions of the current front: their row in it. */
  protected readonly rowOf: Int32Array;

  constructor(protected readonly data: FrontData) {
    this.kernels = Arena.kernelsOn(data.workspace);
    this.size = data.analysis.size;
    this.numbers =
      this.size === 4 ? new Float32Array(data.workspace.buffer) : new Float64Array(data.workspace.buffer);
    this.integers = new Int32Array(data.workspace.buffer);
    this.rowOf = new Int32Array(data.matrix.rowCount);
  }

  /** Finishes the panels on this thread. */
  abstract eliminate(): void;
  abstract eliminateChunk(chunk: number, ...numbers: [number, number, number]): void;

  /** Turns to a front whose panel and update lie at the given addresses. */
  select(front: number, panel: number, update: number): this {
    if (front === this.front) return this;
    const { analysis } = this.data;
    this.front = front;
    this.panel = panel;
    this.lastPanel = panel + (trianglesOf(analysis) - 1) * panelBytes(analysis, front);
    this.scratch = this.lastPanel + panelBytes(analysis, front);
    this.places = this.scratch + scratchBytes(analysis, front);
    this.update = update;
    this.pivots = pivotsOf(analysis, front);
    this.rows = this.pivots + borderOf(analysis, front);
    this.stride = panelStride(analysis, this.pivots);
    const border = analysis.borderStarts[front] - this.pivots;
    for (let i = 0; i < this.pivots; i++) this.rowOf[analysis.pivotStarts[front] + i] = i;
    for (let i = this.pivots; i < this.rows; i++) this.rowOf[analysis.borders[border + i]] = i;
    return this;
  }

  /** Writes down where each child's rows belong. */
  placeChildren(): void {
    const { analysis } = this.data;
    let at = this.places / 4;
    for (const child of childrenOf(analysis, this.front)) {
      const [start, count] = [analysis.borderStarts[child], borderOf(analysis, child)];
      for (let i = 0; i < count; i++) this.integers[at + i] = this.rowOf[analysis.borders[start + i]];
      at += aligned(4 * count) / 4;
    }
  }

  /** Sets rows to the sum of the children's updates, which lie at the given addresses. */
  gatherChildren(updates: readonly number[], from: number, to: number): void {
    const { kernels, size, stride, pivots, front } = this;
    const { analysis } = this.data;
    const children = childrenOf(analysis, front);
    for (let side = 0; side < trianglesOf(analysis); side++) {
      const [panel, update] = [this.panelOf(side), this.updateOf(side)];
      kernels.clearRows(size, panel, stride, update, pivots, from, to);
      let { places } = this;
      children.forEach((child, i) => {
        const [source, count] = [
          updates[i] + side * triangleBytes(analysis, child),
          borderOf(analysis, child),
        ];
        kernels.addChild(size, panel, stride, update, pivots, from, to, source, places, count);
        places += aligned(4 * count);
      });
    }
  }

  /** Adds a range of the pivots' rows of the matrix to the last panel, as its columns. */
  gatherMatrix(from: number, to: number): void {
    const { matrix, shifts, scales, analysis } = this.data;
    const { numbers, rowOf } = this;
    const { positionOf } = analysis;
    const stride = this.stride / this.size;
    for (let j = from; j < to; j++) {
      const pivot = analysis.pivotStarts[this.front] + j;
      const row = analysis.rowAt[pivot];
      const { firstRow, starts, columns, values } = blockOf(matrix, row);
      const top = this.lastPanel / this.size + j;
      for (let k = starts[row - firstRow], end = starts[row - firstRow + 1]; k < end; k++) {
        const position = positionOf[columns[k]];
        if (position >= pivot)
          numbers[top + rowOf[position] * stride] +=
            scales.rows[row] * values[k] * scales.columns[columns[k]];
      }
      numbers[top + j * stride] += scales.rows[row] * shifts[row] * scales.columns[row];
    }
  }

  /** Rows are counted from the border's first. */
  updateRows(from: number, to: number): void {
    const { kernels, size, stride, pivots } = this;
    for (let side = 0; side < trianglesOf(this.data.analysis); side++)
      kernels.updateRows(
        size,
        this.updateOf(side),
        this.panelOf(side),
        this.otherOf(side),
        stride,
        pivots,
        from,
        to,
      );
  }

  /** Copies rows of the finished panels to their place among the front's packed entries, which start at `at`. */
  storeRows({ sides }: Piece, at: number, from: number, to: number): void {
    const before = (row: number): number =>
      row <= this.pivots
        ? (row * (row + 1)) / 2
        : entriesOf(this.data.analysis, this.front) - (this.rows - row) * this.pivots;
    sides.forEach((values, side) => {
      const start = this.panelOf(side) + from * this.stride;
      this.kernels.packRows(this.size, start, this.stride, this.pivots, from, to);
      values.set(
        this.numbers.subarray(start / this.size, start / this.size + before(to) - before(from)),
        at + before(from),
      );
    });
  }

  /** The panel that a side's own is multiplied with. */
  protected otherOf(side: number): number {
    return this.panelOf(1 - side);
  }

  private panelOf(side: number): number {
    return side === 0 ? this.panel : this.lastPanel;
  }

  private updateOf(side: number): number {
    return this.update + side * triangleBytes(this.data.analysis, this.front);
  }
}
