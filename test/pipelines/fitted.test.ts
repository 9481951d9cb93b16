import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { RACE_PROBLEM, RACES } from '../bench/races.js';
import { binaryStl } from '../fixtures/files.js';
import { nrrd } from '../fixtures/files-images.js';
import { ELLIPSOID_PROBLEM, OFF_CENTRE, SPHERE, SPHERE_PROBLEM } from '../fixtures/problems.js';
import { expectFactor, expectNear, expectWithin, orderOf, refine, refusal, solve } from '../fixtures/runs.js';
import { cubeOfQuads, cubeOfVoxels, ellipsoid, triangulated } from '../fixtures/solids.js';
import { readVtu } from '../fixtures/vtu.js';
import { fileWith, folderWith, tracefem } from '../fixtures/workspace.js';

const FITTED = 'laplace-beltrami-fitted';

test.each([1, 2, 3, 4, 5, 6, 7, 8])('degree %i has its orders', async (degree) => {
  const params = { ...ELLIPSOID_PROBLEM, diffusion: '2 + sin(x*y)', reaction: '1 + z^2', degree };
  const [coarse, fine] = await refine(FITTED, params, [8, 16]);
  expectNear(orderOf(coarse.l2, fine.l2), degree + 1, 0.25);
  expectNear(orderOf(coarse.h1, fine.h1), degree, 0.25);
});

test.each([FITTED, 'stokes-fitted', 'stokes-stream-fitted'])(
  'in %s a refinement gives four times the triangles, and the order',
  async (name) => {
    const params = {
      ...OFF_CENTRE,
      exact: name === FITTED ? 'sin(2*x)*y' : ['y*z', 'sin(x)', 'x*y'],
      cells: 5,
    };
    const [coarse, fine] = [await solve(name, params), await solve(name, { ...params, refinements: 1 })];
    expect(fine.triangles).toBe(4 * coarse.triangles);
    expectNear(orderOf(coarse.l2, fine.l2), 3, 0.4);
  },
);

test('the setting for the coarse race meets its goal', async () => {
  const [race] = RACES.filter(({ name }) => name === 'coarse');
  const { dofs, l2 } = await solve(FITTED, { ...RACE_PROBLEM, ...race.fitted });
  expect(race.isMet({ dofs, l2 })).toBe(true);
});

test('varying coefficients agree with a source in closed form', async () => {
  // On the unit sphere, -div((2 + z) ∇z) = 2z(2 + z) - (1 - z²).
  const data = { diffusion: '2 + z', reaction: 'x^2', source: '3*z^2 + 4*z - 1 + x^2*z' };
  const { values, area } = await solve(FITTED, {
    ...SPHERE,
    ...data,
    degree: 7,
    cells: 8,
    probes: [[0, 3, 4]],
  });
  expectNear(values[0], 0.8, 1e-6);
  expectWithin(area, 4 * Math.PI, 1e-6);
});

test('with no reaction, each component has mean zero', async () => {
  const { outputs, warnings } = await run(FITTED, {
    params: {
      levelset: 'min((x - 2)^2 + y^2 + z^2 - 1, (x + 1)^2 + y^2 + z^2 - 0.25)',
      source: 'x > 0 ? 2*z : 8*y + 1',
      probes: [
        [2, 0, 1.5],
        [-1, 0.5, 0],
      ],
      degree: 5,
      cells: 12,
    },
    cache: false,
  });
  [1, 0.5].forEach((value, i) => expectNear((outputs.values as number[])[i], value, 1e-5));
  expect(warnings).toEqual([expect.stringMatching(/mean/)]);
});

test.each([
  [1e-6, 0],
  [1e6, 0],
  [1, 1e6],
])('a sphere of radius %d at x = %d gives the same solution', async (radius, centre) => {
  const { values, area } = await solve(FITTED, {
    levelset: `(x - ${centre})^2 + y^2 + z^2 - ${radius}^2`,
    source: `3*z/${radius}^3`,
    reaction: radius ** -2,
    probes: [[centre, 3 * radius, 4 * radius]],
    degree: 5,
    cells: 8,
  });
  expectNear(values[0], 0.8, 1e-5);
  expectWithin(area, 4 * Math.PI * radius ** 2, 1e-5);
});

test('a level set that is flat away from the surface is as good as a distance', async () => {
  const params = { ...SPHERE_PROBLEM, degree: 3, cells: 12 };
  const [steep, plain] = [
    await solve(FITTED, { ...params, levelset: 'tanh(100*(r - 1))' }),
    await solve(FITTED, params),
  ];
  expectFactor(steep.l2, plain.l2, 1.5);
});

test('large systems of low degree are iterated, and those of high degree factorised', async () => {
  expect((await solve(FITTED, { ...SPHERE_PROBLEM, degree: 2, cells: 60 })).iterations).toBeGreaterThan(0);
  expect((await solve(FITTED, { ...SPHERE_PROBLEM, degree: 7, cells: 16 })).iterations).toBe(0);
});

const BALL = fileWith('ball.stl', binaryStl(ellipsoid(12)));
const IMAGE = fileWith('ball.nrrd', nrrd(cubeOfVoxels(24, 1.5, (x, y, z) => x * x + y * y + z * z - 1)));

// The flat triangles of the file lie up to 0.4% inside the sphere.
test.each([
  ['a mesh file', { levelset: BALL }, 1e-2],
  ['a mesh file as it is', { levelset: BALL, remesh: false }, 1e-2],
  ['an image', { levelset: IMAGE }, 1e-3],
])('the shape may be %s', async (_, shape, margin) => {
  const { values, area } = await solve(FITTED, { ...shape, source: '2*z', cells: 12, probes: [[0, 0, 1]] });
  expectNear(values[0], 1, margin);
  expectWithin(area, 4 * Math.PI, margin);
});

test('a polyhedron keeps its triangles and its creases', async () => {
  const levelset = fileWith('cube.stl', binaryStl(triangulated(cubeOfQuads(2))));
  const { triangles, area, minAngle } = await solve(FITTED, { levelset, remesh: false, degree: 3 });
  expect(triangles).toBe(48);
  expectNear(area, 24, 1e-10);
  expectNear(minAngle, 45, 1e-10);
});

test('the files hold the solution on the curved surface', () => {
  const params = { ...SPHERE, source: '2*z', degree: 4, cells: 8 };
  const folder = folderWith({ 'case.json': { version: 1, use: FITTED, params } });
  expect(tracefem(['run', 'case.json', '--out', 'out'], folder)).toMatchObject({ status: 0, stderr: '' });
  const { points, pointData } = readVtu(join(folder, 'out/solution.vtu'));
  expect(Math.max(...points.map((point) => Math.abs(Math.hypot(...point) - 1)))).toBeLessThan(1e-3);
  expect(Math.max(...points.map(([, , z], i) => Math.abs(pointData.u[i] - z)))).toBeLessThan(1e-3);
  expect(readFileSync(join(folder, 'out/report.html'), 'utf8')).toContain('Solution');
});

test.each([
  [{ ...SPHERE, box: 0.9 }, /near .* the surface leaves the box.*trace method/],
  [{ ...SPHERE, remesh: false }, /only a single file of triangles/],
  [{ ...SPHERE, degree: 9 }, /"degree"/],
  [{ ...SPHERE, cells: 1e6 }, /memory.*"cells"/],
])('bad input %# is refused', async (params, message) => {
  expect(await refusal(FITTED, { params })).toMatch(message);
});
