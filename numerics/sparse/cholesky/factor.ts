/** The storage of a Cholesky factor: one piece for each job of the schedule, in as many arenas as it takes. */
import { Arena, aligned } from '../../kernels/arena.js';
import { BUNDLE } from '../../kernels/layout.js';
import { type Analysis, borderOf, entriesOf, pivotsOf } from './analysis.js';
import type { Schedule } from './schedule.js';

/** The fronts `first` to `last`. */
export interface Piece {
  readonly first: number;
  readonly last: number;
  readonly isShared: boolean;
  /** Which of the factor's memories holds it. */
  readonly arena: number;
  /** The packed panels, one after the other, with the reciprocals of L's diagonal. */
  readonly values: Float64Array | Float32Array;
  /** Room for one front's part of a vector, or of a bundle. */
  readonly vector: Float64Array;
}

/** L Lᵀ is the matrix with its rows and columns scaled, which keeps single precision in range. */
export interface Factor {
  readonly scales: Float64Array;
  readonly analysis: Analysis;
  readonly memories: readonly WebAssembly.Memory[];
  readonly pieces: readonly Piece[];
}

export function allocateFactor(
  analysis: Analysis,
  scales: Float64Array,
  { jobs }: Schedule,
  arenaBytes: number,
): Factor {
  const sizes = [0];
  const planned = jobs.map(({ front: last, isShared }) => {
    const first = isShared ? last : analysis.subtreeStarts[last];
    let [entries, rows] = [0, 0];
    for (let front = first; front <= last; front++) {
      entries += entriesOf(analysis, front);
      rows = Math.max(rows, pivotsOf(analysis, front) + borderOf(analysis, front));
    }
    const bytes = aligned(analysis.size * entries) + aligned(8 * BUNDLE * rows);
    if (sizes[sizes.length - 1] + bytes > arenaBytes) sizes.push(0);
    sizes[sizes.length - 1] += bytes;
    return { first, last, isShared, arena: sizes.length - 1, entries, rows };
  });
  const arenas = sizes.map((bytes) => Arena.create(bytes));
  const pieces = planned.map(({ entries, rows, ...piece }) => ({
    ...piece,
    values: arenas[piece.arena][analysis.size === 4 ? 'float32' : 'float64'](entries),
    vector: arenas[piece.arena].float64(BUNDLE * rows),
  }));
  return { analysis, scales, memories: arenas.map(({ memory }) => memory), pieces };
}
