/** The vector Laplacian. The paper's own runs are papers/vector-laplace. */
import { expect, test } from 'vitest';
import { PATCH, TORUS } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  refusal,
  solve,
} from '../fixtures/runs.js';

const SPHERE = { levelset: 'sqrt(x^2 + y^2 + z^2) - 1', box: 5 / 3, lattice: 'kuhn' };

test('on the sphere it has the errors of a separate, model-written program, and the counts of the paper', async () => {
  const params = { ...SPHERE, exact: ['-z^2', 'y', 'x'], solver: 'minres-cg', solverTolerance: 1e-6 };
  const [coarse, fine] = await refine('vector-laplace', params, [8, 16]);
  for (const [name, value] of Object.entries({
    velocityU: 0.666,
    l2: 0.0646,
    multiplierM: 0.365,
    normalL2: 0.0191,
  }))
    expectWithin(fine[name], value, 0.1);
  expectNear(orderOf(coarse.l2, fine.l2), 2, 0.2);
  for (const { iterations } of [coarse, fine]) expectBetween(iterations, 20, 45);
  const [before, after] = [coarse, fine].map(({ innerIterations }) => innerIterations as unknown as number[]);
  expectNear(after[0] / before[0], 2, 0.4);
  expect(after[1]).toBeLessThan(15);
});

test.each([
  [2, 'multiplier', [2, 4]],
  [3, 'penalty', [2, 4]],
  [4, 'multiplier', [2, 3]],
  [5, 'multiplier', [1, 2]],
])('degree %i has its orders with a %s', async (degree, tangency, cells) => {
  const [coarse, fine] = await refine('vector-laplace', { ...PATCH, degree, tangency }, cells);
  expectNear(orderOf(coarse.l2, fine.l2, cells[1] / cells[0]), degree + 1, 0.6);
  expectNear(orderOf(coarse.h1, fine.h1, cells[1] / cells[0]), degree, 0.5);
});

// A rotation of the unit sphere is an eigenfield of each operator.
test.each([
  ['bochner', 1],
  ['hodge', 2],
])('the %s operator multiplies a rotation by %i', async (operator, eigenvalue) => {
  const params = { ...SPHERE, cells: 16, operator, force: ['x - y', 'y + x', 'z'], probes: [[1, 0, 0]] };
  const { values } = await solve('vector-laplace', params);
  [0, 1 / (1 + eigenvalue), 0].forEach((value, i) => expectNear(values.flat()[i], value, 0.02));
});

test('problems without a unique solution are refused', async () => {
  const hodge = { ...TORUS, cells: 12, operator: 'hodge', friction: 0 };
  expect(await refusal('vector-laplace', { params: hodge })).toMatch(/handle/);
  const rich = { ...SPHERE, cells: 8, multiplierDegree: 2 };
  expect(await refusal('vector-laplace', { params: rich })).toMatch(/at most "degree"/);
});
