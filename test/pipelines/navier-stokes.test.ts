/** Flow in time with either pair of elements, and steady flow with linear ones. The longer studies are in `papers/`. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import {
  ALONE,
  expectBetween,
  expectNear,
  expectOrders,
  expectWithin,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { folderWith, ROOT } from '../fixtures/workspace.js';

const SPHERE = { levelset: 'sqrt(x^2 + y^2 + z^2) - 1', box: 5 / 3, lattice: 'kuhn' };
const SMOOTH = { exact: ['-z^2', 'y', 'x'], exactPressure: 'x*y^3 + z' };
const TURNING = {
  ...SPHERE,
  initial: ['-y', 'x', 0],
  probes: [
    [0, 0, 1],
    [1, 0, 0],
  ],
};
const ONE_STEP = { end: 0.1, steps: 1 };

type Rows = readonly Readonly<Record<string, number>>[];
const numbers = (list: unknown): number[] => (list as number[][]).flat();

test('linear elements have the orders 2 and 1, and the errors of a separate program', async () => {
  const [coarse, fine] = await refine('stokes-p1p1', { ...SPHERE, ...SMOOTH }, [16, 32]);
  expectNear(orderOf(coarse.l2, fine.l2), 2, 0.25);
  expectNear(orderOf(coarse.normalL2, fine.normalL2), 2, 0.25);
  expectNear(orderOf(coarse.h1, fine.h1), 1, 0.15);
  expectBetween(orderOf(coarse.pressureL2, fine.pressureL2), 1.4, 2.2);
  expectWithin(fine.l2, 0.0375, 0.15);
  expectWithin(fine.pressureL2, 0.0769, 0.15);
});

test('in time, with the default weights, they have the errors of a separate program', async () => {
  const define = { F: 'sqrt(3/(2*pi))*(1 + z*(1 - 3*exp(-t)))' };
  const params = { ...SPHERE, define, exact: ['-F*y', 'F*x', 0], viscosity: 0.005, cells: 8, steps: 10 };
  const { l2Max, h1InTime } = await solve('navier-stokes-p1p1', params);
  expectWithin(l2Max, 0.217, 0.15);
  expectWithin(h1InTime, 0.982, 0.15);
});

test.each([2, 3])('Taylor-Hood of degree %i keeps a steady flow to its order', async (degree) => {
  await expectOrders(
    'navier-stokes',
    { ...SPHERE, ...SMOOTH, ...ONE_STEP, box: 1.3, viscosity: 0.1 },
    degree,
    [5, 8],
  );
});

// On these coarse meshes a smoother flow would show only the geometry's error, which falls faster.
test.each([
  [4, [5, 7]],
  [5, [7, 9]],
])('so does degree %i', { tags: ['long'] }, async (degree, cells) => {
  const exact = ['sin(3*y + z)', 'cos(3*z - x)', 'sin(3*x)'];
  const params = { ...SPHERE, ...SMOOTH, ...ONE_STEP, exact, box: 1.3, viscosity: 0.1 };
  await expectOrders('navier-stokes', params, degree, cells);
});

test('where friction dominates, linear elements still converge', async () => {
  const [coarse, fine] = await refine('stokes-p1p1', { ...SPHERE, ...SMOOTH, viscosity: 1e-4 }, [16, 32]);
  expectBetween(orderOf(coarse.l2, fine.l2), 1, 2.3);
  expectNear(orderOf(coarse.pressureL2, fine.pressureL2), 2, 0.3);
});

test.each([
  ['stokes-p1p1', { force: ['-y', 'x', 0] }],
  ['vector-laplace', { force: ['-y', 'x', 0] }],
  ['navier-stokes-p1p1', { initial: ['-y', 'x', 0], ...ONE_STEP }],
])('%s warns of a rotation that the mesh damps', async (target, data) => {
  const params = { ...SPHERE, ...data, box: 1.2, cells: 10 };
  expect(await warningsOf(target, params)).toBe('');
  expect(await warningsOf(target, { ...params, viscosity: 1e4 })).toMatch(/the mesh itself damps/);
});

test.each([
  ['euler', 1],
  ['bdf2', 2],
])('%s has order %i in time', async (scheme, order) => {
  const params = { ...TURNING, force: ['z*cos(2*t)', 0, 'x*y'], viscosity: 0.1, cells: 5, end: 0.5, scheme };
  const values: number[][] = [];
  for (const steps of [3, 6, 12])
    values.push(numbers((await solve('navier-stokes-p1p1', { ...params, steps })).values));
  const gap = (i: number): number => Math.hypot(...values[i].map((value, j) => value - values[i + 1][j]));
  expectNear(orderOf(gap(0), gap(1)), order, 0.3);
});

test.each(['convective', 'rotational'])(
  'the %s form holds a rigid rotation by the pressure (1/3 - z²)/2',
  async (inertia) => {
    const { pressures, energy } = await solve('navier-stokes', {
      ...TURNING,
      ...ONE_STEP,
      box: 1.2,
      cells: 10,
      inertia,
    });
    expectWithin(energy, (4 * Math.PI) / 3, 0.005);
    expectNear(numbers(pressures)[0], -1 / 3, 0.05);
    expectNear(numbers(pressures)[1], 1 / 6, 0.05);
  },
);

test.each(['skew', 'rotational', 'none'])(
  'the %s form is consistent where there are sources',
  async (inertia) => {
    const params = { ...SPHERE, ...SMOOTH, box: 1.3, cells: 8, end: 1, steps: 1, viscosity: 0.1, inertia };
    expect((await solve('navier-stokes', params)).l2).toBeLessThan(0.05);
  },
);

test('with the skew form, the energy of BDF2 never grows, even with long steps', async () => {
  const read = (name: string): string => readFileSync(join(ROOT, 'pipelines', name), 'utf8');
  const norm = `"norm": { "type": "integrate", "on": "@geometry.surface", "with": { "u": "@state.u", "b": "@state.previous" },
    "form": "(dot(u, u) + dot(2*u - b, 2*u - b)) * ds" },`;
  const folder = folderWith({
    'flow.json': read('navier-stokes-p1p1.json').replace(
      '"use": "parts/flow-steps"',
      '"use": "./steps.json"',
    ),
    'steps.json': read('parts/flow-steps.json')
      .replace('"clock": {', `${norm} $&`)
      .replace('"history": {', '$& "norm": "@norm",'),
  });
  const params = {
    ...SPHERE,
    initial: ['-5*y*z', '5*x*z + 1', 'x*y'],
    viscosity: 0,
    inertia: 'skew',
    cells: 8,
    end: 8,
    steps: 8,
  };
  const history = (await run(join(folder, 'flow.json'), { ...ALONE, params })).outputs.history as Rows;
  expect(history.map(({ t }) => t)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);
  for (let k = 2; k < history.length; k++) expect(history[k].norm).toBeLessThanOrEqual(history[k - 1].norm);
});

test.each(['stokes-p1p1', 'navier-stokes-p1p1', 'navier-stokes'])(
  '%s gives the same flow in other units',
  { tags: ['long'] },
  async (target) => {
    const energyIn = async (L: number, T: number): Promise<number> => {
      const { energy } = await solve(target, {
        levelset: `x^2 + 2*y^2 + z^2 - ${L * L}`,
        box: 1.3 * L,
        cells: 7,
        viscosity: (0.01 * L * L) / T,
        friction: 0.5 / T,
        force: [`z/${T * T}`, 0, `x*y/${L * T * T}`],
        ...(target === 'stokes-p1p1' ? {} : { end: T, steps: 3 }),
      });
      return (energy * T * T) / L ** 4;
    };
    expectWithin(await energyIn(1e-5, 300), await energyIn(1, 1), 1e-5);
  },
);

test('each component has its own pressure, and the normal part of the initial velocity is dropped', async () => {
  const { energy, initialEnergy, pressures } = await solve('navier-stokes', {
    ...ONE_STEP,
    levelset: 'sqrt((abs(x) - 1.5)^2 + y^2 + z^2) - 1',
    define: { s: 'abs(x) - 1.5', rate: 'x > 0 ? 1 : 0' },
    initial: ['sign(x)*s', 'y - rate*z', 'z + rate*y'],
    probes: [
      [2.5, 0, 0],
      [-2.5, 0, 0],
    ],
    cells: 20,
  });
  for (const each of [energy, initialEnergy]) expectWithin(each, (4 * Math.PI) / 3, 0.01);
  expectNear(numbers(pressures)[0], -1 / 3, 0.04);
  expectNear(numbers(pressures)[1], 0, 1e-6);
});

test('a fluid at rest stays so, and bad input is named', async () => {
  const still = { ...SPHERE, ...ONE_STEP, cells: 6, viscosity: 0 };
  expect((await solve('navier-stokes-p1p1', still)).energy).toBe(0);
  expect(await warningsOf('navier-stokes-p1p1', { ...still, divergence: '1 + z' })).toMatch(/mean zero/);
  expect(await refusal('navier-stokes', { params: { ...still, box: 0.9 } })).toMatch(/has a rim/);
  expect(await refusal('navier-stokes-p1p1', { params: { ...still, viscosity: 'z' } })).toMatch(
    /viscosity.*positive/,
  );
  expect(await refusal('navier-stokes', { params: { ...still, degree: 1 } })).toMatch(/degree/);
  expect(await refusal('stokes-p1p1', { params: { ...SPHERE, degree: 2 } })).toMatch(/degree/);
});
