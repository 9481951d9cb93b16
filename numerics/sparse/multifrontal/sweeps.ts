/** Solves with a factor, or with its transpose. Subtrees sweep in parallel, and the few fronts above them in turn. */
import { Arena, addressOf } from '../../kernels/arena.js';
import { sharedCopy, sharedFloat64 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { borderOf, entriesOf, pivotsOf } from './analysis.js';
import { type Factor, type Residence, residenceOf } from './factor.js';
import { applyReflections, applySigns } from './ldlt.js';

interface SweepData extends Residence, Pick<Factor, 'analysis' | 'swaps' | 'steps'> {
  readonly isTransposed: boolean;
  /** The pieces, subtrees first. */
  readonly sequence: readonly number[];
  /** The numbers in a row: 1 for a vector, or those of a bundle. */
  readonly width: number;
  /** By position: b, then L⁻¹b, then the solution. */
  readonly x: Float64Array;
  /** What the forward sweep of each piece adds to the positions of its border, and the row at which each piece's part starts. */
  readonly spills: Float64Array;
  readonly spillStarts: readonly number[];
}

/** Row at + k - from of the target becomes row places[k] of the source, for k from `from` to `to`. */
function gather(
  width: number,
  target: Float64Array,
  at: number,
  source: Float64Array,
  places: Int32Array,
  from: number,
  to: number,
): void {
  if (width === 1) for (let k = from; k < to; k++) target[at + k - from] = source[places[k]];
  else
    for (let k = from; k < to; k++)
      for (let j = 0; j < width; j++) target[width * (at + k - from) + j] = source[width * places[k] + j];
}

/** The reverse, which adds. */
function scatter(
  width: number,
  source: Float64Array,
  at: number,
  target: Float64Array,
  places: Int32Array,
  from: number,
  to: number,
): void {
  if (width === 1) for (let k = from; k < to; k++) target[places[k]] += source[at + k - from];
  else
    for (let k = from; k < to; k++)
      for (let j = 0; j < width; j++) target[width * places[k] + j] += source[width * (at + k - from) + j];
}

function clear(width: number, target: Float64Array, places: Int32Array, from: number, to: number): void {
  for (let k = from; k < to; k++) for (let j = 0; j < width; j++) target[width * places[k] + j] = 0;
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

/** Makes a front's exchanges of rows in its vector, or with a step of -1 undoes them. */
function exchange(
  vector: Float64Array,
  swaps: Int32Array,
  start: number,
  pivots: number,
  step: 1 | -1,
): void {
  for (let j = step > 0 ? 0 : pivots - 1; j >= 0 && j < pivots; j += step) {
    const held = vector[j];
    vector[j] = vector[swaps[start + j]];
    vector[swaps[start + j]] = held;
  }
}

const sweepTask = defineTask('sweeps', (data: SweepData) => {
  const { analysis, memories, pieces, swaps, steps, isTransposed, sequence, width, x, spills, spillStarts } =
    data;
  const [isPivoted, isSigned] = [analysis.kind === 'lu', analysis.kind === 'ldlt'];
  const [forwardSide, backwardSide] = [Number(isPivoted && isTransposed), Number(isPivoted && !isTransposed)];
  const { size, pivotStarts, borderStarts, borders } = analysis;
  const kernels = memories.map((memory) => Arena.kernelsOn(memory));
  /** This thread's sums for later positions. Zero between pieces. */
  const pending = new Float64Array(x.length);
  return {
    forward(chunk: number, args: Float64Array): void {
      const { first, last, arena, sides, vector } = pieces[sequence[args[0] + chunk]];
      for (
        let front = first, packed = addressOf(sides[forwardSide]);
        front <= last;
        packed += size * entriesOf(analysis, front++)
      ) {
        const pivots = pivotsOf(analysis, front);
        const rows = pivots + borderOf(analysis, front);
        takeUp(vector, x, pending, width * pivotStarts[front], width * pivots);
        if (backwardSide === 1) exchange(vector, swaps, pivotStarts[front], pivots, 1);
        if (isSigned) applyReflections(vector, steps, pivotStarts[front], pivots, 1);
        vector.fill(0, width * pivots, width * rows);
        if (width === 1) kernels[arena].sweepForward(size, packed, pivots, rows, addressOf(vector));
        else kernels[arena].sweepBundleForward(packed, pivots, rows, addressOf(vector));
        if (isSigned) applySigns(vector, steps, pivotStarts[front], pivots);
        copy(x, width * pivotStarts[front], vector, 0, width * pivots);
        scatter(width, vector, pivots, pending, borders, borderStarts[front], borderStarts[front + 1]);
      }
      gather(
        width,
        spills,
        spillStarts[sequence[args[0] + chunk]],
        pending,
        borders,
        borderStarts[last],
        borderStarts[last + 1],
      );
      clear(width, pending, borders, borderStarts[last], borderStarts[last + 1]);
    },
    backward(chunk: number, args: Float64Array): void {
      const { first, last, arena, sides, vector } = pieces[sequence[args[0] + chunk]];
      const values = sides[backwardSide];
      for (let front = last, packed = addressOf(values) + values.byteLength; front >= first; front--) {
        const pivots = pivotsOf(analysis, front);
        packed -= size * entriesOf(analysis, front);
        copy(vector, 0, x, width * pivotStarts[front], width * pivots);
        gather(width, vector, pivots, x, borders, borderStarts[front], borderStarts[front + 1]);
        const rows = pivots + borderOf(analysis, front);
        if (width === 1) kernels[arena].sweepBackward(size, packed, pivots, rows, addressOf(vector));
        else kernels[arena].sweepBundleBackward(packed, pivots, rows, addressOf(vector));
        if (forwardSide === 1) exchange(vector, swaps, pivotStarts[front], pivots, -1);
        if (isSigned) applyReflections(vector, steps, pivotStarts[front], pivots, -1);
        copy(x, width * pivotStarts[front], vector, 0, width * pivots);
      }
    },
  };
});

function scaleRows(width: number, values: Float64Array, factors: Float64Array): Float64Array {
  for (let i = 0; i < factors.length; i++)
    for (let j = 0; j < width; j++) values[width * i + j] *= factors[i];
  return values;
}

/** `b` is a vector or, for Cholesky in double precision, a bundle. */
export function solveFactored(
  team: Team,
  factor: Factor,
  b: Float64Array,
  isTransposed = false,
): Promise<Float64Array> {
  const { analysis, scales, swaps, steps } = factor;
  const { memories, pieces } = residenceOf(factor);
  const { borders, borderStarts, rowAt, positionOf } = analysis;
  const [before, after] = isTransposed ? [scales.columns, scales.rows] : [scales.rows, scales.columns];
  const width = b.length / rowAt.length;
  const indices = [...pieces.keys()];
  const subtrees = indices.filter((i) => !pieces[i].isShared);
  const sequence = [...subtrees, ...indices.filter((i) => pieces[i].isShared)];
  const spillStarts = [0];
  for (const { last } of pieces)
    spillStarts.push(spillStarts[spillStarts.length - 1] + borderOf(analysis, last));
  const [x, spills, scaled] = [
    sharedFloat64(b.length),
    sharedFloat64(width * spillStarts[pieces.length]),
    scaleRows(width, sharedCopy(b), before),
  ];
  gather(width, x, 0, scaled, rowAt, 0, rowAt.length);
  const data = {
    analysis,
    memories,
    pieces,
    swaps,
    steps,
    isTransposed,
    sequence,
    width,
    x,
    spills,
    spillStarts,
  };
  return inParallel(team, sweepTask, data, async (loop) => {
    await loop('forward', subtrees.length, 0);
    for (let i = 0; i < sequence.length; i++) {
      if (i >= subtrees.length) await loop('forward', 1, i);
      const { last } = pieces[sequence[i]];
      scatter(
        width,
        spills,
        spillStarts[sequence[i]],
        x,
        borders,
        borderStarts[last],
        borderStarts[last + 1],
      );
    }
    for (let i = sequence.length - 1; i >= subtrees.length; i--) await loop('backward', 1, i);
    await loop('backward', subtrees.length, 0);
    gather(width, scaled, 0, x, positionOf, 0, rowAt.length);
    return scaleRows(width, scaled, after);
  });
}
