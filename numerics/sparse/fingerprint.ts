/** Tells whether a matrix is the one that a factor was made from, also after either has been through the cache. */
import { inSlices, type Team } from '../parallel/team.js';
import type { SparseMatrix } from './matrix.js';

/** Hashes of 64 bits. A collision could cost time but not accuracy, since residuals are taken with the matrix itself. */
export interface Fingerprint {
  readonly pattern: string;
  readonly values: string;
}

function mix(state: Int32Array, words: Int32Array, from: number, to: number): void {
  let a = state[0];
  let b = state[1];
  for (let i = from; i < to; i++) {
    a = Math.imul(((a << 13) | (a >>> 19)) ^ words[i], 0x9e_37_79_b1 | 0);
    b = (Math.imul(b, 0x85_eb_ca_6b | 0) + a) | 0;
  }
  state.set([a, b]);
}

async function hashOf(team: Team, arrays: readonly (Int32Array | Float64Array)[]): Promise<string> {
  const state = Int32Array.of(1, 1);
  for (const { buffer, byteOffset, byteLength } of arrays) {
    const words = new Int32Array(buffer, byteOffset, byteLength / 4);
    await inSlices(team, words.length, (from, to) => mix(state, words, from, to), 65_536);
  }
  return state.join();
}

const known = new WeakMap<SparseMatrix, Fingerprint>();

export async function fingerprintOf(team: Team, matrix: SparseMatrix): Promise<Fingerprint> {
  const fingerprint = known.get(matrix) ?? {
    pattern: await hashOf(
      team,
      matrix.blocks.flatMap(({ starts, columns }) => [starts, columns]),
    ),
    values: await hashOf(
      team,
      matrix.blocks.map(({ values }) => values),
    ),
  };
  known.set(matrix, fingerprint);
  return fingerprint;
}
