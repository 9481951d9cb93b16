/** The lifted method. The finer levels of Grande and Reusken's tables are in `papers/lifted-high-order`. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { SPHERE, SPHERE_PROBLEM } from '../fixtures/problems.js';
import {
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { readVtu } from '../fixtures/vtu.js';
import { folderWith } from '../fixtures/workspace.js';

const LIFTED = 'laplace-beltrami-lifted';
const PAPER = { lattice: 'kuhn', errorQuadrature: 5, solverTolerance: 1e-7 };
const exact = 'sin(2*x)*y + z';

async function expectOrders(params: object, cells: readonly number[], l2: number, h1: number): Promise<void> {
  const [coarse, fine] = await refine(LIFTED, params, cells);
  expectNear(orderOf(coarse.l2, fine.l2, cells[1] / cells[0]), l2, 0.5);
  expectNear(orderOf(coarse.h1, fine.h1, cells[1] / cells[0]), h1, 0.5);
}

test.each([
  [1, 0.1431, 0.6911, 0.02],
  [2, 0.0391, 0.5615, 0.05],
])('level 1 of Tables 14.2 and 14.3 with a level set of degree %i', async (geometryDegree, l2, h1, share) => {
  const found = await solve(LIFTED, { ...SPHERE_PROBLEM, ...PAPER, geometryDegree, cells: 8 });
  expectWithin(found.l2, l2, share);
  expectWithin(found.h1, h1, share);
  expectWithin(found.iterations, 21, 0.25);
});

test.each([1, 2, 3, 4, 5])('traces of degree %i have their order, with values on a rim', async (degree) => {
  const box = [
    [0, 0, 0],
    [1.3, 1.3, 1.3],
  ];
  const params = { ...SPHERE, box, lattice: 'kuhn', exact, dirichlet: exact, degree };
  await expectOrders(params, [4, 8], degree + 1, degree);
});

test.each([1, 2, 3, 4, 5])('triangles of degree %i have their order', async (degree) => {
  const levelset = 'sqrt((x - 0.03)^2 + (y + 0.07)^2 + (z - 0.05)^2) - 1';
  const params = { levelset, box: 1.3, lattice: 'kuhn', exact, reaction: 1, elements: 'triangles', degree };
  await expectOrders(params, [5, 10], degree + 1, degree);
});

const ELLIPSOID = { levelset: '((x - 0.13)/1.2)^2 + ((y + 0.07)/0.9)^2 + ((z - 0.05)/0.7)^2 - 1', exact };

test('the defaults converge on an ellipsoid off the centre, with a diffusion that varies', async () => {
  await expectOrders({ ...ELLIPSOID, diffusion: '2 + x*y' }, [7, 14], 3, 2);
});

test.each([{}, { elements: 'triangles', algorithm: 'nested' }])(
  'with %j the probes and the file are right',
  async (choice) => {
    const [out, probes] = [
      folderWith(),
      [
        [0, 0, 3],
        [0.6, 0, -0.8],
        [0.2, 0.1, 0.2],
      ],
    ];
    const params = { levelset: 'x^2 + y^2 + z^2 - 1', source: '2*z', probes, cells: 8, ...choice };
    const { values } = (await run(LIFTED, { params, cache: false, out })).outputs as Numbers;
    [1, -0.8, 2 / 3].forEach((value, i) => expectNear(values[i], value, 5e-3));
    const { points, pointData } = readVtu(join(out, 'solution.vtu'));
    expectNear(Math.max(...points.map((point) => Math.abs(Math.hypot(...point) - 1))), 0, 1e-6);
    expectNear(Math.max(...points.map((point, i) => Math.abs(pointData.u[i] - point[2]))), 0, 5e-3);
  },
);

test('a mesh that is too coarse for the projection gets a warning', async () => {
  const box = [
    [0, 0, 0],
    [1.5, 1.5, 1.5],
  ];
  const params = { levelset: 'exp(5*(x^2 + y^2 + z^2 - 1)) - 1', box, cells: 3 };
  expect(await warningsOf(LIFTED, params)).toMatch(/near \(.*\) the projection .* fails or folds.*"cells"/);
});

test('triangles refuse a surface with a rim', async () => {
  const params = { levelset: 'z - 0.1', box: 1, cells: 4, elements: 'triangles' };
  expect(await refusal(LIFTED, { params })).toMatch(/leaves the box.*Enlarge "box"/);
});
