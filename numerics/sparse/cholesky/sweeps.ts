/** Solves L Lᵀ x = b. Subtrees sweep in parallel, and the few fronts above them in turn. */
import { Arena, addressOf } from '../../kernels/arena.js';
import { sharedFloat64 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { type Analysis, borderOf, entriesOf, pivotsOf } from './analysis.js';
import type { Factor } from './factor.js';

interface SweepData {
  readonly factor: Factor;
  /** The pieces, subtrees first. */
  readonly sequence: readonly number[];
  /** By position: b, then L⁻¹b, then the solution. */
  readonly x: Float64Array;
  /** What the forward sweep of each piece adds to the positions of its border, laid out like the borders. */
  readonly spills: Float64Array;
}

function addSpill({ borderStarts, borders }: Analysis, front: number, { x, spills }: SweepData): void {
  for (let k = borderStarts[front]; k < borderStarts[front + 1]; k++) x[borders[k]] += spills[k];
}

const sweepTask = defineTask('sweeps', ({ factor, sequence, x, spills }: SweepData) => {
  const { analysis, memories, pieces } = factor;
  const { pivotStarts, borderStarts, borders } = analysis;
  const kernels = memories.map((memory) => Arena.kernelsOn(memory));
  /** This thread's sums for later positions. Zero between pieces. */
  const pending = new Float64Array(x.length);
  return {
    forward(chunk: number, [offset]: Float64Array): void {
      const { first, last, arena, values, vector } = pieces[sequence[offset + chunk]];
      for (
        let front = first, packed = addressOf(values);
        front <= last;
        packed += analysis.size * entriesOf(analysis, front++)
      ) {
        const [start, pivots] = [pivotStarts[front], pivotsOf(analysis, front)];
        const [border, rows] = [borderStarts[front] - pivots, pivots + borderOf(analysis, front)];
        for (let i = 0; i < pivots; i++) {
          vector[i] = x[start + i] + pending[start + i];
          pending[start + i] = 0;
        }
        vector.fill(0, pivots, rows);
        kernels[arena].sweepForward(analysis.size, packed, pivots, rows, addressOf(vector));
        for (let i = 0; i < pivots; i++) x[start + i] = vector[i];
        for (let i = pivots; i < rows; i++) pending[borders[border + i]] += vector[i];
      }
      for (let k = borderStarts[last]; k < borderStarts[last + 1]; k++) {
        spills[k] = pending[borders[k]];
        pending[borders[k]] = 0;
      }
    },
    backward(chunk: number, [offset]: Float64Array): void {
      const { first, last, arena, values, vector } = pieces[sequence[offset + chunk]];
      for (let front = last, packed = addressOf(values) + values.byteLength; front >= first; front--) {
        const [start, pivots] = [pivotStarts[front], pivotsOf(analysis, front)];
        const [border, rows] = [borderStarts[front] - pivots, pivots + borderOf(analysis, front)];
        packed -= analysis.size * entriesOf(analysis, front);
        for (let i = 0; i < pivots; i++) vector[i] = x[start + i];
        for (let i = pivots; i < rows; i++) vector[i] = x[borders[border + i]];
        kernels[arena].sweepBackward(analysis.size, packed, pivots, rows, addressOf(vector));
        for (let i = 0; i < pivots; i++) x[start + i] = vector[i];
      }
    },
  };
});

export function solveFactored(team: Team, factor: Factor, b: Float64Array): Promise<Float64Array> {
  const { analysis, scales, pieces } = factor;
  const indices = [...pieces.keys()];
  const subtrees = indices.filter((i) => !pieces[i].isShared);
  const sequence = [...subtrees, ...indices.filter((i) => pieces[i].isShared)];
  const x = sharedFloat64(b.length);
  for (let row = 0; row < b.length; row++) x[analysis.positionOf[row]] = scales[row] * b[row];
  const data = { factor, sequence, x, spills: sharedFloat64(analysis.borders.length) };

  return inParallel(team, sweepTask, data, async (loop) => {
    await loop('forward', subtrees.length, 0);
    for (let i = 0; i < sequence.length; i++) {
      if (i >= subtrees.length) await loop('forward', 1, i);
      addSpill(analysis, pieces[sequence[i]].last, data);
    }
    for (let i = sequence.length - 1; i >= subtrees.length; i--) await loop('backward', 1, i);
    await loop('backward', subtrees.length, 0);
    const solution = new Float64Array(b.length);
    for (let row = 0; row < b.length; row++) solution[row] = scales[row] * x[analysis.positionOf[row]];
    return solution;
  });
}
