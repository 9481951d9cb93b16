/** Chernyshenko and Olshanskii. The tables are theirs; papers/narrow-band has all their rows. */
import { expect, test } from 'vitest';
import { ELLIPSOID_PROBLEM, SPHERE_PROBLEM, TORUS_PROBLEM } from '../fixtures/problems.js';
import {
  expectBetween,
  expectFactor,
  expectNear,
  type Numbers,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

const BAND = 'laplace-beltrami-band';
const PAPER = { box: 2, reaction: 1, weighted: false, width: 0.1 };
const CIRCLE = {
  ...PAPER,
  dimension: 2,
  levelset: 'sqrt(x^2 + y^2) - 1',
  exact: 'cos(5*atan2(y, x))',
  source: '26*cos(5*atan2(y, x))',
  width: 0.05,
};
const SPHERE = { ...SPHERE_PROBLEM, ...PAPER, source: '13*u' };
const TORUS = { ...TORUS_PROBLEM, ...PAPER, source: `${TORUS_PROBLEM.source} + u` };

/** With two layers, and with all sizes halved. */
const twoLevels = async (params: object, cells: number): Promise<Numbers[]> => [
  await solve(BAND, { ...params, cells, layers: 2 }),
  await solve(BAND, { ...params, cells: 2 * cells, layers: 4 }),
];

/** The L2 error that is to be expected with another number of unknowns. */
const scaledTo = (count: number, { l2, dofs }: Numbers): number => l2 * (dofs / count) ** (2 / 3);

test('the circle has order 2 in both norms, and the errors of Table 5.1', async () => {
  const [coarse, fine] = await refine(BAND, CIRCLE, [96, 192]);
  for (const norm of ['l2', 'maxError']) expectNear(orderOf(coarse[norm], fine[norm]), 2, 0.2);
  expectFactor(coarse.l2, 3.18e-3, 4);
  expectFactor(fine.l2, 6.62e-4, 4);
  expectFactor(fine.maxError, 1.48e-3, 4);
});

test('the sphere has order 2, and the errors of Table 5.2', async () => {
  const [coarse, fine] = await twoLevels(SPHERE, 20);
  expectNear(orderOf(coarse.l2, fine.l2), 2, 0.2);
  expectFactor(scaledTo(1026, coarse), 6.085e-2, 2);
  expectFactor(scaledTo(8547, fine), 1.503e-2, 2);
});

test('the torus has order 2, and the error of Table 5.4', async () => {
  const [coarse, fine] = await twoLevels(TORUS, 20);
  expectNear(orderOf(coarse.l2, fine.l2), 2, 0.2);
  expectFactor(scaledTo(26_257, fine), 7.826e-2, 2);
});

test.each([
  ['circle', CIRCLE, 96],
  ['sphere', SPHERE, 16],
])('a recovered Hessian keeps the order on the %s', async (_, params, cells) => {
  const exact = await solve(BAND, { ...params, cells, layers: 2 });
  const [coarse, fine] = await twoLevels({ ...params, hessian: 'recovered' }, cells);
  expectNear(orderOf(coarse.l2, fine.l2), 2, 0.2);
  expectBetween(coarse.l2 / exact.l2, 1.01, 3.5);
});

test('the error hardly depends on the width', async () => {
  const errors: number[] = [];
  for (const width of [0.1, 0.2, 0.4]) errors.push((await solve(BAND, { ...SPHERE, cells: 24, width })).l2);
  expect(Math.max(...errors) / Math.min(...errors)).toBeLessThan(2);
});

test('where the curvature varies, only the weighted form converges at a fixed width', async () => {
  const ellipse = {
    dimension: 2,
    levelset: '(x/1.5)^2 + y^2 - 1',
    box: 2,
    exact: 'x*y + x',
    reaction: 1,
    width: 0.2,
  };
  const orderWith = async (weighted: boolean): Promise<number> => {
    const [coarse, fine] = await refine(BAND, { ...ellipse, weighted }, [192, 384]);
    return orderOf(coarse.l2, fine.l2);
  };
  expectNear(await orderWith(true), 2, 0.2);
  expect(await orderWith(false)).toBeLessThan(1);
});

test.each([{ hessian: 'exact' }, { hessian: 'recovered', diffusion: '2 + sin(x*y)', reaction: '1 + z^2' }])(
  'any level set has order 2 with the default width, with %j',
  async (params) => {
    const [coarse, fine] = await refine(BAND, { ...ELLIPSOID_PROBLEM, ...params }, [16, 32]);
    expectNear(orderOf(coarse.l2, fine.l2), 2, 0.1);
    expectNear(orderOf(coarse.h1, fine.h1), 1, 0.1);
  },
);

test('the bands of two components may overlap', async () => {
  const { values } = await solve(BAND, {
    levelset: 'min((x - 1.02)^2 + y^2 + z^2, (x + 1.02)^2 + y^2 + z^2) - 1',
    source: 'x > 0 ? 1 : 2',
    reaction: 1,
    width: 0.1,
    cells: 12,
    probes: [
      [0.02, 0, 0],
      [-0.02, 0, 0],
    ],
  });
  [1, 2].forEach((value, i) => expectNear(values[i], value, 1e-8));
});

test('a band that is too wide for the theory gets a warning, and one that would fold is refused', async () => {
  const params = { ...SPHERE, cells: 8 };
  expect(await warningsOf(BAND, { ...params, width: 0.3 })).toBe('');
  expect(await warningsOf(BAND, { ...params, width: 0.4 })).toMatch(
    /radius of curvature is 1.*Lower "width"/,
  );
  expect(await refusal(BAND, { params: { ...params, width: 1 } })).toMatch(/would fold.*Lower "width"/);
});

test.each(['abs(x) + abs(y) - 1', '(x^2 + y^2 + 1)^2 - 4*x^2 - 1'])(
  'the corner of the curve %s gets a warning',
  async (levelset) => {
    expect(await warningsOf(BAND, { levelset, dimension: 2, source: 'y', reaction: 1 })).toMatch(
      /near .* has a corner/,
    );
  },
);

test.each([2, 3])('in %i dimensions, a shape that leaves the box is refused', async (dimension) => {
  expect(await refusal(BAND, { params: { levelset: 'x - y^2', box: 1, dimension } })).toMatch(
    /leaves the box/,
  );
});
