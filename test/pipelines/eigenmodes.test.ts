import { expect, test } from 'vitest';
import { type RunOptions, run } from '../../index.js';
import { expectBetween, expectNear, expectWithin, orderOf, refusal, warningsOf } from '../fixtures/runs.js';

interface Spectrum {
  readonly eigenvalues: number[];
  readonly values: number[][];
  readonly warnings: readonly string[];
}

async function spectrumOf(params: RunOptions['params'], threads?: number): Promise<Spectrum> {
  const { outputs, warnings } = await run('eigenmodes', { params, threads, cache: false });
  return { ...(outputs as Omit<Spectrum, 'warnings'>), warnings };
}

const SPHERE = { levelset: 'sqrt(x^2 + y^2 + z^2) - 1', box: 1.3 };
const sphereValue = (i: number): number => Math.floor(Math.sqrt(i)) * (Math.floor(Math.sqrt(i)) + 1);

/** Zeros have to be exact. */
function expectSpectrum({ eigenvalues }: Spectrum, exact: readonly number[], share: number): void {
  expect(eigenvalues).toHaveLength(exact.length);
  expect(eigenvalues).toEqual(eigenvalues.toSorted((a, b) => a - b));
  exact.forEach((value, i) => expectWithin(eigenvalues[i], value, share));
}

const sphereValues = (length: number): number[] => Array.from({ length }, (_, i) => sphereValue(i));

// The error of the elements is of order 2k, and that of the geometry of order k + 1 or, for an even k, k + 2.
test.each([
  [1, 20, 40, 0.01],
  [2, 8, 16, 5e-4],
  [3, 7, 14, 1e-4],
  [4, 8, 12, 1e-5],
  [5, 8, 12, 1e-6],
])(
  'the sphere has l(l + 1), 2l + 1 times, with order k + 1 or better at degree %i',
  async (degree, coarse, fine, share) => {
    const errors: number[] = [];
    for (const cells of [coarse, fine]) {
      const spectrum = await spectrumOf({ ...SPHERE, degree, cells, count: 16 });
      if (cells === fine) expectSpectrum(spectrum, sphereValues(16), share);
      errors.push(
        Math.max(
          ...spectrum.eigenvalues.slice(1).map((value, i) => Math.abs(value / sphereValue(i + 1) - 1)),
        ),
      );
    }
    expectBetween(orderOf(errors[0], errors[1], fine / coarse), degree + 0.9, 2 * degree + 1);
  },
);

test('a hundred modes are complete, and orthonormal by the addition theorem', {
  tags: ['long'],
}, async () => {
  const spectrum = await spectrumOf({
    ...SPHERE,
    cells: 14,
    count: 100,
    probes: [
      [0, 0, 1],
      [1, 2, 3],
    ],
  });
  expect(spectrum.warnings).toEqual([]);
  expectSpectrum(spectrum, sphereValues(100), 0.02);
  for (const values of spectrum.values) {
    for (let l = 0; l < 5; l++)
      expectWithin(Math.hypot(...values.slice(l * l, (l + 1) ** 2)) ** 2, (2 * l + 1) / (4 * Math.PI), 0.01);
  }
});

test('one mode is the positive constant', async () => {
  const { eigenvalues, values } = await spectrumOf({ ...SPHERE, cells: 10, count: 1, probes: [[0, 0, 1]] });
  expect(eigenvalues).toEqual([0]);
  expectWithin(values[0][0], 1 / Math.sqrt(4 * Math.PI), 1e-3);
});

test('two spheres have the spectra of both', async () => {
  const levelset = 'min(sqrt((x + 1.3)^2 + y^2 + z^2) - 1, sqrt((x - 1.3)^2 + y^2 + z^2) - 0.8)';
  const spectrum = await spectrumOf({ levelset, cells: 24, count: 13 });
  expectSpectrum(spectrum, [0, 0, 2, 2, 2, 3.125, 3.125, 3.125, 6, 6, 6, 6, 6], 1e-3);
});

test.each([1e-2, 1e-4, 1e-9])(
  'a speck of radius %d around a vertex adds a zero and nothing else',
  async (radius) => {
    const levelset = `min(${SPHERE.levelset}, sqrt((x - 1.5)^2 + (y - 1.5)^2 + z^2) - ${radius})`;
    expectSpectrum(await spectrumOf({ levelset, box: 2, cells: 16, count: 6 }), [0, 0, 2, 2, 2, 6], 1e-3);
  },
);

test('eight equal spheres have eight zeros, and then 24 equal eigenvalues', async () => {
  const levelset = 'sqrt((abs(x) - 2)^2 + (abs(y) - 2)^2 + (abs(z) - 2)^2) - 1';
  const spectrum = await spectrumOf({ levelset, box: 4, cells: 16, count: 33 });
  expectSpectrum(
    spectrum,
    Array.from({ length: 33 }, (_, i) => sphereValue(i >> 3)),
    0.01,
  );
});

test.each(['z - 0.1', 'z'])('the square %s has π²(m² + n²)/L²', async (levelset) => {
  const spectrum = await spectrumOf({ levelset, box: 1.5, cells: 8, degree: 3, count: 11 });
  expectSpectrum(
    spectrum,
    [0, 1, 1, 2, 4, 4, 5, 5, 8, 9, 9].map((sum) => (sum * Math.PI ** 2) / 9),
    1e-4,
  );
});

const ellipsoid = (size: number): RunOptions['params'] => ({
  levelset: `(x/${size})^2 + 1.5*(y/${size})^2 + 2*(z/${size})^2 - 1`,
  box: 1.23 * size,
  cells: 14,
  count: 7,
  probes: [[0.5 * size, 0.6 * size, 0.3 * size]],
});

test.each([
  [1e-6, 'auto'],
  [1e6, 'auto'],
  [1, 'cg-multigrid'],
])(
  'size %d with the solver %s gives the same modes, with the same signs',
  { tags: ['long'] },
  async (size, solver) => {
    const [unit, other] = [await spectrumOf(ellipsoid(1)), await spectrumOf({ ...ellipsoid(size), solver })];
    expectSpectrum(
      other,
      unit.eigenvalues.map((value) => value / size ** 2),
      1e-8,
    );
    unit.values[0].forEach((value, i) => expectNear(size * other.values[0][i], value, 1e-6));
  },
);

test('one thread and two give the same bits', async () => {
  const params = { ...ellipsoid(1), cells: 28, count: 12 };
  expect(await spectrumOf(params, 2)).toEqual(await spectrumOf(params, 1));
});

test('a count that is too high for the mesh gets advice that works, or is refused', async () => {
  const params = { ...SPHERE, degree: 1, cells: 10, count: 25 };
  const advice = /too short .* Lower "count" to (\d+), or raise "cells" ([\d.]+) times/.exec(
    await warningsOf('eigenmodes', params),
  );
  expect(await warningsOf('eigenmodes', { ...params, count: Number(advice?.[1]) })).toBe('');
  expect(await warningsOf('eigenmodes', { ...params, cells: Math.ceil(10 * Number(advice?.[2])) })).toBe('');
  expect(await refusal('eigenmodes', { params: { ...params, cells: 6, count: 80 } })).toMatch(
    /does not belong to the surface/,
  );
  expect(await refusal('eigenmodes', { params: { ...params, count: 2000 } })).toMatch(
    /no more than \d+ modes/,
  );
});

test('a stabilisation that distorts the modes is named', async () => {
  expect(await warningsOf('eigenmodes', { ...SPHERE, degree: 1, cells: 16, rho: 100 })).toMatch(
    /energy to the stabilisation.*"rho"/,
  );
});

test('the first mode of the example tells its halves apart', async () => {
  const { eigenvalues, values } = (await run('examples/spectrum', { cache: false }))
    .outputs as unknown as Spectrum;
  expect(eigenvalues[1]).toBeLessThan(eigenvalues[2] / 4);
  expectWithin(values[0][1], -values[1][1], 1e-3);
});
