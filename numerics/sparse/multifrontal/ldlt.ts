/**
 * The elimination of a symmetric front that need not be definite, as Q L S Lᵀ Qᵀ with a diagonal S of signs. As for LU, pivots
 * are sought among its fully summed unknowns only, and one that is still tiny is raised.
 */
import { COSINE, PARTNER, SIGN, SINE, STEP, SWAP } from '../../kernels/layout.js';
import { chunksOf, type Elimination, Front, rowsOfChunk, TINY } from './front.js';
import { panelBytes } from './schedule.js';

/** The columns that one thread pivots at a time. */
const WIDTH = 32;

const [PIVOT, REDUCE, BORDER] = [0, 1, 2];

export class SignedFront extends Front {
  private readonly doubles = new Float64Array(this.data.workspace.buffer);

  eliminate(): void {
    const { pivots, rows } = this;
    for (let from = 0; from < pivots; from += WIDTH) {
      const to = Math.min(from + WIDTH, pivots);
      this.perform(PIVOT, from, pivots, from, to);
      this.perform(REDUCE, to, pivots, from, to);
    }
    this.perform(BORDER, pivots, rows, 0, pivots);
  }

  eliminateChunk(chunk: number, phase: number, from: number, to: number): void {
    const [firstRow, endRow] = rowsOfChunk(chunk, to, phase === BORDER ? this.rows : this.pivots);
    this.perform(phase, firstRow, endRow, from, to);
  }

  /** The panel of L S. */
  protected override otherOf(): number {
    return this.scratch;
  }

  private perform(phase: number, firstRow: number, endRow: number, from: number, to: number): void {
    const { kernels, size, panel, scratch: other, stride, pivots, front } = this;
    const { analysis } = this.data;
    const steps = other + panelBytes(analysis, front);
    if (phase === REDUCE) kernels.reduceSigned(size, panel, other, stride, firstRow, endRow, from, to);
    if (phase === BORDER)
      kernels.solveSignedRows(size, panel, other, stride, pivots, firstRow, endRow, steps);
    if (phase !== PIVOT) return;
    const column = steps + 8 * STEP * pivots;
    kernels.pivotSigned(size, panel, other, stride, pivots, from, to, steps, column, TINY[analysis.size]);
    for (let k = STEP * from; k < STEP * to; k++)
      this.data.steps[STEP * analysis.pivotStarts[front] + k] = this.doubles[steps / 8 + k];
  }
}

export const shareSigned: Elimination = async (loop, pivots, rows) => {
  for (let from = 0; from < pivots; from += WIDTH) {
    const to = Math.min(from + WIDTH, pivots);
    await loop(1, PIVOT, from, to);
    await loop(chunksOf(pivots - to), REDUCE, from, to);
  }
  await loop(chunksOf(rows - pivots), BORDER, 0, pivots);
};

/** Applies S to a front's part of a vector. Its steps start at `start`. */
export function applySigns(vector: Float64Array, steps: Float64Array, start: number, pivots: number): void {
  for (let j = 0; j < pivots; j++) vector[j] *= steps[STEP * (start + j) + SIGN];
}

function reflect(vector: Float64Array, j: number, r: number, c: number, s: number): void {
  const x = vector[j];
  vector[j] = c * x + s * vector[r];
  vector[r] = s * x - c * vector[r];
}

/** The same for Qᵀ or, with a direction of -1, for Q. */
export function applyReflections(
  vector: Float64Array,
  steps: Float64Array,
  start: number,
  pivots: number,
  direction: 1 | -1,
): void {
  for (let j = direction > 0 ? 0 : pivots - 1; j >= 0 && j < pivots; j += direction) {
    const at = STEP * (start + j);
    const swap = steps[at + SWAP];
    if (swap > j && direction > 0) reflect(vector, j, swap, 0, 1);
    if (steps[at + PARTNER] > j)
      reflect(vector, j, steps[at + PARTNER], steps[at + COSINE], steps[at + SINE]);
    if (swap > j && direction < 0) reflect(vector, j, swap, 0, 1);
  }
}
