/** Solves L Lᵀ x = b. Subtrees sweep in parallel, and the few fronts above them in turn. */
import { Arena, addressOf } from '../../kernels/arena.js';
import { sharedFloat64 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { borderOf, entriesOf, pivotsOf } from './analysis.js';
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

/** target[at + k - from] = source[places[k]], for k from `from` to `to`. */
function gather(
  target: Float64Array,
  at: number,
  source: Float64Array,
  places: Int32Array,
  from: number,
  to: number,
): void {
  for (let k = from; k < to; k++) target[at + k - from] = source[places[k]];
}

/** The reverse, which adds. */
function scatter(
  source: Float64Array,
  at: number,
  target: Float64Array,
  places: Int32Array,
  from: number,
  to: number,
): void {
  for (let k = from; k < to; k++) target[places[k]] += source[at + k - from];
}

function clear(target: Float64Array, places: Int32Array, from: number, to: number): void {
  for (let k = from; k < to; k++) target[places[k]] = 0;
}

function copy(target: Float64Array, at: number, source: Float64Array, from: number, count: number): void {
  for (let i = 0; i < count; i++) target[at + i] = source[from + i];
}

/** Starts a front's vector from x and from what is pending, which is then zero. */
function takeUp(
  vector: Float64Array,
  x: Float64Array,
  pending: Float64Array,
  start: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) {
    vector[i] = x[start + i] + pending[start + i];
    pending[start + i] = 0;
  }
}

const sweepTask = defineTask('sweeps', ({ factor, sequence, x, spills }: SweepData) => {
  const { analysis, memories, pieces } = factor;
  const { size, pivotStarts, borderStarts, borders } = analysis;
  const kernels = memories.map((memory) => Arena.kernelsOn(memory));
  /** This thread's sums for later positions. Zero between pieces. */
  const pending = new Float64Array(x.length);
  return {
    forward(chunk: number, args: Float64Array): void {
      const { first, last, arena, values, vector } = pieces[sequence[args[0] + chunk]];
      for (
        let front = first, packed = addressOf(values);
        front <= last;
        packed += size * entriesOf(analysis, front++)
      ) {
        const pivots = pivotsOf(analysis, front);
        const rows = pivots + borderOf(analysis, front);
        takeUp(vector, x, pending, pivotStarts[front], pivots);
        vector.fill(0, pivots, rows);
        kernels[arena].sweepForward(size, packed, pivots, rows, addressOf(vector));
        copy(x, pivotStarts[front], vector, 0, pivots);
        scatter(vector, pivots, pending, borders, borderStarts[front], borderStarts[front + 1]);
      }
      gather(spills, borderStarts[last], pending, borders, borderStarts[last], borderStarts[last + 1]);
      clear(pending, borders, borderStarts[last], borderStarts[last + 1]);
    },
    backward(chunk: number, args: Float64Array): void {
      const { first, last, arena, values, vector } = pieces[sequence[args[0] + chunk]];
      for (let front = last, packed = addressOf(values) + values.byteLength; front >= first; front--) {
        const pivots = pivotsOf(analysis, front);
        packed -= size * entriesOf(analysis, front);
        copy(vector, 0, x, pivotStarts[front], pivots);
        gather(vector, pivots, x, borders, borderStarts[front], borderStarts[front + 1]);
        kernels[arena].sweepBackward(
          size,
          packed,
          pivots,
          pivots + borderOf(analysis, front),
          addressOf(vector),
        );
        copy(x, pivotStarts[front], vector, 0, pivots);
      }
    },
  };
});

function multiplyEntries(values: Float64Array, factors: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] *= factors[i];
  return values;
}

export function solveFactored(team: Team, factor: Factor, b: Float64Array): Promise<Float64Array> {
  const { analysis, scales, pieces } = factor;
  const { borders, borderStarts, rowAt, positionOf } = analysis;
  const indices = [...pieces.keys()];
  const subtrees = indices.filter((i) => !pieces[i].isShared);
  const sequence = [...subtrees, ...indices.filter((i) => pieces[i].isShared)];
  const [x, spills, scaled] = [
    sharedFloat64(b.length),
    sharedFloat64(borders.length),
    multiplyEntries(b.slice(), scales),
  ];
  gather(x, 0, scaled, rowAt, 0, b.length);
  return inParallel(team, sweepTask, { factor, sequence, x, spills }, async (loop) => {
    await loop('forward', subtrees.length, 0);
    for (let i = 0; i < sequence.length; i++) {
      if (i >= subtrees.length) await loop('forward', 1, i);
      const { last } = pieces[sequence[i]];
      scatter(spills, borderStarts[last], x, borders, borderStarts[last], borderStarts[last + 1]);
    }
    for (let i = sequence.length - 1; i >= subtrees.length; i--) await loop('backward', 1, i);
    await loop('backward', subtrees.length, 0);
    gather(scaled, 0, x, positionOf, 0, b.length);
    return multiplyEntries(scaled, scales);
  });
}
