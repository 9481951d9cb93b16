/**
 * The elimination of a front as L U. Pivots are sought in its fully summed rows only, so the structure of the factor
 * is known beforehand. One that is still tiny is raised, and the caller's iteration makes up for that.
 */
import { blockOf } from '../matrix.js';
import { chunksOf, type Elimination, Front, rowsOfChunk, TINY } from './front.js';

/** The columns that one thread pivots at a time. */
const WIDTH = 48;

const [REDUCE, PIVOT, UPPER, BORDER] = [0, 1, 2, 3];

export class PivotedFront extends Front {
  /** For each row: the first position of the last range of columns that was gathered from it, plus one. */
  private readonly gathered = new Int32Array(this.data.matrix.rowCount);

  /** The pivots' rows have gone to the upper panel. Their columns are in the rows that those lead to. */
  override gatherMatrix(from: number, to: number): void {
    super.gatherMatrix(from, to);
    const { matrix, analysis, shifts, scales } = this.data;
    const { gathered } = this;
    const start = analysis.pivotStarts[this.front];
    for (let j = from; j < to; j++) {
      const row = analysis.rowAt[start + j];
      const { firstRow, starts, columns } = blockOf(matrix, row);
      for (let k = starts[row - firstRow], end = starts[row - firstRow + 1]; k < end; k++) {
        const other = columns[k];
        if (gathered[other] === start + from + 1 || analysis.positionOf[other] < start + j) continue;
        gathered[other] = start + from + 1;
        this.gatherRow(other, start + from, start + to);
      }
      this.numbers[(this.panel + j * this.stride) / this.size + j] +=
        scales.rows[row] * shifts[row] * scales.columns[row];
    }
    this.kernels.squareRows(this.size, this.panel, this.lastPanel, this.stride, this.pivots, from, to);
  }

  eliminate(): void {
    const { pivots, rows } = this;
    for (let from = 0; from < pivots; from += WIDTH) {
      const to = Math.min(from + WIDTH, pivots);
      this.perform(REDUCE, from, pivots, from, to);
      this.perform(PIVOT, from, pivots, from, to);
      this.perform(UPPER, to, pivots, from, to);
    }
    this.perform(BORDER, pivots, rows, 0, pivots);
  }

  eliminateChunk(chunk: number, phase: number, from: number, to: number): void {
    const [firstRow, endRow] = rowsOfChunk(
      chunk,
      phase === REDUCE ? from : to,
      phase === BORDER ? this.rows : this.pivots,
    );
    this.perform(phase, firstRow, endRow, from, to);
  }

  /** Adds a row's entries at the positions `from` to `to`, up to the diagonal, to the lower panel. */
  private gatherRow(row: number, from: number, to: number): void {
    const { matrix, analysis, scales } = this.data;
    const { positionOf } = analysis;
    const { firstRow, starts, columns, values } = blockOf(matrix, row);
    const stop = Math.min(to, positionOf[row] + 1);
    const origin =
      (this.panel + this.rowOf[positionOf[row]] * this.stride) / this.size - analysis.pivotStarts[this.front];
    for (let k = starts[row - firstRow], end = starts[row - firstRow + 1]; k < end; k++) {
      const position = positionOf[columns[k]];
      if (position >= from && position < stop)
        this.numbers[origin + position] += scales.rows[row] * values[k] * scales.columns[columns[k]];
    }
  }

  private perform(phase: number, firstRow: number, endRow: number, from: number, to: number): void {
    const { kernels, size, panel, lastPanel, scratch: swaps, stride, pivots, front } = this;
    const { analysis } = this.data;
    if (phase === REDUCE) kernels.reduceRows(size, panel, lastPanel, stride, firstRow, endRow, from, to);
    if (phase === UPPER) kernels.solveUpperRows(size, panel, lastPanel, stride, firstRow, endRow, from, to);
    if (phase === REDUCE || phase === UPPER) return;
    if (phase === BORDER) {
      kernels.solveBorderRows(size, panel, lastPanel, stride, pivots, firstRow, endRow, swaps);
      return;
    }
    kernels.pivotColumns(size, panel, lastPanel, stride, pivots, from, to, swaps, TINY[analysis.size]);
    for (let j = from; j < to; j++)
      this.data.swaps[analysis.pivotStarts[front] + j] = this.integers[swaps / 4 + j];
  }
}

export const sharePivoted: Elimination = async (loop, pivots, rows) => {
  for (let from = 0; from < pivots; from += WIDTH) {
    const to = Math.min(from + WIDTH, pivots);
    if (from > 0) await loop(chunksOf(pivots - from), REDUCE, from, to);
    await loop(1, PIVOT, from, to);
    await loop(chunksOf(pivots - to), UPPER, from, to);
  }
  await loop(chunksOf(rows - pivots), BORDER, 0, pivots);
};
