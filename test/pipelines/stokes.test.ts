/** Taylor-Hood trace elements, and the solvers of saddle points. The paper's own runs are papers/stokes-taylor-hood. */
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { OFF_CENTRE, PATCH } from '../fixtures/problems.js';
import {
  ALONE,
  expectBetween,
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refine,
  refusal,
  solve,
} from '../fixtures/runs.js';

const FLOW = { exact: ['-z^2', 'y', 'x*y'], exactPressure: 'x*y^3 + z' };

async function withWarnings(params: Record<string, unknown>): Promise<[Numbers, string]> {
  const { outputs, warnings } = await run('stokes', { ...ALONE, params });
  return [outputs as Numbers, warnings.join('\n')];
}

test.each([2, 3, 4, 5])('degree %i has its orders, with the velocity given on a rim', async (degree) => {
  const params = { ...PATCH, exactPressure: 'sin(2*x + y)', friction: 0, degree };
  const cells = [
    [2, 4],
    [2, 4],
    [3, 5],
    [2, 3],
  ][degree - 2];
  const [coarse, fine] = await refine('stokes', params, cells);
  expectNear(orderOf(coarse.l2, fine.l2, cells[1] / cells[0]), degree + 1, 0.6);
  expectNear(orderOf(coarse.normalL2, fine.normalL2, cells[1] / cells[0]), degree + 1, 0.6);
  expectNear(orderOf(coarse.velocityA, fine.velocityA, cells[1] / cells[0]), degree, 0.5);
  expectBetween(orderOf(coarse.pressureL2, fine.pressureL2, cells[1] / cells[0]), degree - 0.3, degree + 1);
});

test('the block solvers agree with the factorisation, in any units', async () => {
  const params = { ...OFF_CENTRE, ...FLOW, cells: 6 };
  const direct = await solve('stokes', { ...params, solver: 'lu' });
  expectWithin((await solve('stokes', { ...params, solver: 'ldlt' })).l2, direct.l2, 1e-8);
  const iterated = await solve('stokes', { ...params, solver: 'gmres-multigrid' });
  expectWithin(iterated.l2, direct.l2, 1e-5);
  expectBetween(iterated.iterations, 10, 45);
  // Lengths in units of 1e-6 and stresses in units of 1e-3.
  const small = await solve('stokes', {
    define: { a: 'x*1e6', b: 'y*1e6', c: 'z*1e6' },
    levelset: '(a - 0.07)^2 + (b + 0.03)^2 + c^2 - 1',
    box: 1.25e-6,
    cells: 6,
    viscosity: 0.5e-9,
    friction: 1e3,
    exact: ['-c^2', 'b', 'a*b'],
    exactPressure: '(a*b^3 + c)*1e-3',
    solver: 'minres-multigrid',
  });
  expectWithin(small.l2, 1e-6 * direct.l2, 1e-4);
  expectWithin(small.pressureL2, 1e-9 * direct.pressureL2, 1e-4);
});

test('each component loses its own mean divergence and, without friction, its own rotations', async () => {
  // On the left sphere u = (-yz, xz, 0) has -div 2E(u) = 4u. On the right one, friction 2 halves a rotation.
  const [{ values, pressures, rotations }, warnings] = await withWarnings({
    define: { a: 'x + 1.5' },
    levelset: 'sqrt((abs(x) - 1.5)^2 + y^2 + z^2) - 1',
    cells: 15,
    viscosity: 1,
    friction: 'x > 0 ? 2 : 0',
    force: ['x > 0 ? 0 : -4*y*z - y', 'x > 0 ? -z : 4*a*z + a', 'x > 0 ? y : 0'],
    divergence: 'x > 0 ? 3 : -1',
    probes: [
      [-0.9, 0, 0.8],
      [1.5, 1, 0],
    ],
  });
  expect(rotations).toBe(3);
  [0, 0.48, 0, 0, 0, 0.5].forEach((value, i) => expectNear(values.flat()[i], value, 0.02));
  for (const pressure of pressures as unknown as number[]) expectNear(pressure, 0, 0.1);
  expect(warnings).toMatch(/mean zero on each component. Its mean, (-1, 3|3, -1), was removed/);
  expect(warnings).toMatch(/force along its rotations/);
});

test('a tilted spheroid has one rotation, and a normal force or a gradient moves nothing', async () => {
  const [{ rotations, energy }, warnings] = await withWarnings({
    define: { s: '(x + 2*y + 2*z)/3' },
    levelset: 'x^2 + y^2 + z^2 - 0.4*s^2 - 1',
    cells: 7,
    friction: 0,
    force: ['1 + x - 0.4*s/3', 'y - 0.8*s/3', 'z - 0.8*s/3'],
  });
  expect([rotations, warnings]).toEqual([1, '']);
  expect(energy).toBeLessThan(1e-4);
});

test('a rotation that the mesh damps more than the friction does gets a warning', async () => {
  const force = ['-y', 'x', 0];
  const [, warnings] = await withWarnings({
    levelset: 'x^2 + y^2 + z^2 - 1',
    cells: 5,
    friction: 1e-6,
    force,
  });
  expect(warnings).toMatch(/the mesh itself damps/);
});

test('bad coefficients and unfit solvers are refused', async () => {
  const params = { ...OFF_CENTRE, cells: 5 };
  expect(await refusal('stokes', { params: { ...params, viscosity: 'z' } })).toMatch(/must be positive/);
  expect(await refusal('stokes', { params: { ...params, friction: -1 } })).toMatch(/0 or positive/);
  expect(await refusal('laplace-beltrami', { params: { ...params, solver: 'minres-cg' } })).toMatch(/saddle/);
});

test('the Schur complement of P2-P1 is near 1 on the sphere, and that of P1-P1 decays', async () => {
  const sphere = { levelset: 'sqrt(x^2 + y^2 + z^2) - 1', box: 5 / 3, lattice: 'kuhn' };
  const stable = await solve('inf-sup', { ...sphere, cells: 8 });
  expect(stable.zeros).toBe(1);
  expectBetween(stable.least, 0.9, 1);
  expectNear(stable.greatest, 1, 0.02);
  // Model-computed by a separate program.
  const [coarse, fine] = await refine('inf-sup', { ...sphere, degree: 1 }, [8, 16]);
  expectNear(coarse.least, 0.7, 0.03);
  expectNear(fine.least, 0.49, 0.03);
});
