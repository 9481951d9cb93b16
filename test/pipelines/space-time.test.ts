/** Space-time trace elements. The errors to meet are model-computed; papers/space-time has the finer meshes. */
import { describe, expect, test } from 'vitest';
import { pipeline, run } from '../../index.js';
import { LOBATTO_NODES, SignChanges } from '../../numerics/quadrature/nodal.js';
import { nrrd, sampled } from '../fixtures/files-images.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  failure,
  type Numbers,
  orderOf,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { fileWith } from '../fixtures/workspace.js';

const NAME = 'evolving-space-time';
const PAPER = { convection: 'skew', weights: 'exact', xi1: 1 };
const MESH = { box: 2, lattice: 'kuhn', define: { a: 'x - t/5', r2: 'a^2 + y^2 + z^2' } };

const SHRINKING = {
  ...MESH,
  levelset: 'sqrt(r2) - exp(-t/4)',
  velocity: ['1/5 - a/4 - y', 'a - y/4', '-z/4'],
  exact: 'sin(2*t)*a*y/r2',
  source: '((2*cos(2*t) + (6*exp(t/2) - 1/2)*sin(2*t))*a*y + sin(2*t)*(a^2 - y^2))/r2',
};

const translating = (diffusion: number): Record<string, unknown> => ({
  ...MESH,
  levelset: 'sqrt(r2) - 1',
  velocity: [0.2, 0, 0],
  diffusion,
  exact: `1 + (a + y + z)*exp(-2*${diffusion}*t)`,
  source: 0,
});

/** On two meshes, up to the end of the coarse one's first step, which is half a cube's edge. */
async function halving(params: object, cells: number): Promise<Numbers[]> {
  const results: Numbers[] = [];
  for (const steps of [1, 2])
    results.push(await solve(NAME, { end: 2 / cells, ...params, cells: steps * cells, steps }));
  return results;
}

const order = ([coarse, fine]: readonly Numbers[], name: string): number => orderOf(coarse[name], fine[name]);

describe('accuracy', () => {
  test.each([
    ['shrinking, ξ₁ = h', SHRINKING, 8, [0.1366, 0.67, 0.193]],
    ['shrinking, ξ₁ = 1/h', { ...SHRINKING, xi1Power: -1 }, 8, [0.166, 0.729, 0.227]],
    ['translating', translating(1), 8, [0.24, 0.581, 0.292]],
  ])('the reference errors: %s', async (_, params, cells, errors) => {
    const { l2InTime, h1InTime, l2Max } = await solve(NAME, { ...params, ...PAPER, cells, steps: cells / 2 });
    [l2InTime, h1InTime, l2Max].forEach((error, i) => expectWithin(error, errors[i], 0.05));
  });

  test.each([
    [1, 16],
    [2, 12],
    [3, 8],
  ])('degree %i has its orders, in the solution and in the geometry', async (degree, cells) => {
    const results = await halving(
      { ...SHRINKING, degree, measureGeometry: true, solverTolerance: 1e-7 },
      cells,
    );
    expectBetween(order(results, 'l2InTime'), degree + 0.8, degree + 1.6);
    expectBetween(order(results, 'h1InTime'), degree - 0.1, degree + 0.6);
    expectBetween(order(results, 'weightError'), degree - 0.4, degree + 0.6);
    const [coarse, fine] = results.map(({ sweptArea }) =>
      Math.abs(sweptArea - 8 * Math.PI * (1 - Math.exp(-1 / cells))),
    );
    expectBetween(orderOf(coarse, fine), degree + 0.8, degree + 2.5);
  });

  test('the term in the mean keeps the orders, with a mass that the source changes', async () => {
    const params = { ...SHRINKING, ...PAPER, exact: '1 + 3*t + sin(2*t)*a*y/r2 + z', source: null, xi2: 1 };
    const results = await halving(params, 12);
    expectNear(order(results, 'l2InTime'), 2, 0.25);
    expectNear(order(results, 'h1InTime'), 1, 0.15);
  });

  test.each([0.1, 1, 10])('a translating sphere with diffusion %f', async (diffusion) => {
    const end = 0.1 / Math.sqrt(diffusion);
    const params = {
      ...translating(diffusion),
      degree: 2,
      cells: 8,
      steps: 1,
      end,
      probes: [[0.2 * end, 0, 1]],
    };
    expectNear((await solve(NAME, params)).values[0], 1 + Math.exp(-2 * diffusion * end), 0.02);
  });

  test('a series of images gives the solution on a growing sphere', async () => {
    const grid = {
      sizes: [21, 21, 21],
      origin: [-2, -2, -2],
      steps: [
        [0.2, 0, 0],
        [0, 0.2, 0],
        [0, 0, 0.2],
      ],
    };
    const files = [1, 1.1, 1.2].map(
      (radius) =>
        fileWith('frame.nrrd', nrrd(sampled(grid, (x, y, z) => radius ** 2 - x * x - y * y - z * z))).file,
    );
    const params = {
      levelset: { files, level: 0 },
      initial: '1 + z',
      cells: 12,
      steps: 2,
      end: 0.3,
      probes: [[0, 0, 1.2]],
    };
    // The radius is R = 1 + 2t/3, and ∫ 2/R² dt = 1/2.
    expectWithin((await solve(NAME, params)).values[0], (1 + Math.exp(-0.5)) / 1.2 ** 2, 0.02);
  });
});

describe('mass', () => {
  test('two drops merge with bounded values and keep their mass', async () => {
    const { mass, massChange, values } = await solve(NAME, {
      levelset: '1 - ((x - 1.5*(t - 1))^2 + y^2 + z^2)^(-1.5) - ((x + 1.5*(t - 1))^2 + y^2 + z^2)^(-1.5)',
      box: [
        [-3, -2, -2],
        [3, 2, 2],
      ],
      initial: 'x >= 0 ? 3 - x : 0',
      cells: 24,
      steps: 4,
      probes: [
        [2, 0, 0],
        [0, 2, 0],
        [-2, 0, 0],
      ],
    });
    expect(massChange).toBeLessThan(1e-7 * mass);
    expect(values).toEqual(values.toSorted((a, b) => b - a));
    for (const value of values) expectBetween(value, 0, 3);
  });

  test('"conserve" holds it with the antisymmetric form too', async () => {
    const params = { ...translating(1), ...PAPER, cells: 8, steps: 2, exact: null, initial: '1 + x^2' };
    expect((await solve(NAME, params)).massChange).toBeGreaterThan(1e-4);
    expect((await solve(NAME, { ...params, conserve: true })).massChange).toBeLessThan(1e-12);
  });
});

describe('the result does not depend on', () => {
  test('the units', async () => {
    const [unit, other] = await Promise.all(
      [
        [1, 1],
        [1e6, 1e-3],
      ].map(([L, T]) =>
        solve(NAME, {
          levelset: `(x/${L} - 0.2*t/${T})^2 + (y^2 + z^2)/${L}^2 - 1`,
          box: 2 * L,
          diffusion: L ** 2 / T,
          initial: `z/${L}`,
          end: T / 2,
          cells: 8,
          steps: 2,
          weights: 'exact',
          probes: [[0, 0, L]],
        }),
      ),
    );
    expectWithin(other.values[0], unit.values[0], 1e-7);
  });

  test('the number of threads, to the bit', async () => {
    const params = { ...SHRINKING, degree: 2, cells: 6, steps: 1, end: 0.25 };
    const one = await run(NAME, { params, threads: 1, cache: false });
    expect((await run(NAME, { params, threads: 3, cache: false })).outputs).toEqual(one.outputs);
  });
});

describe('slabs', () => {
  test('the roots of a cubic in time', () => {
    const changes = new SignChanges(LOBATTO_NODES[3]);
    const values = Float64Array.from(LOBATTO_NODES[3], (s) => (s - 0.35) * (s - 0.4) * (s - 0.9));
    expect(changes.of(values, 0)).toBe(3);
    [0.35, 0.4, 0.9].forEach((root, i) => expectNear(changes.roots[i], root, 1e-13));
  });

  test('a surface that turns back between the nodes in time has no holes', async () => {
    // The level set is quadratic in time, so one slab sweeps the same as two that meet at the turn.
    const levelset = 'sqrt(x^2 + y^2 + z^2) - 1.09 + 0.9*(t - 0.25)^2';
    const p = pipeline();
    const { shape: whole } = p.add('shape', 'shape', { levelset, box: 1.5, end: 1 });
    [
      [0, 1],
      [0, 0.25],
      [0.25, 1],
    ].forEach(([time, until], i) => {
      const { shape } = p.add(`now${i}`, 'shape.at', { levelset, shape: whole, time, until });
      const { mesh } = p.add(`mesh${i}`, 'mesh.slab', { shape, until, degree: 2, cells: 12 });
      const { space } = p.add(`space${i}`, 'space.lagrange', { mesh, degree: 1 });
      const { slab: on } = p.add(`slab${i}`, 'geometry.slab', { shape, until, space, degree: 2 });
      p.output(
        `swept${i}`,
        p.add(`swept${i}`, 'integrate', { on, form: 'dsdt', quadrature: { dt: 19 } }).value,
      );
    });
    const { swept0, swept1, swept2 } = await solve(p);
    expectWithin(swept0, swept1 + swept2, 1e-9);
  });

  test.each([
    [0.6, 1, true],
    [1.2, 1, true],
    [1.2, 2, false],
  ])(
    'a quadratic bulge of %f on a mesh for degree %i warns of holes: %s',
    async (bulge, degree, hasHoles) => {
      const levelset = `sqrt(x^2 + y^2 + z^2) - 1 - ${bulge}*t*(1 - t)`;
      const p = pipeline();
      const { shape } = p.add('shape', 'shape', { levelset, box: 1.5, end: 1 });
      const { mesh } = p.add('mesh', 'mesh.slab', { shape, until: 1, degree, cells: 12 });
      const { space } = p.add('space', 'space.lagrange', { mesh, degree: 1 });
      const { slab: on } = p.add('slab', 'geometry.slab', { shape, until: 1, space, degree: 2 });
      p.output('swept', p.add('swept', 'integrate', { on, form: 'dsdt' }).value);
      expect((await warningsOf(p, {})).includes('the slab has holes')).toBe(hasHoles);
    },
  );

  test('a form takes only the measures of its geometry', async () => {
    const p = pipeline();
    const { shape } = p.add('shape', 'shape', { levelset: 'x^2 + y^2 + z^2 - 1 - t', box: 2 });
    const { mesh } = p.add('mesh', 'mesh.slab', { shape, until: 1, degree: 1 });
    const { space } = p.add('space', 'space.lagrange', { mesh, degree: 1 });
    const { slab, end } = p.add('slab', 'geometry.slab', { shape, until: 1, space, degree: 1 });
    p.output('a', p.add('a', 'integrate', { on: slab, form: 'ds' }).value);
    p.output('b', p.add('b', 'integrate', { on: end, form: 'dsdt' }).value);
    expect(await refusal(p)).toMatch(/no integrals over ds\. Use dsdt[^]*dsdt is a measure of slabs/);
  });
});

describe('bad input', () => {
  const sphere = 'x^2 + y^2 + z^2 - 1';
  test.each([
    [{ levelset: `${sphere} - 3*t`, box: 1.5 }, /t = 0\.5.* leaves the box.*Enlarge "box"/],
    [{ levelset: `${sphere} + 1.5*t`, box: 1.5 }, /by t = 1 the surface has vanished/],
    [
      { levelset: `min(${sphere}, (x - 3)^2 + y^2 + z^2 + 0.3 - 2*t)`, cells: 24, end: 0.5 },
      /cannot appear from nothing/,
    ],
    [
      { levelset: 'sqrt((x - 3*t)^2 + y^2 + z^2) - 1', degree: 2, cells: 12, steps: 1 },
      /at t = .*deformation of the mesh folds.*Raise "steps"/,
    ],
    [{ levelset: sphere, source: 1e200 }, /t = 0\.5.*blown up/],
  ])('%j stops with the time and the cause', async (params, message) => {
    expect(await failure(NAME, { initial: 1, cells: 8, steps: 2, ...params })).toMatch(message);
  });

  test('a piece that vanishes is reported, and leaves the other alone', async () => {
    const levelset = `min(${sphere}, (x - 3)^2 + y^2 + z^2 - 0.5 + 2*t)`;
    const params = { levelset, initial: 1, cells: 20, steps: 2, probes: [[0, 0, 1]] };
    const { outputs, warnings } = await run(NAME, { params, cache: false });
    expect(warnings.join()).toMatch(/a piece of the surface vanishes.*its mass is lost/);
    expectNear((outputs as Numbers).values[0], 1, 1e-6);
  });

  test('a wrong velocity and a negative diffusion get warnings', async () => {
    const warnings = await warningsOf(NAME, {
      ...translating(1),
      velocity: [1, 0, 0],
      diffusion: '0.01*z',
      cells: 8,
      steps: 1,
    });
    expect(warnings).toMatch(/normal part of "velocity"/);
    expect(warnings).toMatch(/"diffusion" is negative/);
  });
});
