/** A bundle is eight interleaved vectors: entry i of vector j is at 8i + j. One pass over a matrix serves all eight. */
import { BUNDLE } from '../kernels/layout.js';
import { sharedFloat64 } from '../parallel/shared.js';
import { defineTask } from '../parallel/task.js';
import { inParallel, type Team } from '../parallel/team.js';
import { type RowBlock, type RowRun, rowRuns, type SparseMatrix } from '../sparse/matrix.js';

/** Vectors that are missing are zero. */
export function bundleOf(vectors: readonly Float64Array[], rows: number): Float64Array {
  const bundle = sharedFloat64(BUNDLE * rows);
  vectors.forEach((vector, j) => {
    for (let i = 0; i < rows; i++) bundle[BUNDLE * i + j] = vector[i];
  });
  return bundle;
}

export function vectorOf(bundle: Float64Array, j: number): Float64Array {
  const vector = sharedFloat64(bundle.length / BUNDLE);
  for (let i = 0; i < vector.length; i++) vector[i] = bundle[BUNDLE * i + j];
  return vector;
}

/** A list in runs of at most eight. */
export const inBundles = <Item>(items: readonly Item[]): Item[][] =>
  Array.from({ length: Math.ceil(items.length / BUNDLE) }, (_, i) =>
    items.slice(BUNDLE * i, BUNDLE * (i + 1)),
  );

/** The inner product of each vector of one bundle with the same vector of another. */
export function pairedProducts(a: Float64Array, b: Float64Array): Float64Array {
  const sums = new Float64Array(BUNDLE);
  for (let i = 0; i < a.length; i++) sums[i % BUNDLE] += a[i] * b[i];
  return sums;
}

/** Numbers between -1 and 1 that depend on their place and the seed alone. */
export function randomBundle(rows: number, seed: number): Float64Array {
  const bundle = sharedFloat64(BUNDLE * rows);
  for (let i = 0; i < bundle.length; i++) {
    let bits = Math.imul(i + 1, 0x9e3779b1) ^ Math.imul(seed + 1, 0x7feb352d);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    bundle[i] = (bits ^ (bits >>> 16)) / 2 ** 31;
  }
  return bundle;
}

function multiplyRun(
  { firstRow, starts, columns, values }: RowBlock,
  { from, to }: RowRun,
  x: Float64Array,
  y: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    for (let j = 0; j < BUNDLE; j += 4) {
      let a = 0;
      let b = 0;
      let c = 0;
      let d = 0;
      for (let k = starts[i], end = starts[i + 1]; k < end; k++) {
        const at = BUNDLE * columns[k] + j;
        const value = values[k];
        a += value * x[at];
        b += value * x[at + 1];
        c += value * x[at + 2];
        d += value * x[at + 3];
      }
      const at = BUNDLE * (firstRow + i) + j;
      y[at] = a;
      y[at + 1] = b;
      y[at + 2] = c;
      y[at + 3] = d;
    }
  }
}

interface Product {
  readonly matrix: SparseMatrix;
  readonly runs: readonly RowRun[];
  readonly x: Float64Array;
  readonly y: Float64Array;
}

const productTask = defineTask('bundle-product', ({ matrix, runs, x, y }: Product) => ({
  multiply: (chunk: number): void => multiplyRun(matrix.blocks[runs[chunk].block], runs[chunk], x, y),
}));

/** A X */
export async function multiplyBundle(
  team: Team,
  matrix: SparseMatrix,
  x: Float64Array,
): Promise<Float64Array> {
  const [runs, y] = [rowRuns(matrix), sharedFloat64(x.length)];
  await inParallel(team, productTask, { matrix, runs, x, y }, (loop) => loop('multiply', runs.length));
  return y;
}
