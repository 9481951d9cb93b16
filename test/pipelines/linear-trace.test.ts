/** Olshanskii, Reusken and Grande: the published numbers are those of Tables 4.1 and 4.2. */
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import type { Matrix, Vector } from '../../nodes/assembly/layout.js';
import { consistentLoad } from '../../nodes/solve/means.js';
import type { Field } from '../../nodes/space/space.js';
import { sumOf } from '../../numerics/vector.js';
import { entriesOf, times, traced } from '../fixtures/graphs.js';
import { SPHERE_PROBLEM, TORUS_PROBLEM } from '../fixtures/problems.js';
import { expectBetween, expectWithin, type Numbers, refine } from '../fixtures/runs.js';

const levelsOf = (problem: object): Promise<Numbers[]> =>
  refine('laplace-beltrami-linear', { ...problem, lattice: 'kuhn' }, [8, 16, 32, 64, 128]);

function expectOrders(levels: readonly Numbers[]): void {
  for (const level of [2, 3]) {
    expectBetween(levels[level].l2 / levels[level + 1].l2, 3.7, 4.2);
    expectBetween(levels[level].h1 / levels[level + 1].h1, 1.9, 2.1);
  }
}

test('the sphere has the published errors and steps', async () => {
  const levels = await levelsOf(SPHERE_PROBLEM);
  [0.4418, 0.1149, 0.02965, 0.007298].forEach((l2, level) => expectWithin(levels[level].l2, l2, 0.01));
  [14, 25, 50, 101].forEach((steps, level) => {
    expectWithin(levels[level].iterations, steps, 0.25);
    expectWithin(levels[level + 1].iterations / levels[level].iterations, 2, 0.15);
  });
  expectOrders(levels);
});

test('the torus has the published errors', async () => {
  const levels = await levelsOf(TORUS_PROBLEM);
  [1.699, 0.5292, 0.1402, 0.03632].forEach((l2, level) =>
    expectWithin(levels[level].l2, l2, level === 0 ? 0.02 : 0.01),
  );
  expectOrders(levels);
});

test('the matrix is symmetric with the constants and the level set in its kernel, and the load sums to zero', async () => {
  const { p, space, levelset, on } = traced({ box: 2, cells: 16, degree: 1, lattice: 'kuhn' });
  const tests = { v: space };
  const form = 'dot(sgrad(u), sgrad(v)) * ds';
  p.output(
    'matrix',
    p.add('matrix', 'assemble.matrix', { on, trial: { u: space }, test: tests, form }).matrix,
  );
  p.output(
    'load',
    p.add('load', 'assemble.vector', { on, test: tests, form: '(3*x^2*y - y^3 + x*y)*v*ds' }).vector,
  );
  p.output('weights', p.add('weights', 'assemble.vector', { on, test: tests, form: 'v*ds' }).vector);
  const { outputs } = await run(p.output('phi', levelset), { cache: false });
  const { matrix, load, weights, phi } = outputs as {
    matrix: Matrix;
    load: Vector;
    weights: Vector;
    phi: Field;
  };

  const entries = new Map(entriesOf(matrix).map(([row, column, value]) => [`${row} ${column}`, value]));
  expect(
    entriesOf(matrix).filter(
      ([row, column, value]) => !(Math.abs((entries.get(`${column} ${row}`) ?? NaN) - value) < 1e-12),
    ),
  ).toEqual([]);
  expect(Math.max(...entries.values())).toBeGreaterThan(0.1);
  for (const vector of [phi.values.map(() => 1), phi.values])
    expect(Math.max(...times(matrix, vector).map(Math.abs))).toBeLessThan(1e-12);
  const { right } = consistentLoad(load, new Int32Array(load.values.length), weights.values);
  expect(Math.abs(sumOf(right))).toBeLessThan(1e-12);
});
