/** The eigenvalue iteration, on pencils whose spectra are known. */
import { expect, test } from 'vitest';
import { symmetricEigenpairs } from '../../numerics/eigen/dense.js';
import type { Pencil } from '../../numerics/eigen/krylov.js';
import { largestEigenpairs, worstResidual } from '../../numerics/eigen/lanczos.js';
import { BUNDLE } from '../../numerics/kernels/layout.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { allocateBlock, type SparseMatrix } from '../../numerics/sparse/matrix.js';
import { dot } from '../../numerics/vector.js';
import { expectNear, expectWithin } from '../fixtures/runs.js';

const team: Team = { threads: 1, signal: new AbortController().signal, progress: () => {} };
const request = { tolerance: 1e-9, maxRestarts: 100 };

function diagonalMatrix(entries: readonly number[]): SparseMatrix {
  const { length } = entries;
  const block = allocateBlock(0, length, length, length);
  block.values.set(entries);
  block.columns.set([...entries.keys()]);
  block.starts.set([...entries.keys(), length]);
  return { rowCount: length, columnCount: length, blocks: [block] };
}

function pencilWith(spectrum: readonly number[]): Pencil {
  const weights = spectrum.map((_, i) => 2 + Math.sin(i));
  return {
    definite: diagonalMatrix(weights),
    mass: diagonalMatrix(spectrum.map((value, i) => value * weights[i])),
    solve: (bundle) =>
      Promise.resolve(sharedCopy(bundle.map((value, i) => value / weights[Math.floor(i / BUNDLE)]))),
  };
}

const listOf = (length: number, entry: (i: number) => number): number[] =>
  Array.from({ length }, (_, i) => entry(i));
const TAIL = listOf(600, (i) => 1 / (3 + i));

test('the matrix min(i, j) has its known eigenpairs', async () => {
  const size = 40;
  const pairs = await symmetricEigenpairs(team, size, (i, j) => Math.min(i, j) + 1);
  pairs.forEach(({ value, vector }, k) => {
    const angle = ((2 * k + 1) * Math.PI) / (2 * size + 1);
    expectWithin(value, 1 / (2 - 2 * Math.cos(angle)), 1e-11);
    const wave = vector.map((_, i) => 2 * Math.sin((i + 1) * angle));
    expectNear(Math.abs(dot(vector, wave)), Math.sqrt(2 * size + 1), 1e-11);
  });
});

test.each([
  ['a value that repeats 30 times', [...listOf(30, () => 1), ...TAIL], 35],
  ['a count that ends among repeats', [2, ...listOf(30, () => 1), ...TAIL], 20],
  ...[1e-12, 1e-9, 1e-7, 1e-5].map((gap): [string, number[], number] => [
    `values ${gap} apart`,
    [...listOf(20, (i) => 1 - gap * i), ...TAIL],
    24,
  ]),
  ['only two different values', listOf(300, (i) => (i < 50 ? 2 : 1)), 60],
  ['fewer rows than a bundle has vectors', [3, 2, 1], 3],
  ['a mass of low rank', listOf(200, (i) => Math.max(0, 11 - i)), 11],
])('all are found with %s', async (_, spectrum, count) => {
  const pencil = pencilWith(spectrum);
  const pairs = (await largestEigenpairs(team, pencil, { ...request, count })) ?? [];
  expect(pairs).toHaveLength(count);
  expect(await worstResidual(team, pencil, pairs)).toBeLessThan(1e-8);
  pairs.forEach(({ value, vector }, i) => {
    expectWithin(value, spectrum[i], 1e-8);
    const weighted = vector.map((entry, k) => entry * pencil.definite.blocks[0].values[k]);
    pairs.forEach((other, j) => expectNear(dot(weighted, other.vector), Number(i === j), 1e-11));
  });
});

test('the kernel of the mass gives no pair, and a wrong pair has a residual', async () => {
  const pencil = pencilWith(listOf(200, (i) => Math.max(0, 11 - i)));
  const pairs = (await largestEigenpairs(team, pencil, { ...request, count: 20 })) ?? [];
  expect(pairs).toHaveLength(11);
  expectNear(await worstResidual(team, pencil, [{ ...pairs[0], value: 10 }]), 0.1, 1e-9);
});

test('too few restarts give nothing, and a cancellation is heard', async () => {
  const pencil = pencilWith(listOf(2000, (i) => 1 - i / 2000));
  expect(await largestEigenpairs(team, pencil, { ...request, count: 3, maxRestarts: 1 })).toBeUndefined();
  const controller = new AbortController();
  const cancelling = {
    ...team,
    signal: controller.signal,
    progress: () => controller.abort(new Error('stop')),
  };
  await expect(largestEigenpairs(cancelling, pencil, { ...request, count: 3 })).rejects.toThrow('stop');
});
