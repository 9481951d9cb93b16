/** Heat and transport on a fixed surface. The examples are those of the two papers by Olshanskii, Reusken and Xu. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { adapt } from '../fixtures/history.js';
import { OFF_CENTRE, translating } from '../fixtures/problems.js';
import {
  expectNear,
  expectOrders,
  expectWithin,
  orderOf,
  ordersInTime,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { COMMAND, folderWith, tracefem } from '../fixtures/workspace.js';

const levelset = 'x^2 + y^2 + z^2 - 1';
const RING = {
  levelset: 'sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2) - 0.25',
  box: 2,
  lattice: 'kuhn',
  scheme: 'crank-nicolson',
};
const TURNING = {
  ...RING,
  define: { s: 'sqrt(x^2 + y^2)', layer: 'atan(z/0.001)/pi' },
  velocity: ['-y/s', 'x/s', 0],
  diffusion: 1e-6,
};

test.each([
  ['euler', 1],
  ['crank-nicolson', 2],
  ['bdf2', 2],
])('%s has order %i in time', async (scheme, order) => {
  const params = { levelset, degree: 2, cells: 8, box: 1.3, exact: '(1 + z)*cos(3*t)', scheme };
  const [coarse, fine] = [
    await solve('transport', { ...params, steps: 8 }),
    await solve('transport', { ...params, steps: 16 }),
  ];
  expectNear(orderOf(coarse.l2Max, fine.l2Max), order, 0.25);
});

test.each([1, 2, 3])('degree %i has its order in space', (degree) =>
  expectOrders(
    'transport',
    { ...OFF_CENTRE, exact: '(sin(2*x)*y + z)*(1 + t)', velocity: ['-y', 'x', 1], steps: 1, end: 0.2 },
    degree,
  ),
);

test('coefficients may change in time', async () => {
  const params = { levelset, exact: 'x*y*exp(-t) + 1', velocity: ['-y*t', 'x', 1], diffusion: '1 + t*z^2' };
  expectNear((await ordersInTime('transport', params, 8, 4)).l2, 2, 0.3);
});

test('what does not change is assembled and factorised once', async () => {
  const { nodes } = await run('transport', {
    params: { levelset, initial: 'z', cells: 8, steps: 4 },
    cache: false,
  });
  const ids = nodes.map(({ id }) => id);
  // A node that the passes do not share is reported before the first of them.
  for (const id of ['steps/forms/stiffness', 'steps/factor'])
    expect(ids.indexOf(id)).toBeLessThan(ids.indexOf('steps/clock/t'));
  expect(ids).toContain('steps/factor');
});

test('a heated patch gives the mass that its source supplies, and is the hottest place', async () => {
  const source = 'x^2 + (y - 1.25)^2 + z^2 < 0.04 ? 100 : 0';
  const probes = [
    [0, 1.25, 0],
    [0.25, 1.22, 0],
    [0, 1, 0.25],
    [0, -1.25, 0],
  ];
  const { history, values, mass, dofs } = await adapt('transport', {
    ...RING,
    source,
    cells: 64,
    end: 0.5,
    steps: 10,
    probes,
  });
  expect(dofs).toBe(5638);
  expectWithin(mass / 0.5, 12.74, 0.03);
  for (const row of history) expectNear(row.mass, (row.t * mass) / 0.5, 1e-10);
  expect(Math.max(...values)).toBe(values[0]);
});

test('the mass starts with an error of second order, and the skew form nearly keeps it', async () => {
  const params = { ...TURNING, initial: '1 + layer', convection: 'skew', dilation: false, end: 2, steps: 20 };
  const [coarse, fine] = [
    await adapt('transport', { ...params, cells: 32 }),
    await adapt('transport', { ...params, cells: 64 }),
  ];
  expectNear(orderOf(Math.PI ** 2 - coarse.history[0].mass, Math.PI ** 2 - fine.history[0].mass), 2, 0.2);
  expect(fine.massChange).toBeLessThan(1e-3);
});

test('a velocity with a divergence gathers the material, and the mass stays', async () => {
  const params = {
    levelset: '(x - z^2)^2 + y^2 + z^2 - 1',
    velocity: [-1, 0, 0],
    diffusion: 1e-6,
    initial: 1,
    cells: 24,
    end: 2,
    steps: 20,
  };
  const probes = [
    [-1, 0, 0],
    [-0.9, 0.4, 0],
    [-0.8, 0, 0.35],
    [1.25, 0, 0.866],
  ];
  const { values, massChange } = await solve('transport', { ...params, probes });
  expect(Math.max(...values)).toBe(values[0]);
  expect(massChange).toBeLessThan(1e-11);
  const still = await solve('transport', { ...params, probes, convection: 'convective', dilation: false });
  for (const value of still.values) expectNear(value, 1, 1e-9);
});

test('steps that are too long get a warning', async () => {
  const params = { levelset, exact: 'z*sin(20*t)', cells: 8, steps: 10 };
  expect(await warningsOf('transport', params)).toMatch(/at t = [\d.]+ \(step \d+\).*Raise "steps"/);
});

test.each([
  ['evolving', { ...translating(), exact: null, initial: 'z', cells: 8, steps: 20, every: 2 }],
  [
    'cahn-hilliard',
    { levelset, initial: '0.3*noise(0.5, 1)', epsilon: 0.2, degree: 1, cells: 8, steps: 20, every: 2 },
  ],
])(
  'a run of %s that is killed goes on from its cache, with the same bits and all frames',
  { tags: ['long'] },
  async (use, params) => {
    const folder = folderWith({ 'case.json': { version: 1, use, params } });
    const command = ['run', 'case.json', '--cache', 'cache', '--out', 'a'];
    const child = spawn(process.execPath, [COMMAND, ...command], { cwd: folder });
    const halfway = new RegExp(`^ +${params.steps / 2} `, 'm');
    let printed = '';
    child.stdout.on(
      'data',
      (data: Buffer) => halfway.test((printed += data.toString())) && child.kill('SIGKILL'),
    );
    expect(await once(child, 'close')).toEqual([null, 'SIGKILL']);
    expect(tracefem(command, folder).status).toBe(0);
    expect(tracefem(['run', 'case.json', '--no-cache', '--threads', '1', '--out', 'b'], folder).status).toBe(
      0,
    );
    const files = readdirSync(join(folder, 'b'), { recursive: true, encoding: 'utf8' }).filter((name) =>
      /\.(vtu|pvd|csv)$/.test(name),
    );
    expect(files).toHaveLength(11 + 3);
    for (const name of files)
      expect(readFileSync(join(folder, 'a', name)).equals(readFileSync(join(folder, 'b', name))), name).toBe(
        true,
      );
  },
);
