/** Nonlinear equations in time. */
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { traced } from '../fixtures/graphs.js';
import { adapt } from '../fixtures/history.js';
import { OFF_CENTRE } from '../fixtures/problems.js';
import {
  expectNear,
  expectOrders,
  expectWithin,
  failure,
  ordersInTime,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

const levelset = 'x^2 + y^2 + z^2 - 1';

test("Newton's method solves a quasilinear equation in few steps", async () => {
  const { p, space, on } = traced({ cells: 10 });
  const { field: guess } = p.add('guess', 'field.interpolate', { on, space, value: 0 });
  const { solution: u, iterations } = p.add('u', 'solve.newton', {
    on,
    unknown: { u: guess },
    test: { v: space },
    form: '((1 + u^2)*dot(sgrad(u), sgrad(v)) + (exp(u) - exp(z) - 4*z^3)*v) * ds + dot(n, grad(u))*dot(n, grad(v))/h * dx',
  });
  p.output('iterations', iterations).output(
    'square',
    p.add('square', 'integrate', { on, with: { u }, form: '(u - z)^2 * ds' }).value,
  );
  const { outputs } = await run(p, { cache: false });
  expect(Math.sqrt(Number(outputs.square))).toBeLessThan(5e-3);
  expect(outputs.iterations).toBeLessThan(20);
});

describe('reaction-diffusion', () => {
  const PAIR = {
    species: ['a', 'b'],
    diffusion: [1, 0.1],
    kinetics: ['a*b - a', '1 - a^2*b'],
    exact: ['x*cos(t) + 1', 'y*z*exp(-t)'],
    degree: 1,
  };

  test.each([levelset, 'x^2/(1 + 0.3*t)^2 + y^2 + z^2 - 1'])('it has second order on %s', async (surface) => {
    expectNear((await ordersInTime('reaction-diffusion', { ...PAIR, levelset: surface }, 8, 4)).l2, 2, 0.35);
  });

  test.each([2, 3])('degree %i has its order', (degree) =>
    expectOrders(
      'reaction-diffusion',
      {
        ...OFF_CENTRE,
        species: ['u'],
        kinetics: ['-u^3'],
        exact: ['(sin(2*x)*y + z)*(1 + t)'],
        steps: 1,
        end: 0.2,
      },
      degree,
    ),
  );

  test('three species follow their closed forms, and each value is a list', async () => {
    const { values, history } = await adapt('reaction-diffusion', {
      levelset,
      species: ['p', 'q', 'grow'],
      define: { rate: 'grow*(1 - grow)' },
      diffusion: [0.5, 0.5, 3],
      kinetics: ['-q', 'p', 'rate'],
      initial: ['z', 0, 0.1],
      probes: [[0, 0, 1]],
      cells: 6,
      steps: 20,
    });
    const expected = [Math.cos(1) / Math.E, Math.sin(1) / Math.E, 1 / (1 + 9 / Math.E)];
    expect(values).toEqual([expected.map((value): unknown => expect.closeTo(value, 2.5))]);
    expect(history[0].mass).toHaveLength(3);
  });

  test('on a moving surface, mass that the kinetics did not make gets a warning', async () => {
    const params = { species: ['u'], kinetics: ['u'], initial: [1], degree: 1, cells: 8, steps: 3 };
    const warnings = (growth: number): Promise<string> =>
      warningsOf('reaction-diffusion', { ...params, end: 0.5, levelset: `${levelset} - ${growth}*t` });
    expect(await warnings(0.1)).toBe('');
    expect(await warnings(4)).toMatch(/mass has drifted/);
  });

  test('a solution that blows up stops near its time', async () => {
    const params = {
      levelset,
      species: ['u'],
      kinetics: ['u^2'],
      initial: [2],
      degree: 1,
      cells: 6,
      steps: 50,
    };
    expect(await failure('reaction-diffusion', params)).toMatch(
      /at t = 0\.4\d? .*Newton's method failed.*blows up/,
    );
  });

  test.each([
    [{ diffusion: [1, 2, 3] }, /diffusion.*3.*2|2.*3/],
    [{ kinetics: ['a*c', 0] }, /unknown name "c"/],
    [{ species: ['a', 'x'] }, /"x"/],
  ])('mistake %# is refused', async (change, message) => {
    expect(await refusal('reaction-diffusion', { params: { levelset, ...PAIR, ...change } })).toMatch(
      message,
    );
  });
});

describe('cahn-hilliard', () => {
  const NOISY = { levelset, initial: '0.1 + 0.4*noise(0.5, 7)', epsilon: 0.2, cells: 6 };

  test.each([
    [1, 0.4],
    [2, 0.4],
    [1, 100],
  ])('at degree %i up to t = %d the mass stays and the energy never rises', async (degree, end) => {
    const { history, energyRise, energy, massChange } = await adapt('cahn-hilliard', {
      ...NOISY,
      degree,
      end,
      steps: 8,
    });
    expect(energyRise).toBeLessThanOrEqual(1e-11 * energy);
    expect(energy).toBeLessThan(0.9 * history[0].energy);
    expect(massChange).toBeLessThan(1e-10);
  });

  test('long steps are damped, with a warning', async () => {
    expect(await warningsOf('cahn-hilliard', { ...NOISY, degree: 1, end: 1, steps: 2 })).toMatch(
      /were damped/,
    );
  });

  test('a small wave grows at the rate of the linear theory', async () => {
    const params = {
      levelset,
      initial: '1e-4*z',
      epsilon: 0.5,
      mobility: 0.7,
      end: 0.5,
      steps: 10,
      cells: 8,
      probes: [[0, 0, 1]],
    };
    expectWithin(
      (await solve('cahn-hilliard', params)).values[0],
      1e-4 * Math.exp(0.5 * 0.7 * 2 * (1 / 0.5 - 0.5 * 2)),
      0.01,
    );
  });

  test.each([1, 2, 3])('degree %i has its order', (degree) =>
    expectOrders(
      'cahn-hilliard',
      { ...OFF_CENTRE, exact: '0.5*sin(2*x)*y + 0.3*z', epsilon: 1, steps: 1, end: 0.1 },
      degree,
    ),
  );

  test('noise follows its seed', async () => {
    const valueOf = async (seed: number): Promise<number> =>
      (
        await solve('cahn-hilliard', {
          ...NOISY,
          initial: `noise(0.5, ${seed})`,
          degree: 1,
          steps: 1,
          end: 1e-4,
        })
      ).energy;
    expect(await valueOf(1)).toBe(await valueOf(1));
    expect(await valueOf(1)).not.toBe(await valueOf(2));
  });
});
