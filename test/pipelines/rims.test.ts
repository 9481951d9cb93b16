/** The steady equation on surfaces with a rim. */
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { adapt, slopeOf, spreadOf } from '../fixtures/history.js';
import { SLANTED, SPHERE } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refine,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

const [NAME, LINEAR, CUBES] = ['laplace-beltrami', 'laplace-beltrami-linear', 'laplace-beltrami-cubes'];
const METHODS: [string, number][] = [
  ...[1, 2, 3, 4, 5].map((degree): [string, number] => [NAME, degree]),
  [CUBES, 1],
  [CUBES, 2],
];

const HEMISPHERE = {
  ...SPHERE,
  box: [
    [-2, -2, 0],
    [2, 2, 2],
  ],
};
const U = 'sin(2*x + y)*exp(z)';
const held = (exact: string): { exact: string; dirichlet: string } => ({ exact, dirichlet: exact });

/** The outputs of a run that must not warn. */
async function quietly(name: string, params: Record<string, unknown>): Promise<Numbers> {
  const { outputs, warnings } = await run(name, { params, cache: false });
  expect(warnings).toEqual([]);
  return outputs as Numbers;
}

async function expectOrders(name: string, params: object, degree: number, cells: number): Promise<void> {
  const [coarse, fine] = await refine(name, { ...params, degree }, [cells, 2 * cells]);
  expectNear(orderOf(coarse.l2, fine.l2), degree + 1, 0.5);
  expectNear(orderOf(coarse.h1, fine.h1), degree, 0.5);
}

describe('the hemisphere', () => {
  const problem = { ...HEMISPHERE, reaction: 1, source: '3*z', dirichlet: 0, exact: 'z' };

  test.each([...METHODS, [LINEAR, 1]])('has u = z with %s at degree %i', async (name, degree) => {
    const [coarse, fine] = await refine(name, { ...problem, degree }, [12, 24]);
    // z is in the space, so only the geometry errs, and that gains an order at even degrees.
    const bonus = degree % 2 === 0 ? 1 : 0;
    expectBetween(orderOf(coarse.l2, fine.l2), degree + 0.5, degree + 1.5 + bonus);
    expectBetween(orderOf(coarse.h1, fine.h1), degree - 0.5, degree + 0.5 + bonus);
  });

  test.each(['adaptive', 'adaptive-cubes'])(
    'has the optimal slopes with %s',
    { tags: ['long'] },
    async (name) => {
      const { history } = await adapt(name, { ...problem, maxDofs: 15_000 });
      expectNear(slopeOf(history, 'h1', 2000), -0.5, 0.08);
      expectNear(slopeOf(history, 'l2', 2000), -1, 0.15);
    },
  );
});

describe('where the surface meets the wall at a slant', () => {
  const problem = { ...SLANTED, diffusion: '2 + x*y + z', exact: U };

  test.each([
    [NAME, 1],
    [NAME, 2],
    [NAME, 3],
    [CUBES, 1],
    [CUBES, 2],
    [LINEAR, 1],
  ])('values keep the order of %s at degree %i', (name, degree) =>
    expectOrders(name, { ...problem, dirichlet: U }, degree, 12),
  );

  test.each([4, 5])('and passes from wall to wall, they keep that of degree %i', (degree) =>
    expectOrders(NAME, { levelset: 'z - 0.6*x*y - 0.3*x', box: 1, ...held(U) }, degree, 5),
  );

  test.each([NAME, CUBES])('a derived flux keeps the order of %s', (name) =>
    expectOrders(name, problem, 2, 12),
  );

  test('the area keeps its order at degree 5', async () => {
    const [coarse, fine] = (await refine('surface', { ...SLANTED, degree: 5 }, [12, 24])).map(({ area }) =>
      Math.abs(area - 6.864683677016),
    );
    expectBetween(orderOf(coarse, fine), 5.5, 8);
  });

  test('data need no values outside the box, and none off the surface', async () => {
    const params = { ...SLANTED, cells: 12, degree: 1, exact: 'x' };
    const plain = await solve(NAME, { ...params, dirichlet: 'x' });
    expectWithin((await solve(NAME, { ...params, dirichlet: 'x + sqrt(z + 1)^3' })).l2, plain.l2, 0.1);
    const spoilt = await solve(NAME, { ...params, dirichlet: `x + 10*(${SLANTED.levelset})` });
    expectWithin(spoilt.l2, plain.l2, 0.1);
  });

  test('the iterations of multigrid do not grow with the mesh', async () => {
    const results = await refine(NAME, { ...problem, dirichlet: U, solver: 'cg-multigrid' }, [12, 32]);
    expectBetween(spreadOf(results.map(({ iterations }) => iterations)), 1, 1.3);
  });
});

test.each(METHODS)('%s at degree %i is exact on a plane', async (name, degree) => {
  const params = { levelset: 'x - y', box: 1.1, cells: 8, degree, ...held(`(x + y + z)^${degree}`) };
  expect((await quietly(name, params)).h1).toBeLessThan(1e-10);
});

describe('slivers along the wall', () => {
  const SHIFTS = [0, -1e-12, 1e-12, 1e-5, 2e-2];
  const shifted = (levelset: string): Record<string, unknown>[] =>
    SHIFTS.map((shift) => ({ levelset: `${levelset} + (${shift})`, box: 1, cells: 4 }));

  test.each([
    [NAME, 1],
    [NAME, 4],
    [CUBES, 2],
  ])('leave %s definite and exact at degree %i', async (name, degree) => {
    for (const plane of shifted('x - y - 0.5')) {
      const params = { ...plane, degree, solver: 'cholesky', ...held(`(0.3*x + 0.5*y - 0.4*z)^${degree}`) };
      expect((await quietly(name, params)).h1).toBeLessThan(1e-10);
    }
  });

  test('need no stabilisation', async () => {
    for (const plane of shifted('x - y - 0.5'))
      expect(
        (await quietly(LINEAR, { ...plane, ...held('x + 2*z'), solverTolerance: 1e-13 })).l2,
      ).toBeLessThan(1e-10);
  });

  test.each(['x - y - 0.5', 'x + y + z - 0.5'])(
    'of %s change neither error nor iterations',
    async (levelset) => {
      const results = [];
      for (const plane of shifted(levelset))
        results.push(await quietly(NAME, { ...plane, cells: 8, solver: 'cg-multigrid', ...held(U) }));
      expectBetween(spreadOf(results.map(({ h1 }) => h1)), 1, 1.25);
      expectBetween(spreadOf(results.map(({ iterations }) => iterations)), 1, 1.5);
    },
  );

  test('leave refined cubes exact', async () => {
    const params = { levelset: 'x - y - 0.5 + 1e-9', box: 1, cells: 4, degree: 2, maxDofs: 1500 };
    const { history } = await adapt('adaptive-cubes', { ...params, ...held('(x + y + z)^2') });
    expect(history.length).toBeGreaterThan(2);
    for (const { h1 } of history) expect(h1).toBeLessThan(1e-9);
  });
});

test.each(['adaptive', 'adaptive-cubes'])('%s finds a singular point on the rim', async (name) => {
  // A harmonic function on the plane, which grows like the distance from (1, 0.13) to the power 0.3.
  const singular = held('((x - 1)^2 + (y - 0.13)^2)^0.15 * cos(0.3*atan2(y - 0.13, 1 - x))');
  const params = { levelset: 'z - 0.07', box: 1, cells: 8, source: 0, maxDofs: 5000, ...singular };
  const { history } = await adapt(name, params);
  expectNear(slopeOf(history, 'h1', 1500), -0.5, 0.15);
  expectBetween(spreadOf(history.map(({ estimate, h1 }) => estimate / h1)), 1, 3);
});

test.each([NAME, CUBES])('with %s only the closed component has mean zero', async (name) => {
  const { values } = await quietly(name, {
    ...HEMISPHERE,
    define: { ...SPHERE.define, small: 'sqrt(x^2 + y^2 + (z - 1.5)^2)' },
    levelset: 'min(r - 0.6, small - 0.4)',
    cells: 32,
    source: 'z < 0.8 ? 2*z/0.36 : 2*(z - 1.5)/0.16',
    dirichlet: 5,
    probes: [
      [0, 0, 0.6],
      [0, 0, 1.9],
    ],
  });
  expectNear(values[0], 5.6, 2e-3);
  expectNear(values[1], 0.4, 2e-3);
});

test('a given source comes with no flux', async () => {
  const params = { ...HEMISPHERE, cells: 16, source: '6*z^2 - 2', probes: [[0, 0, 1]] };
  expectNear((await solve(NAME, params)).values[0], 2 / 3, 2e-3);
  expect(await warningsOf(NAME, params)).toMatch(/^near .* ends there in a rim[^\n]*$/);
});

test.each([NAME, LINEAR, CUBES, 'adaptive', 'adaptive-cubes'])(
  '%s warns of values without a rim',
  async (name) => {
    const limit = name.startsWith('adaptive') ? { maxDofs: 1 } : {};
    expect(await warningsOf(name, { ...SPHERE, cells: 12, degree: 1, dirichlet: 1, ...limit })).toMatch(
      /no rim, so "dirichlet" has no effect/,
    );
  },
);

test.each([NAME, CUBES])('%s gives the same in any units', async (name) => {
  const errorAt = async (unit: number, diffusion: number): Promise<number> => {
    const define = { a: `x/${unit}`, b: `y/${unit}`, c: `z/${unit}` };
    const params = { define, levelset: 'c - 0.6*a*b - 0.3*a', box: unit, cells: 6, diffusion };
    return (await quietly(name, { ...params, ...held('exp(a)*b') })).l2 / unit;
  };
  const expected = await errorAt(1, 1);
  expectWithin(await errorAt(1e-6, 1e9), expected, 1e-6);
  expectWithin(await errorAt(1e6, 1e-9), expected, 1e-6);
});

test('the number of threads changes no bit', async () => {
  const params = { ...SLANTED, ...held(U), cells: 12, degree: 3, solver: 'cg-multigrid' };
  const [one, three] = await Promise.all(
    [1, 3].map((threads) => run(NAME, { params, threads, cache: false })),
  );
  expect(three.outputs).toEqual(one.outputs);
});
