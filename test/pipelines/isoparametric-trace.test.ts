/** Grande, Lehrenfeld and Reusken: the published numbers are those of Table 8.1. */
import { describe, expect, test } from 'vitest';
import { pipeline } from '../../index.js';
import { traced } from '../fixtures/graphs.js';
import { SPHERE, TORUS, TORUS_PROBLEM } from '../fixtures/problems.js';
import {
  expectBetween,
  expectFactor,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  solve,
} from '../fixtures/runs.js';

const NAME = 'laplace-beltrami';

test.each([
  ['mirrored', [912, 5344, 15904, 35200, 65840]],
  ['kuhn', [892, 5256]],
])('the %s lattice has the published unknowns', async (lattice, counts) => {
  for (const [i, dofs] of counts.entries())
    expect((await solve('surface', { ...TORUS, lattice, cells: 16, degree: i + 1 })).dofs).toBe(dofs);
});

test.each([
  [1, [7.2e-1, 7.6, 3.0], [2.2e-1, 3.8, 2.0]],
  [2, [5.4e-2, 1.4, 1.2], [8.4e-3, 4.3e-1, 3.1e-1]],
  [3, [1.3e-2, 4.3e-1, 4.3e-1], [7.3e-4, 5.0e-2, 5.1e-2]],
])('degree %i has the published errors and orders', async (degree, ...table) => {
  const levels = await refine(NAME, { ...TORUS_PROBLEM, degree }, [16, 32, 64]);
  table.forEach(([l2, h1, normalDerivative], level) => {
    expectWithin(levels[level].l2, l2, 0.15);
    expectWithin(levels[level].h1, h1, 0.15);
    expectWithin(levels[level].normalDerivative, normalDerivative, 0.15);
  });
  const [, coarse, fine] = levels;
  expectNear(orderOf(coarse.geometryError, fine.geometryError), degree + 1, 0.35);
  expectNear(orderOf(coarse.l2, fine.l2), degree + 1, 0.35);
  expectNear(orderOf(coarse.h1, fine.h1), degree, 0.35);
});

test.each([
  [4, 1.4e-3, 5.0e-5],
  [5, 4.4e-4, 6.0e-6],
])('degree %i has the published errors and its order', async (degree, ...table) => {
  const [coarse, fine] = await refine(NAME, { ...TORUS_PROBLEM, degree }, [16, 32]);
  expectFactor(coarse.l2, table[0], 1.5);
  expectFactor(fine.l2, table[1], 1.5);
  expectNear(orderOf(coarse.l2, fine.l2), degree + 1, 0.35);
});

test('without the deformation the order drops to 2', async () => {
  const errorAt = async (cells: number): Promise<number> => {
    const { p, shape, space, on } = traced({ cells, degree: 3, isFlat: true });
    const { matrix } = p.add('matrix', 'assemble.matrix', {
      on,
      trial: { u: space },
      test: { v: space },
      form: '(dot(sgrad(u), sgrad(v)) + u*v) * ds + dot(n, grad(u))*dot(n, grad(v))/h * dx',
    });
    const load = p.add('load', 'assemble.vector', {
      on,
      shape,
      test: { v: space },
      form: 'extend(3*z)*v*ds',
    });
    const { solution } = p.add('u', 'solve', { matrix, load: load.vector });
    return (await solve(p.output('l2', p.add('errors', 'errors', { on, shape, solution, exact: 'z' }).l2)))
      .l2;
  };
  expectNear(orderOf(await errorAt(10), await errorAt(20)), 2, 0.35);
});

describe('at degree 1', () => {
  const problem = { ...TORUS_PROBLEM, degree: 1 };

  test('the normal derivative converges with ρ = 1/h, and hardly with ρ = h', async () => {
    const [strong, weak] = [
      await refine(NAME, problem, [32, 64]),
      await refine(NAME, { ...problem, rhoPower: 1 }, [32, 64]),
    ];
    expectNear(orderOf(strong[0].normalDerivative, strong[1].normalDerivative), 1, 0.2);
    expectBetween(orderOf(weak[0].normalDerivative, weak[1].normalDerivative), 0, 0.6);
  });

  test.each(['none', 'ghost-penalty', 'full-gradient-surface', 'full-gradient-volume'])(
    'the stabilisation "%s" keeps the orders',
    async (stabilization) => {
      const [coarse, fine] = await refine(
        NAME,
        { ...SPHERE, exact: 'x*y', degree: 1, stabilization },
        [32, 64],
      );
      expectNear(orderOf(coarse.l2, fine.l2), 2, 0.35);
      expectNear(orderOf(coarse.h1, fine.h1), 1, 0.35);
    },
  );
});

test.each([
  [1, [71, 118]],
  [2, [130, 181]],
])(
  'conjugate gradients at degree %i take about the published steps',
  { tags: ['long'] },
  async (degree, counts) => {
    const levels = await refine(NAME, { ...TORUS_PROBLEM, degree, solver: 'cg-jacobi' }, [16, 32, 64]);
    counts.forEach((count, level) => {
      expectFactor(levels[level].iterations, count, 3);
      expectBetween(levels[level + 1].iterations / levels[level].iterations, 1, 2.3);
    });
  },
);

test.each(['cholesky', 'cg-jacobi', 'cg-sgs'] as const)(
  '%s gives a solution of mean zero',
  async (solver) => {
    const p = pipeline();
    const geometry = p.use('geometry', 'parts/trace-geometry', { ...TORUS, cells: 16 });
    const [on, space] = [geometry('surface', 'geometry'), geometry('space', 'space')];
    const form = 'dot(sgrad(u), sgrad(v)) * ds + dot(n, grad(u))*dot(n, grad(v))/h * dx';
    const { solution } = p.add('u', 'solve', {
      matrix: p.add('matrix', 'assemble.matrix', { on, trial: { u: space }, test: { v: space }, form })
        .matrix,
      load: p.add('load', 'assemble.vector', { on, test: { v: space }, form: '(x*y^2 + z^3)*v*ds' }).vector,
      on,
      solver,
    });
    p.output('integral', p.add('integral', 'integrate', { on, with: { u: solution }, form: 'u*ds' }).value);
    p.output('size', p.add('size', 'integrate', { on, with: { u: solution }, form: 'abs(u)*ds' }).value);
    const { integral, size } = await solve(p);
    expect(Math.abs(integral)).toBeLessThan(1e-12 * size);
  },
);
