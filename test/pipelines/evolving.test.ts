/** Moving surfaces, by the stabilised method and by fast marching. Values in the papers' examples are model-computed by a separate program. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import type { Field } from '../../nodes/space/space.js';
import { nrrd, sampled } from '../fixtures/files-images.js';
import { traced } from '../fixtures/graphs.js';
import { adapt } from '../fixtures/history.js';
import { MERGING, translating } from '../fixtures/problems.js';
import {
  ALONE,
  expectBetween,
  expectFactor,
  expectNear,
  expectOrders,
  expectWithin,
  failure,
  orderOf,
  ordersInTime,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { folderWith, tracefem } from '../fixtures/workspace.js';

const PAPER = { box: 2, lattice: 'kuhn' };
const BREATHING = { levelset: '(x - 0.2*t)^2/(1 + 0.3*t)^2 + y^2 + z^2 - 1', exact: 'sin(x + t)*y + z + 1' };

describe.each(['evolving', 'evolving-marching'])('%s', (target) => {
  test.each([0.1, 10])(
    'the translating sphere converges with diffusion %d',
    { tags: ['long'] },
    async (diffusion) => {
      const orders = await ordersInTime(
        target,
        { ...translating(diffusion), end: Math.min(1, 0.5 / diffusion) },
        8,
        4,
      );
      expectNear(orders.l2, 2, 0.4);
    },
  );

  test('a surface that moves along its normal has second order', async () => {
    const orders = await ordersInTime(target, BREATHING, 10, 5);
    expectNear(orders.l2, 2, 0.35);
    expectNear(orders.h1, 1, 0.2);
  });

  test('two spheres merge, with bounded values and a drift of the mass that shrinks', async () => {
    const probes = [
      [1.26, 0, 0],
      [0, 1.26, 0],
      [-1.26, 0, 0],
    ];
    const [coarse, fine] = [
      await solve(target, { ...MERGING, probes, cells: 16, steps: 5 }),
      await solve(target, { ...MERGING, probes, cells: 32, steps: 10 }),
    ];
    for (const value of [...coarse.values, ...fine.values]) expectBetween(value, 0, 3);
    const area = 4 * Math.PI * 2 ** (2 / 3);
    expectNear(orderOf(coarse.area - area, fine.area - area), 2, 0.5);
    expect(fine.massChange).toBeLessThan(coarse.massChange);
  });
});

test.each([
  [
    'evolving',
    { ...translating(), band: 2.5, rho: 4, scheme: 'euler', cells: 32, steps: 8 },
    0.231,
    'l2Max',
    0.134,
  ],
  ['evolving', { ...translating(), band: 2.5, rho: 4, cells: 16, steps: 32 }, 0.347, 'l2Max', 0.0878],
  ['evolving-marching', { ...translating(), cells: 8, steps: 16 }, 0.742, 'l2InTime', 0.29],
  ['evolving-marching', { ...translating(), cells: 32, steps: 8 }, 0.18, 'l2InTime', 0.0367],
])('%s meets reference value %#', async (target, params, h1, name, l2) => {
  const outputs = await solve(target, { ...PAPER, ...params });
  expectWithin(outputs.h1InTime, h1, 0.1);
  expectWithin(outputs[name], l2, 0.1);
});

test.each([2, 3])('degree %i has its order on a moving surface', (degree) =>
  expectOrders('evolving', { ...BREATHING, box: 1.25, end: 0.006, steps: 2 }, degree),
);

test('the condition number depends neither on the mesh nor on the cuts', async () => {
  const params = { ...PAPER, initial: 1, band: 2.5, scheme: 'euler', end: 0.5, measureCondition: true };
  const first = await solve('evolving', { ...params, levelset: translating().levelset, cells: 16, steps: 2 });
  const levelset = 'sqrt((x - 0.2*t - 0.031)^2 + (y + 0.017)^2 + z^2) - 1';
  const { condition } = await solve('evolving', { ...params, levelset, cells: 32, steps: 4 });
  expect(Math.max(first.condition, condition)).toBeLessThan(1000);
  expectFactor(condition, first.condition, 3);
});

test('with "conserve" the mass changes by just what the source supplies', async () => {
  expect(
    (await solve('evolving', { ...MERGING, cells: 16, steps: 4, conserve: true })).massChange,
  ).toBeLessThan(1e-11);
  const params = { ...BREATHING, conserve: true };
  expectNear((await ordersInTime('evolving', params, 8, 4)).l2, 2, 0.4);
});

test('a series of images gives second order', { tags: ['long'] }, async () => {
  const grid = {
    sizes: [32, 32, 32],
    origin: [-1.86, -1.86, -1.86],
    steps: [
      [0.12, 0, 0],
      [0, 0.12, 0],
      [0, 0, 0.12],
    ],
  };
  const times = [0, 0.5, 1];
  const images = times.map((t) =>
    nrrd(sampled(grid, (x, y, z) => (1 + 0.3 * t) ** 2 - x * x - y * y - z * z)),
  );
  const folder = folderWith(Object.fromEntries(images.map((image, i) => [`${i}.nrrd`, image])));
  const levelset = { files: times.map((_, i) => join(folder, `${i}.nrrd`)), level: 0 };
  // On a sphere of radius R, z/R decays at the rate 2/R², and all is diluted by R².
  const params = { levelset, define: { R: '1 + 0.3*t' }, exact: '(1 + z/R*exp(-2*t/R))/R^2', source: 0 };
  expectNear((await ordersInTime('evolving', params, 8, 4)).l2, 2, 0.35);
});

test('marching keeps constants, stays in the range of its values, and finds the distance', async () => {
  const { p, shape, space, on } = traced({ box: 2, cells: 16, degree: 1 });
  const { mesh } = p.add('band', 'mesh.sweep', {
    shape,
    ahead: [p.add('big', 'shape', { levelset: 'sqrt(x^2 + y^2 + z^2) - 1.6', box: 2 }).shape],
    cells: 16,
  });
  const wide = p.add('wide', 'space.lagrange', { mesh, degree: 1 }).space;
  for (const [name, value] of Object.entries({ constant: '0.7', wave: 'sin(9*x*y)' })) {
    const { field } = p.add(name, 'field.interpolate', { on, space, value });
    const marched = p.add(`${name}Wide`, 'field.march', { on, field, space: wide });
    p.output(name, marched.field).output(`${name}Distance`, marched.distance);
  }
  const { constant, wave, waveDistance } = (await run(p, { cache: false })).outputs as Record<string, Field>;
  expect(new Set(constant.values)).toEqual(new Set([0.7]));
  expect(Math.max(...wave.values.map(Math.abs))).toBeLessThanOrEqual(1);
  waveDistance.values.forEach((distance, i) =>
    expectNear(distance, Math.abs(Math.hypot(...wave.space.points.subarray(3 * i, 3 * i + 3)) - 1), 0.1),
  );
});

test('the history starts at t = 0, and the default box holds the surface at all times', async () => {
  const { history } = await adapt('evolving', {
    levelset: '(x - 3*sin(pi*t))^2 + y^2 + z^2 - 1',
    initial: 1,
    cells: 16,
    steps: 12,
  });
  expect([history.length, history[0].t, history[12].t]).toEqual([13, 0, 1]);
  for (const { area } of history) expectWithin(area, 4 * Math.PI, 0.1);
});

describe('bad input', () => {
  const SMALL = { initial: 1, cells: 12, steps: 10 };

  test.each([
    [{ levelset: '(x - 2*t)^2 + y^2 + z^2 - 1', box: 2 }, /at t = 0\.\d.*leaves the box near.*Enlarge "box"/],
    [{ levelset: 'x^2 + y^2 + z^2 - 1 + 2*t' }, /at t = 0\.4.*has vanished.*Lower "end"/],
    [{ levelset: '(x - 3*t)^2 + y^2 + z^2 - 1', band: 0.1 }, /at t = .*out of the band.*Raise "band"/],
    [{ levelset: 'min(x^2 + y^2 + z^2 - 1, (x - 3)^2 + y^2 + z^2 + 1 - 2*t)' }, /cannot appear from nothing/],
  ])('case %# stops with the time, the cause and the remedy', async (params, message) => {
    expect(await failure('evolving', { ...SMALL, ...params })).toMatch(message);
  });

  test('the history and the frames up to a stop are kept', () => {
    const folder = folderWith({
      'case.json': {
        version: 1,
        use: 'evolving',
        params: { ...SMALL, levelset: 'x^2 + y^2 + z^2 - 1 + 2*t' },
      },
    });
    expect(tracefem(['run', 'case.json', '--out', 'out'], folder).status).toBe(1);
    expect(readFileSync(join(folder, 'out/history.csv'), 'utf8').trim().split('\n')).toHaveLength(6);
    expect(readFileSync(join(folder, 'out/frames.pvd'), 'utf8').match(/<DataSet/g)).toHaveLength(5);
    expect(existsSync(join(folder, 'out/report.html'))).toBe(true);
  });

  test('a velocity that does not fit the level set gets a warning', async () => {
    const params = { ...SMALL, ...translating(), velocity: [1, 0, 0], steps: 2 };
    expect(await warningsOf('evolving', params)).toMatch(/normal part of "velocity"/);
  });

  test('a step that lands on a collision cannot spoil the mass in silence', async () => {
    const { outputs, warnings } = await run('evolving', {
      ...ALONE,
      params: { ...MERGING, cells: 16, steps: 5 },
    });
    expectWithin(Number(outputs.mass), 19.617, 0.25);
    expect(warnings.join()).toMatch(/the mass has drifted/);
  });

  test('steps that carry one piece into the place of another get a warning', async () => {
    const levelset = 'min((x + 1.3 - 0.5*t)^2, (x - 1.3 - 0.5*t)^2) + y^2 + z^2 - 1';
    expect(await warningsOf('evolving', { levelset, initial: 'x < 0', cells: 24, steps: 3 })).toMatch(
      /joins two separate pieces/,
    );
  });

  test('a fixed surface cannot depend on t', async () => {
    expect(await refusal('transport', { params: { levelset: translating().levelset } })).toMatch(/evolving/);
  });
});

test.each(['evolving', 'evolving-marching'])('%s warns of a gap that the cells bridge', async (name) => {
  const levelset = 'min((x + 1.1)^2, (x - 1.1)^2) + y^2 + (z - t)^2 - 1';
  expect(await warningsOf(name, { levelset, cells: 16, steps: 1, end: 0.01 })).toMatch(/share unknowns/);
});

test('a flaw of both the first and the last mesh is reported once', async () => {
  const params = { levelset: '(x - 0.1*t)^2 + y^2 + 25*z^2 - 1', cells: 8, steps: 2, end: 0.1 };
  expect((await warningsOf('evolving', params)).match(/bends within one cell/g)).toHaveLength(1);
});
