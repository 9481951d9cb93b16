/** Hard cuts, on tetrahedra and on cubes, uniform and adaptive. */
import { describe, expect, test } from 'vitest';
import { SPHERE, TORUS, TORUS_AREA } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

const STEP_90 = 'x^2/4 + y^2 + 4*z^2/(1 + 0.5*sin(pi*x))^2 - 1';
const CUBE = 'max(abs(x), abs(y), abs(z)) - 0.5';

describe.each([
  ['laplace-beltrami', { degree: 2 }],
  ['laplace-beltrami-cubes', { degree: 1 }],
  ['laplace-beltrami-cubes', { degree: 2 }],
  ['adaptive', { degree: 1, maxDofs: 700 }],
  ['adaptive-cubes', { degree: 1, maxDofs: 700 }],
])('%s with %j', (name, own) => {
  test.each(['z', '-z'])('counts the plane %s once', async (levelset) => {
    expectNear((await solve(name, { ...own, levelset, box: 1, cells: 4, source: 'x' })).area, 4, 1e-12);
  });

  test('gives each of two nested spheres a mean of its own', async () => {
    const probes = [0.5, 1].map((z) => [0, 0, z]);
    const params = {
      ...SPHERE,
      ...own,
      levelset: '(r - 0.5)*(r - 1)',
      box: 1.2,
      cells: own.degree === 2 ? 18 : 32,
      probes,
    };
    const { area, values } = await solve(name, { ...params, source: '2*z/r^3 + (r < 0.75 ? 3 : -1)' });
    expectWithin(area, 5 * Math.PI, 0.02);
    for (const value of values) expectNear(value, 1, 0.06);
  });

  test('is not upset by tangent and empty cuts', async () => {
    const results = [];
    for (const e of [0, 1e-15, -1e-15, 1e-12, -1e-12, 1e-8, -1e-8])
      results.push(
        await solve(name, {
          ...SPHERE,
          ...own,
          levelset: `r - 1 - ${e}`,
          exact: 'x*y',
          cells: 16,
          solver: 'cg-multigrid',
        }),
      );
    for (const output of ['l2', 'h1', 'iterations']) {
      const all = results.map((result) => result[output]);
      expectBetween(Math.max(...all) / Math.min(...all), 1, 1.25);
    }
  });

  test('gives the same in any units and at any place', async () => {
    const scaled = async (size: number, centre: number): Promise<number[]> => {
      const { dofs, area, l2 } = await solve(name, {
        ...own,
        levelset: `sqrt((x - ${centre})^2 + y^2 + z^2) - ${size}`,
        exact: `(x - ${centre} + 0.3*z)*(y + 0.2*z)/${size}^2`,
        // Off centre, or rounding would decide between equally good rules in the cubes on the diagonals.
        box: [-1.5 * size, 1.5 * size].map((end) => [centre + end, end + 0.03 * size, end + 0.08 * size]),
        cells: 12,
      });
      return [dofs, area / size ** 2, l2 / size];
    };
    const unit = await scaled(1, 0);
    for (const other of [await scaled(1e-6, 0), await scaled(1e6, 0), await scaled(1, 1000)])
      unit.forEach((value, i) => expectWithin(other[i], value, 1e-5));
  });

  test.each([
    ['r + 1', /no surface/],
    ['0', /zero everywhere/],
    ['sqrt(x) - 1', /not a number at \(-/],
    ['(r - 1)^2', /near \(.*does not change its sign/],
    ['max(0, r - 1)', /near \(.*does not change its sign/],
    ['sign(r - 1)', /near \(.*jumps from one constant/],
  ])('refuses %s', async (levelset, cause) => {
    expect(await refusal(name, { params: { ...SPHERE, ...own, levelset, cells: 12 } })).toMatch(cause);
  });
});

test.each([
  ['surface', 4],
  ['surface', 5],
  ['laplace-beltrami-cubes', 1],
  ['laplace-beltrami-cubes', 2],
])("in %s at degree %i, a cube's area tends to 6", async (name, degree) => {
  const errors = (await refine(name, { levelset: CUBE, box: 1, degree }, [8, 16, 32])).map(({ area }) =>
    Math.abs(area - 6),
  );
  for (const i of [1, 2]) expect(errors[i]).toBeLessThanOrEqual(0.6 * errors[i - 1] + 1e-11);
});

test.each([1, 2, 3])('off the lattice it does so with order 1, at degree %i', async (degree) => {
  const [coarse, fine] = await refine('surface', { levelset: CUBE, box: 1, degree }, [9, 37]);
  expectBetween((coarse.area - 6) / (fine.area - 6), 3, 6);
});

test.each(['adaptive', 'adaptive-cubes'])('%s solves on a cube', async (name) => {
  const params = { levelset: CUBE, box: 1, cells: 8, source: 'x', maxDofs: 1500, probes: [[0.5, 0, 0]] };
  const { area, values } = await solve(name, params);
  expectWithin(area, 6, 0.03);
  expect(values[0]).toBeGreaterThan(0);
});

test.each([1, 2])(
  'on cubes of degree %i a sphere inside one cube is not dropped in silence',
  async (degree) => {
    const levelset = 'min(r - 1, sqrt((x - 1.75)^2 + (y - 1.75)^2 + (z - 1.75)^2) - 0.1)';
    expect(await warningsOf('laplace-beltrami-cubes', { ...SPHERE, levelset, cells: 8, degree })).toMatch(
      /near \(1\.\d+, 1\.\d+, 1\.\d+\).*Raise "cells"/,
    );
  },
);

test.each([
  [TORUS.levelset, TORUS_AREA],
  ['(x - z^2)^2 + y^2 + z^2 - 1', 13.608349674409],
  ['x^2 + (y/0.5)^2 + (z/0.33)^2 - 1', 4.382673125357],
  [STEP_90, 16.834229384648],
])('%s has its area on cubes, and on graded tetrahedra', { tags: ['long'] }, async (levelset, area) => {
  expectWithin((await solve('laplace-beltrami-cubes', { levelset, cells: 32 })).area, area, 1e-4);
  expectWithin((await solve('adaptive', { levelset, cells: 12, degree: 3, maxDofs: 1 })).area, area, 1e-4);
});

test("the surface of deal.II's step-90 has its area on uniform tetrahedra", { tags: ['long'] }, async () => {
  expectWithin(
    (await solve('surface', { levelset: STEP_90, cells: 96, degree: 4 })).area,
    16.834229384648,
    1e-6,
  );
});

test('a wall that is near, but not met, does not hinder the deformation', async () => {
  const [near, far] = [
    { box: 1.05, cells: 6 },
    { box: 1.75, cells: 10 },
  ].map((mesh) => ({ ...SPHERE, ...mesh, degree: 3, lattice: 'kuhn' }));
  expectWithin((await solve('surface', near)).area, (await solve('surface', far)).area, 1e-12);
});
