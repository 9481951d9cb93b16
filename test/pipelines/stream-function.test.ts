/** `stokes-stream`, against flows that are known in closed form. */
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { ELLIPSOID_PROBLEM, OFF_CENTRE, SLANTED, TORUS } from '../fixtures/problems.js';
import {
  ALONE,
  expectBetween,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

const STREAM = 'stokes-stream';

/** On a sphere of radius R about (c, 0, 0), u = curl(XY) + ∇Z in the scaled coordinates, and p = R·X·Z. */
function onSphere(viscosity: number, friction: number, R = 1): Record<string, unknown> {
  const curl = ['-Z*X', 'Z*Y', 'X^2 - Y^2'];
  // -2 P div E is 4/R² on the curl of a harmonic of degree 2, and 2/R² on the gradient of one of degree 1.
  const [swirl, spread] = [4, 2].map((factor) => (factor * viscosity) / R ** 2 + friction);
  return {
    define: { X: `x/${R} - 0.07`, Y: `y/${R} + 0.03`, Z: `z/${R}` },
    levelset: 'X^2 + Y^2 + Z^2 - 1',
    box: 1.25 * R,
    viscosity,
    friction,
    exact: [curl[0], curl[1], `${curl[2]} + 1`],
    divergence: `-2*Z/${R}`,
    exactPressure: `${R * swirl}*X*Z`,
    force: [`${swirl}*(${curl[0]} + Z)`, `${swirl}*${curl[1]}`, `${swirl}*(${curl[2]} + X) + ${spread}`],
  };
}

/** Its curl alone, with a derived force. */
const SWIRL = { ...onSphere(0.5, 1), exact: ['-Z*X', 'Z*Y', 'X^2 - Y^2'], force: null, divergence: null };

describe('orders', () => {
  test.each([
    [3, [6, 8]],
    [4, [6, 8]],
  ])('degree %i', async (degree, cells) => {
    const [coarse, fine] = await refine(STREAM, { ...SWIRL, degree }, cells);
    expectBetween(orderOf(coarse.l2, fine.l2, cells[1] / cells[0]), degree + 0.7, degree + 1.9);
    expectBetween(orderOf(coarse.h1, fine.h1, cells[1] / cells[0]), degree - 0.3, degree + 0.9);
  });

  test.each([
    [1, [8, 16]],
    [2, [6, 10]],
  ])('degree %i, with sources and a given force', async (degree, cells) => {
    const [coarse, fine] = await refine(STREAM, { ...onSphere(0.8, 3), degree }, cells);
    const order = (name: string): number => orderOf(coarse[name], fine[name], cells[1] / cells[0]);
    for (const name of ['l2', 'pressureL2']) expectBetween(order(name), degree + 0.7, degree + 1.9);
    for (const name of ['h1', 'pressureH1']) expectBetween(order(name), degree - 0.3, degree + 0.9);
  });

  test('a derived force, where the curvature and the friction vary, in a steady number of iterations', async () => {
    const params = {
      levelset: ELLIPSOID_PROBLEM.levelset,
      friction: '2 + x',
      exact: ['y*z', 'sin(x)', 'x*y + z'],
      exactPressure: 'x^3 + y',
    };
    const [coarse, fine] = await refine(STREAM, params, [10, 20]);
    for (const name of ['l2', 'pressureL2']) expectNear(orderOf(coarse[name], fine[name]), 2, 0.3);
    expect(fine.iterations).toBeLessThanOrEqual(coarse.iterations);
  });

  test("the stream function and the vorticity have order 2, and the velocity's weight sets its order", async () => {
    const params = { ...SWIRL, exactStream: 'X*Y', rhoVelocityPower: 0 };
    const [coarse, fine] = await refine(STREAM, params, [8, 16]);
    for (const name of ['streamL2', 'streamA', 'vorticityL2', 'vorticityA'])
      expectNear(orderOf(coarse[name], fine[name]), 2, 0.25);
    expectNear(orderOf(coarse.velocityM, fine.velocityM), 1.5, 0.25);
  });
});

test('the units do not matter', async () => {
  const unit = await solve(STREAM, { ...onSphere(0.5, 200), cells: 6 });
  for (const R of [1e-6, 1e5]) {
    const scaled = await solve(STREAM, { ...onSphere(0.5e3, 200e3 / R ** 2, R), cells: 6 });
    expectWithin(scaled.l2 / R, unit.l2, 1e-5);
    expectWithin(scaled.pressureL2 / 1e3, unit.pressureL2, 1e-5);
  }
});

test('each component has its own flow and its own mean pressure', async () => {
  const { outputs, warnings } = await run(STREAM, {
    ...ALONE,
    params: {
      levelset: 'sqrt((abs(x) - 1.5)^2 + y^2 + z^2) - 1',
      force: [0, 'x > 0 ? z : -2*z', 'x > 0 ? 1 - y : 2*y'],
      cells: 24,
      probes: [
        [1.5, 0, 1],
        [-1.5, 0, 1],
      ],
    },
  });
  // Friction 1 alone balances the rotations, and the pressure z the constant.
  const { values, pressures } = outputs as { values: number[][]; pressures: number[] };
  [1, -2].forEach((speed, i) => expectWithin(values[i][1], speed, 0.05));
  [1, 0].forEach((pressure, i) => expectNear(pressures[i], pressure, 0.03));
  expect(warnings).toEqual([]);
});

test('both forms of the equations find the vortex of the biconcave benchmark', async () => {
  const params = {
    define: {
      q: '0.64 + x^2 + y^2 + z^2',
      g: '6*q^2 - 16*0.64',
      a: '2.25^2/(cosh(15*x)*cosh(15*(sqrt(y^2 + z^2) - 1.1)))^4*(1 + sin(atan2(y, z)))/2*g/sqrt(36*q^4*x^2 + g^2*(y^2 + z^2))',
    },
    levelset: 'q^3 - 8*0.64*(y^2 + z^2) - 0.95^4',
    force: [0, 'a*z', '-a*y'],
    vortexRegion: 'x > 0 ? y^2 + z^2 < 0.36 : 0',
    vortexFrom: [0.542121, 0, 0],
    degree: 2,
    cells: 14,
  };
  const stream = await solve(STREAM, { ...params, quadrature: 14 });
  expectNear(stream.vortexDistance, 0.295446, 2e-3);
  expectWithin(stream.vortexStream, 0.0582462, 0.01);
  expectWithin(Math.sqrt(2 * stream.energy), 0.199547, 0.01);
  expectNear((await solve('stokes', params)).vortexDistance, 0.295446, 0.03);
});

describe('what has no stream function form', () => {
  const SMALL = { ...OFF_CENTRE, cells: 8, force: ['-y', 'x', 0] };

  test.each([
    [{ ...TORUS, cells: 12 }, /has a handle.*"stokes"/],
    [
      { levelset: `min(${TORUS.levelset}, sqrt(x^2 + y^2 + (z - 2)^2) - 0.7)`, box: 3, cells: 18 },
      /has a handle/,
    ],
    [SLANTED, /has a rim/],
    [{ viscosity: '1 + 0.1*z' }, /varies over the surface/],
    [{ viscosity: 0 }, /must be positive/],
    [{ friction: 'z' }, /0 or positive/],
    [{ friction: 0 }, /rotate in itself/],
    [{ levelset: 'x^2 + y^2 + 2*z^2 - 1', friction: 0 }, /rotate in itself/],
  ])('%j is refused', async (params, message) => {
    expect(await refusal(STREAM, { params: { ...SMALL, ...params } })).toMatch(message);
  });

  test('without symmetry, no friction is needed', async () => {
    const params = {
      levelset: 'x^2 + 2*y^2 + 4*z^2 - 1',
      friction: 0,
      exact: ['-2*y', 'x', 0],
      degree: 2,
      cells: 12,
    };
    const { l2, energy } = await solve(STREAM, params);
    expect(l2).toBeLessThan(0.02 * Math.sqrt(2 * energy));
  });

  test.each([
    [{ friction: 1e-3 }, /nearly a rigid rotation/],
    [{ divergence: 'z + 0.5' }, /"divergence" has mean zero.*0\.5/],
    [{ levelset: 'max(abs(x), abs(y), abs(z)) - 0.9' }, /does not add up to 4π/],
  ])('%j gets a warning', async (params, message) => {
    expect(await warningsOf(STREAM, { ...SMALL, ...params })).toMatch(message);
  });
});
