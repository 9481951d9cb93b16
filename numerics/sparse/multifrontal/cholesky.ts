/** The elimination of a front as L Lᵀ. */
import { chunksOf, type Elimination, Front, rowsOfChunk } from './front.js';

/** The width of the diagonal blocks. */
const BLOCK = 96;

export class CholeskyFront extends Front {
  eliminate(): void {
    for (let from = 0; from < this.pivots; from += BLOCK) {
      const to = Math.min(from + BLOCK, this.pivots);
      this.factorBlock(from, to);
      this.solveRows(to, this.rows, from, to);
    }
  }

  /** The first chunk goes on to factorise the next diagonal block, while the others still solve. */
  eliminateChunk(chunk: number, from: number, to: number, end: number): void {
    if (chunk > 0) {
      this.solveRows(...rowsOfChunk(chunk - 1, end, this.rows), from, to);
      return;
    }
    this.solveRows(to, end, from, to);
    this.factorBlock(to, end);
  }

  private factorBlock(from: number, to: number): void {
    if (!this.kernels.factorBlock(this.size, this.panel, this.stride, from, to)) this.data.failed[0] = 1;
  }

  private solveRows(firstRow: number, endRow: number, from: number, to: number): void {
    this.kernels.solveRows(this.size, this.panel, this.stride, firstRow, endRow, from, to);
  }
}

export const shareCholesky: Elimination = async (loop, pivots, rows) => {
  for (let [from, to] = [0, 0]; from < pivots; ) {
    const end = Math.min(to + BLOCK, pivots);
    await loop(1 + (to > 0 ? chunksOf(rows - end) : 0), from, to, end);
    [from, to] = [to, end];
  }
};
