/** The storage of a factor: one piece for each job of the schedule, in as many arenas as it takes. */
import { Arena, aligned } from '../../kernels/arena.js';
import { BUNDLE } from '../../kernels/layout.js';
import { type Analysis, borderOf, entriesOf, pivotsOf, trianglesOf } from './analysis.js';

/** The fronts `first` to `last`. */
interface Span {
  readonly first: number;
  readonly last: number;
  readonly isShared: boolean;
}

export interface Piece extends Span {
  /** For L, and then for Uᵀ if that differs: the packed panels, one after the other, with the diagonal's reciprocals. */
  readonly sides: readonly (Float64Array | Float32Array)[];
}

/** Factors for the rows and the columns. They keep single precision in range, and make pivots comparable. */
export interface Scales {
  readonly rows: Float64Array;
  readonly columns: Float64Array;
}

/** L Lᵀ, L S Lᵀ or L U is the scaled matrix, after the pivoting inside each front. It is plain data. */
export interface Factor {
  readonly scales: Scales;
  readonly analysis: Analysis;
  readonly pieces: readonly Piece[];
  /** By position: the row of its front with which it was exchanged. Empty but for LU. */
  readonly swaps: Int32Array;
  /** By position: the reflections and the sign, as kernels/layout.ts has them. Empty but for L S Lᵀ. */
  readonly steps: Float64Array;
}

export interface ResidentPiece extends Piece {
  /** Which of the memories holds it. */
  readonly arena: number;
  /** Room for one front's part of a vector, or of a bundle. */
  readonly vector: Float64Array;
}

/** The pieces where the kernels can reach them. */
export interface Residence {
  readonly memories: readonly WebAssembly.Memory[];
  readonly pieces: readonly ResidentPiece[];
}

const residences = new WeakMap<readonly Piece[], Residence>();

/** Pieces of zeros, in arenas of about `arenaBytes`. */
export function allocatePieces(analysis: Analysis, spans: readonly Span[], arenaBytes = 2 ** 30): Piece[] {
  const sizes = [0];
  const planned = spans.map(({ first, last, isShared }) => {
    let [entries, rows] = [0, 0];
    for (let front = first; front <= last; front++) {
      entries += entriesOf(analysis, front);
      rows = Math.max(rows, pivotsOf(analysis, front) + borderOf(analysis, front));
    }
    const bytes = trianglesOf(analysis) * aligned(analysis.size * entries) + aligned(8 * BUNDLE * rows);
    if (sizes[sizes.length - 1] + bytes > arenaBytes) sizes.push(0);
    sizes[sizes.length - 1] += bytes;
    return { first, last, isShared, arena: sizes.length - 1, entries, rows };
  });
  const arenas = sizes.map((bytes) => Arena.create(bytes));
  const resident = planned.map(({ entries, rows, ...piece }) => ({
    ...piece,
    sides: Array.from({ length: trianglesOf(analysis) }, () =>
      arenas[piece.arena][analysis.size === 4 ? 'float32' : 'float64'](entries),
    ),
    vector: arenas[piece.arena].float64(BUNDLE * rows),
  }));
  const pieces = resident.map(({ first, last, isShared, sides }) => ({ first, last, isShared, sides }));
  residences.set(pieces, { memories: arenas.map(({ memory }) => memory), pieces: resident });
  return pieces;
}

/** A factor that was read from the cache is moved into arenas, once. */
export function residenceOf(factor: Factor): Residence {
  const { analysis, pieces } = factor;
  const known = residences.get(pieces);
  if (known) return known;
  const copies = allocatePieces(analysis, pieces);
  for (const [i, { sides }] of copies.entries())
    for (const [side, values] of sides.entries()) values.set(pieces[i].sides[side]);
  const residence = residenceOf({ ...factor, pieces: copies });
  residences.set(pieces, residence);
  return residence;
}
