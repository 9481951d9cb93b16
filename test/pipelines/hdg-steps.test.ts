import { expect, test } from 'vitest';
import { run } from '../../index.js';
import {
  ALONE,
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { rectangle } from '../fixtures/sheets.js';

type Rows = readonly Readonly<Record<string, number>>[];

const PIPELINE = 'navier-stokes-hdg';
const SPHERE = { levelset: 'x^2 + y^2 + z^2 - 1', cells: 4 };

test('velocity and pressure are of second order in time, with an inflow that varies', async () => {
  // The spaces hold this flow, so all of the error is that of the steps.
  const params = {
    domain: rectangle(1, 1),
    cells: 2,
    degree: 3,
    viscosity: 0.05,
    exact: ['Y^2*cos(2*t) + X*sin(t)', 'X*cos(t) - Y*sin(t)'],
    exactPressure: 'X*Y*cos(3*t)',
    end: 0.5,
  };
  const [coarse, fine] = [
    await solve(PIPELINE, { ...params, steps: 20 }),
    await solve(PIPELINE, { ...params, steps: 40 }),
  ];
  expectNear(orderOf(coarse.l2, fine.l2), 2, 0.3);
  expectNear(orderOf(coarse.pressureL2, fine.pressureL2), 2, 0.3);
  expect(fine.divergenceNorm).toBeLessThan(1e-10);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  'a steady vortex keeps the order of degree %i',
  { tags: ['long'] },
  async (degree) => {
    const params = {
      domain: rectangle(1, 1),
      cells: degree < 3 ? 6 : degree < 8 ? 4 : 2,
      degree,
      viscosity: 0.1,
      exact: ['sin(pi*X)*cos(pi*Y)', '-cos(pi*X)*sin(pi*Y)'],
      end: 0.02,
      steps: 20,
    };
    const [coarse, fine] = [
      await solve(PIPELINE, params),
      await solve(PIPELINE, { ...params, refinements: 1 }),
    ];
    expectNear(orderOf(coarse.h1, fine.h1), degree, 0.35);
  },
);

test('on a sphere, a mode decays at its rate while a rotation carries it round', async () => {
  // The stream function x·y, of degree 2, lags behind the rotation by a third, as a Rossby wave does.
  const define = {
    a: 'exp(-0.2*t)*cos(4*t/3)',
    b: 'exp(-0.2*t)*sin(4*t/3)',
    gx: 'a*y - b*x',
    gy: 'a*x + b*y',
  };
  const exact = ['-y - z*gy', 'x + z*gx', 'x*gy - y*gx'];
  const params = {
    ...SPHERE,
    cells: 6,
    degree: 3,
    define,
    exact,
    force: [0, 0, 0],
    viscosity: 0.05,
    steps: 20,
    end: 0.5,
  };
  const { outputs, warnings } = await run(PIPELINE, { ...ALONE, params });
  expect(outputs.l2).toBeLessThan(2e-3);
  expect(outputs.energyRise).toBeLessThan(0);
  expect(warnings).toEqual([]);
});

test('a fold does not change the pressure behind an obstacle', async () => {
  const dropsWith = async (map: readonly unknown[], taps: number[][]): Promise<number[]> => {
    const params = {
      domain: {
        ...rectangle(1, 0.4),
        holes: [{ disc: { centre: [0.2, 0.19], radius: 0.08 } }],
        folds: [
          [
            [0.5, 0],
            [0.5, 0.4],
          ],
        ],
      },
      boundary: { left: ['25*Y*(0.4 - Y)', 0], right: 'outflow' },
      cells: 8,
      viscosity: 0.01,
      fromStokes: true,
      end: 0.03,
      steps: 6,
    };
    const { history } = (await run(PIPELINE, { ...ALONE, params: { ...params, map, taps } })).outputs;
    return (history as Rows).map(({ pressureDrop }) => pressureDrop);
  };
  // The second is a vertex on the disc, where the pressure has several values.
  const places = [0.1, 0.28];
  const flat = await dropsWith(
    ['X', 'Y', 0],
    places.map((x) => [x, 0.19, 0]),
  );
  const folded = await dropsWith(
    ['0.6*X', 'Y', '0.8*min(X, 1 - X)'],
    places.map((x) => [0.6 * x, 0.19, 0.8 * x]),
  );
  expect(flat[6]).toBeGreaterThan(flat[0]);
  flat.forEach((drop, i) => expectNear(folded[i], drop, 1e-8));
});

test('the four vortices of a shear layer become two', { tags: ['long'], timeout: 1_200_000 }, async () => {
  const probes = Array.from({ length: 32 }, (_, i) => [
    Math.cos(((i + 0.3) * Math.PI) / 16),
    Math.sin(((i + 0.3) * Math.PI) / 16),
    0,
  ]);
  const params = {
    domain: {
      rectangle: [
        [0, -0.5],
        [1, 0.5],
      ],
      size: '0.035 + abs(Y)/4',
    },
    map: ['cos(2*pi*X)/(2*pi)', 'sin(2*pi*X)/(2*pi)', 'Y'],
    boundary: { top: 'free-slip', bottom: 'free-slip' },
    define: { G: '1e-3*exp(-(28*Y)^2)' },
    initial: [
      'tanh(56*Y) + 2*28^2*Y*G*(cos(8*pi*X) + cos(20*pi*X))',
      '-pi*G*(8*sin(8*pi*X) + 20*sin(20*pi*X))',
    ],
    viscosity: 1 / 28_000,
    degree: 4,
    cells: 10,
    probes,
  };
  // Along the middle of the layer, the velocity across it changes its sign twice for each vortex.
  const vorticesAt = async (time: number): Promise<number> => {
    const { values } = (
      await run(PIPELINE, { ...ALONE, params: { ...params, end: time / 28, steps: 20 * time } })
    ).outputs;
    const signs = (values as number[][]).map(([, , across]) => across > 0);
    return signs.filter((sign, i) => sign !== signs.at(i - 1)).length / 2;
  };
  expect([await vorticesAt(15), await vorticesAt(60)]).toEqual([4, 2]);
});

test('steps that are too long get a warning first, and end the run once it blows up', async () => {
  const params = { ...SPHERE, initial: ['-y - y*z', 'x + x*z + z', '-y'], viscosity: 1e-5 };
  expect(await warningsOf(PIPELINE, { ...params, end: 0.2, steps: 1 })).toMatch(
    /at t = 0 .*steps are too long/,
  );
  expect(await refusal(PIPELINE, { params: { ...params, end: 10, steps: 50 } })).toMatch(/"steps".*blown up/);
});

test('refuses a viscosity that changes in time', async () => {
  expect(await refusal(PIPELINE, { params: { ...SPHERE, viscosity: '1 + t' } })).toMatch(
    /"viscosity".*must not depend on t/,
  );
});

test('refuses a surface that moves', async () => {
  expect(await refusal(PIPELINE, { params: { levelset: `${SPHERE.levelset} - t` } })).toMatch(
    /takes a fixed surface/,
  );
});

test('one case gives one flow on a torus by trace, fitted and hybrid elements', {
  tags: ['long'],
}, async () => {
  const params = {
    levelset: '(sqrt(x^2 + y^2) - 1)^2 + z^2 - 0.25',
    cells: 18,
    force: ['z - y', 'x*z + x', 'y^2'],
    probes: [
      [0.9, 1.2, 0],
      [0, 1, 0.5],
    ],
  };
  const [first, ...others] = [
    await solve('stokes-hdg', params),
    await solve('stokes-fitted', params),
    await solve('stokes', params),
  ] as Numbers[];
  for (const other of others) {
    expectWithin(other.energy, first.energy, 0.005);
    other.values.flat().forEach((value, i) => expectNear(value, first.values.flat()[i], 0.01));
  }
});
