/** Olshanskii, Reusken and Xu, "A stabilized finite element method for advection-diffusion equations on surfaces". */
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import type { Matrix } from '../../nodes/assembly/layout.js';
import { times } from '../fixtures/graphs.js';
import { OFF_CENTRE, SPHERE } from '../fixtures/problems.js';
import {
  expectBetween,
  expectOrders,
  expectWithin,
  orderOf,
  refine,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { folderWith } from '../fixtures/workspace.js';

const velocity = ['-y*sqrt(max(0, 1 - z^2))', 'x*sqrt(max(0, 1 - z^2))', 0];

/** Examples 1 and 2. The expected values are model-computed by a separate program. */
const layer = (reaction: number): object => ({
  ...SPHERE,
  lattice: 'kuhn',
  rho: 0,
  define: { ...SPHERE.define, eps: 1e-6, a: 'atan(z/sqrt(eps))/pi', u: 'x*y*a' },
  velocity,
  diffusion: 'eps',
  reaction,
  exact: 'u',
  source: `2*eps^1.5*(1 + 3*eps + 2*z^2)*x*y*z/(pi*(eps + z^2)^2) + (6*eps*x*y + sqrt(x^2 + y^2)*(x^2 - y^2))*a + ${reaction}*u`,
  errorRegion: 'abs(z) > 0.3',
});

test('away from a layer the errors have their orders, but not without stabilisation', async () => {
  const levels = await refine('advection-diffusion', layer(1), [16, 32, 64]);
  expect(levels.map(({ dofs }) => dofs)).toEqual([448, 1864, 7552]);
  const expected = {
    l2: [2.27e-2, 3.35e-3, 4.78e-4],
    h1: [0.335, 0.121, 4.65e-2],
    maxError: [4.48e-2, 8.63e-3, 8.96e-4],
  };
  for (const [name, errors] of Object.entries(expected))
    errors.forEach((error, level) => expectWithin(levels[level][name], error, 0.25));
  const plain = await solve('advection-diffusion', {
    ...layer(1),
    cells: 64,
    supg: false,
    convection: 'convective',
  });
  expect(plain.l2).toBeGreaterThan(10 * levels[2].l2);
});

test('without a reaction the streamline derivative converges', async () => {
  const [coarse, middle, fine] = await refine('advection-diffusion', layer(0), [16, 32, 64]);
  expectBetween(orderOf(middle.streamlineL2, fine.streamlineL2), 0.9, 1.6);
  expect(middle.maxError).toBeLessThan(coarse.maxError);
  expect(fine.maxError).toBeLessThan(middle.maxError);
});

test.each([
  [1, 'conservative'],
  [2, 'skew'],
  [3, 'convective'],
])('degree %i has its order in the %s form, where the velocity has a divergence', (degree, convection) =>
  expectOrders(
    'advection-diffusion',
    { ...OFF_CENTRE, velocity: ['-y', 'x', 1], reaction: 2, exact: 'sin(2*x)*y + z', convection },
    degree,
  ),
);

test('the skew form is coercive, as in (3.18)', async () => {
  const common = { on: '@g.surface', shape: '@g.shape' };
  const nodes = {
    g: {
      type: 'pipeline',
      use: 'parts/trace-geometry',
      levelset: 'sqrt(x^2 + y^2 + z^2) - 1',
      box: 2,
      cells: 16,
      degree: 1,
    },
    forms: {
      type: 'pipeline',
      use: 'parts/supg-forms',
      ...common,
      space: '@g.space',
      degree: 1,
      velocity,
      diffusion: 1e-6,
      reaction: 1,
      convection: 'skew',
      rho: 0,
    },
    norm: {
      type: 'assemble.matrix',
      ...common,
      trial: { u: '@g.space' },
      test: { v: '@g.space' },
      with: { velocity },
      let: { w: 'extend(velocity)', delta: 'min(1, sqrt(3)*h/(2*norm(w)))' },
      form: '(1e-6*dot(sgrad(u), sgrad(v)) + delta*dot(w, sgrad(u))*dot(w, sgrad(v)) + u*v) * ds',
    },
  };
  const folder = folderWith({
    'p.json': { version: 1, nodes, outputs: { form: '@forms.stiffness', norm: '@norm' } },
  });
  const { form, norm } = (await run(`${folder}/p.json`, { cache: false })).outputs as Record<string, Matrix>;
  const square = (matrix: Matrix, v: number[]): number =>
    times(matrix, v).reduce((sum, y, i) => sum + y * v[i], 0);
  const length = form.entries.rowCount;
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: -9, max: 9 }), { minLength: length, maxLength: length }),
      (v) => square(form, v) >= square(norm, v) / 2,
    ),
    { numRuns: 10 },
  );
});

test('the solvers agree, and two threads give the bits of one', async () => {
  const params = { ...OFF_CENTRE, velocity, diffusion: 0.3, exact: 'x*y', cells: 24 };
  const { l2 } = await solve('advection-diffusion', { ...params, solver: 'lu' });
  for (const solver of ['gmres-multigrid', 'gmres-sgs'])
    expectWithin((await solve('advection-diffusion', { ...params, solver })).l2, l2, 1e-5);
  const { outputs } = await run('advection-diffusion', {
    params: { ...params, solver: 'lu' },
    cache: false,
    threads: 2,
  });
  expect(outputs.l2).toBe(l2);
});

const SPREADING = { levelset: 'x^2 + y^2 + z^2 - 1', velocity: [0, 0, 1], cells: 12 };

test('a constant stays exact where the velocity has a divergence and the reaction is small', async () => {
  const params = { ...SPREADING, reaction: 0.01, source: 0.01, exact: 1 };
  expect((await solve('advection-diffusion', params)).l2).toBeLessThan(1e-8);
});

test('where the velocity has a divergence, the mean that must vanish is a weighted one', async () => {
  expect(await warningsOf('advection-diffusion', { ...SPREADING, source: '2*z + 1 - z^2' })).toBe('');
  expect(await warningsOf('advection-diffusion', { ...SPREADING, source: 'z' })).toMatch(/mean is weighted/);
});
