/** The steady equation on inputs that are hard, with answers from mathematics. */
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { SPHERE, TORUS_PROBLEM } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

const NAME = 'laplace-beltrami';
const POLES = [
  [0, 0, 5],
  [0, 0, -0.1],
  [0.6, 0, 0.8],
];

test('the source 2z gives u = z, at the nearest points of the surface', async () => {
  const { values, iterations } = await solve(NAME, {
    ...SPHERE,
    source: '2*z',
    cells: 16,
    degree: 3,
    probes: POLES,
  });
  expect(iterations).toBe(0);
  expectNear(values[0], 1, 1e-4);
  expectNear(values[1], -1, 1e-2);
  expectNear(values[2], 0.8, 1e-4);
});

test('coefficients that vary in space keep the order', async () => {
  // On the unit sphere, -div((2 + z) grad xy) = 6xy(2 + z) + 2xyz.
  const problem = {
    ...SPHERE,
    diffusion: '2 + z',
    reaction: '1 + x^2',
    exact: 'x*y',
    source: '(12 + 8*z + 1 + x^2)*x*y',
  };
  const [coarse, fine] = await refine(NAME, problem, [16, 32]);
  expectNear(orderOf(coarse.l2, fine.l2), 3, 0.35);
  expectNear(orderOf(coarse.h1, fine.h1), 2, 0.35);
});

test('a derived source is the published one', async () => {
  const given = await solve(NAME, { ...TORUS_PROBLEM, cells: 16 });
  expectWithin((await solve(NAME, { ...TORUS_PROBLEM, source: null, cells: 16 })).l2, given.l2, 1e-9);
});

test('data need be right only on the surface', async () => {
  const problem = { ...SPHERE, exact: 'z', source: '2*z', cells: 16 };
  const spoilt = await solve(NAME, { ...problem, exact: 'z + 50*(r - 1)', source: '2*z + 1000*(r - 1)' });
  expectWithin(spoilt.h1, (await solve(NAME, problem)).h1, 1e-6);
});

test('a source with a mean gets a warning that gives it', async () => {
  expect(await warningsOf(NAME, { ...SPHERE, source: 1, cells: 12 })).toMatch(/Its mean, 1, was removed/);
  expect(await warningsOf(NAME, { ...SPHERE, source: '2*z', cells: 12 })).toBe('');
});

test('each component has a mean of its own', async () => {
  const probes = [
    [0, 0, 0.5],
    [0, 0, 1],
  ];
  const problem = {
    ...SPHERE,
    levelset: '(r - 0.5)*(r - 1)',
    box: 1.2,
    cells: 24,
    source: '2*z/r^3',
    probes,
  };
  for (const value of (await solve(NAME, problem)).values) expectNear(value, 1, 5e-3);
});

test('tangent and empty cuts change neither the error nor the iterations', async () => {
  const results = [];
  for (const shift of [0, 1e-15, -1e-15, 1e-12, -1e-12, 1e-8, -1e-8])
    results.push(
      await solve(NAME, {
        ...SPHERE,
        levelset: `r - 1 - ${shift}`,
        exact: 'x*y',
        cells: 16,
        solver: 'cg-jacobi',
      }),
    );
  for (const name of ['l2', 'iterations']) {
    const all = results.map((result) => result[name]);
    expectBetween(Math.max(...all) / Math.min(...all), 1, 1.25);
  }
});

describe('the answer does not depend on', () => {
  const sphereAt = (centre: readonly number[], radius: number, factor = 1): Record<string, unknown> => ({
    define: Object.fromEntries(
      ['x', 'y', 'z'].map((axis, i) => [`${axis}1`, `(${axis} - (${centre[i]}))/${radius}`]),
    ),
    levelset: `${factor}*(x1^2 + y1^2 + z1^2 - 1)`,
    exact: 'x1*y1',
    cells: 12,
    box: [-1.5, 1.5].map((side) => centre.map((x) => x + side * radius)),
  });

  test.each([
    ['a tiny unit', [0, 0, 0], 1e-6, 1],
    ['a huge unit', [0, 0, 0], 1e6, 1],
    ['a far origin', [1000, 0, 0], 1, 1],
    ['a tiny level set', [0, 0, 0], 1, 1e-30],
  ])('%s', async (_, centre, radius, factor) => {
    const [unit, other] = [
      await solve(NAME, sphereAt([0, 0, 0], 1)),
      await solve(NAME, sphereAt(centre, radius, factor)),
    ];
    expect(other.dofs).toBe(unit.dofs);
    expectWithin(other.area / radius ** 2, unit.area, 1e-9);
    expectWithin(other.l2 / radius, unit.l2, 1e-5);
  });

  test('where the surface cuts the mesh', async () => {
    const { l2 } = await solve(NAME, sphereAt([0, 0, 0], 1));
    const offset = fc.double({ min: -0.25, max: 0.25, noNaN: true });
    await fc.assert(
      fc.asyncProperty(fc.tuple(offset, offset, offset), async (centre) =>
        expectWithin((await solve(NAME, { ...sphereAt(centre, 1), box: 1.5 })).l2, l2, 0.3),
      ),
      { numRuns: 10 },
    );
  });

  test.each([
    { degree: 3, cells: 20 },
    { degree: 1, cells: 64, solver: 'cg-jacobi' },
    { degree: 1, cells: 48, stabilization: 'ghost-penalty' },
  ])('the number of threads, to the bit, with %o', async (variant) => {
    const params = { ...TORUS_PROBLEM, probes: POLES, ...variant };
    const [one, two, three] = await Promise.all(
      [1, 2, 3].map((threads) => run(NAME, { params, threads, cache: false })),
    );
    expect(two.outputs).toEqual(one.outputs);
    expect(three.outputs).toEqual(one.outputs);
  });
});

test('a coefficient without a value is named, with a point', async () => {
  expect(await refusal(NAME, { params: { ...SPHERE, cells: 8, source: 'sqrt(z)' } })).toMatch(
    /"source".*not a number near \(/,
  );
});

test('a negative reaction is solved with a warning', async () => {
  const { outputs, warnings } = await run(NAME, {
    params: { ...SPHERE, reaction: -1, exact: 'z', cells: 12 },
    cache: false,
  });
  expect(warnings.join()).toMatch(/not positive definite/);
  expect(outputs.l2).toBeLessThan(0.02);
});

test('a source that is too narrow for the quadrature gets a warning', async () => {
  const spot = (sharpness: number): Record<string, unknown> => ({
    ...SPHERE,
    reaction: 1,
    cells: 16,
    source: `1 + 100*exp(-${sharpness}*((x - 0.6)^2 + y^2 + (z - 0.8)^2))`,
  });
  expect(await warningsOf(NAME, spot(1e7))).toMatch(/near \(0.6, 0, 0.8\) the source has a peak/);
  expect(await warningsOf(NAME, spot(50))).toBe('');
});
