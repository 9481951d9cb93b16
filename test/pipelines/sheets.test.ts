import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { expectNear, type Numbers, orderOf, refine, refusal, solve } from '../fixtures/runs.js';
import { foldAt, PROBLEM, rectangle } from '../fixtures/sheets.js';
import { readVtu } from '../fixtures/vtu.js';
import { folderWith, tracefem } from '../fixtures/workspace.js';

const SPHERE = 'x^2 + y^2 + z^2 - 1';
const CARDS = { domain: { ...rectangle(2, 1), ...foldAt(1) }, exact: 'cos(pi*X)*cos(pi*Y)' };
const HOUSE = { ...CARDS, map: ['X/2', 'Y', 'sqrt(3/4)*min(X, 2 - X)'] };
/** The upper half of the unit sphere, by stereographic projection. */
const DOME = {
  domain: { disc: { radius: 1 } },
  define: { q: '1 + X^2 + Y^2' },
  map: ['2*X/q', '2*Y/q', '2/q - 1'],
  exact: 'x*y + z^2',
};

test.each([
  ['a house of cards', HOUSE, 3],
  ['a dome', DOME, 1],
  ['a dome', DOME, 2],
  ['a dome', DOME, 4],
  ['a disc', { domain: DOME.domain, exact: 'x*(3 - x^2 - y^2) + sin(pi*(X^2 + Y^2)/2)' }, 5],
  ['a sphere', { levelset: SPHERE, exact: 'sin(2*x)*y' }, 2],
])('on %s, refinements show the orders of case %#', async (_, params, degree) => {
  const results: Numbers[] = [];
  for (const refinements of [0, 1]) results.push(await solve(PROBLEM, { ...params, degree, refinements }));
  const [coarse, fine] = results;
  expect(fine.triangles).toBe(4 * coarse.triangles);
  expectNear(orderOf(coarse.l2, fine.l2), degree + 1, 0.3);
  expectNear(orderOf(coarse.h1, fine.h1), degree, 0.25);
});

test('the triangles at a circle keep the order when the domain is meshed anew', async () => {
  const params = { domain: DOME.domain, exact: 'x*(3 - x^2 - y^2)', degree: 4 };
  // The solution is a cubic, so all of the error comes from the bent triangles, which cover a share of O(h).
  const [coarse, fine] = await refine(PROBLEM, params, [6, 12]);
  expectNear(orderOf(coarse.h1, fine.h1), 4.5, 0.4);
});

test('each degree of the geometry is nearer to the surface, down to round-off', async () => {
  const params = { domain: rectangle(3, 1), map: ['cos(X)', 'sin(X)', 'Y'], cells: 3, degree: 1 };
  for (let degree = 1, factorial = 2; degree <= 12; factorial *= ++degree + 1) {
    const { geometryError } = await solve(PROBLEM, { ...params, geometryDegree: degree });
    // The bound on interpolation at even steps, for an arc of one radian.
    expect(geometryError).toBeLessThan(1e-13 + (2 / (degree + 1)) * degree ** -(degree + 1));
    if (degree < 10) expect(geometryError).toBeGreaterThan(4 ** -(degree + 1) / factorial);
  }
});

test('folding changes no error, and a probe finds the ridge', async () => {
  const flat = await solve(PROBLEM, { ...CARDS, degree: 3 });
  const folded = await solve(PROBLEM, { ...HOUSE, degree: 3, probes: [[0.5, -1, 2]] });
  expectNear(folded.l2, flat.l2, 1e-12);
  expectNear(folded.h1, flat.h1, 1e-12);
  expectNear(folded.values[0], -1, 1e-3);
});

test.each([
  // The integrals over the half sphere, whose normal is the point.
  ['extend(K) * ds', 2 * Math.PI],
  ['extend(sdiv(n)) * ds', 4 * Math.PI],
  ['extend(sdiv(sgrad(z))) * ds', -2 * Math.PI],
  // The flat vector (X, Y) becomes sin θ times the unit vector along the meridian, which is -P e_z.
  ['extend(tangent(a))[2] * ds', (-4 * Math.PI) / 3],
  ['extend(tangent([0, 0, 1]))[2] * ds', (4 * Math.PI) / 3],
  ['f * ds', Math.PI],
])('on a mapped domain %s is %d', async (form, expected) => {
  const params = { ...DOME, vector: ['X', 'Y'], exact: '2/q - 1', form, degree: 1, geometryDegree: 8 };
  expectNear((await solve(PROBLEM, params)).integral, expected, 1e-9);
});

const R = 1 / (2 * Math.PI);
const CAN = [
  {
    rectangle: [
      [0, -0.5],
      [1, 0.5],
    ],
    map: ['R*cos(X/R)', 'R*sin(X/R)', 'Y'],
  },
  { disc: { radius: 'R' }, map: ['X', 'Y', 0.5] },
  { disc: { radius: 'R', centre: [3, 0] }, map: ['Y', 'X - 3', -0.5] },
];
const TORUS = ['(1 + cos(2*Y)/2)*cos(X)', '-(1 + cos(2*Y)/2)*sin(X)', 'sin(2*Y)/2'];

test.each([
  ['a cylinder with caps', { domain: CAN, define: { R } }, 2, 1 + R, R / 2],
  [
    'a torus',
    { domain: rectangle(2 * Math.PI, Math.PI), map: TORUS, cells: 16 },
    0,
    2 * Math.PI ** 2,
    Math.PI ** 2 / 2,
  ],
])('%s is closed, and both its normals point outward', async (_, params, euler, area, volume) => {
  const form = 'dot(X, n + extend(n))/6 * ds';
  const result = await solve(PROBLEM, { ...params, form, degree: 1, geometryDegree: 8 });
  expect(result).toMatchObject({ euler, closed: true });
  expectNear(result.area, area, 1e-8);
  expectNear(result.integral, volume, 1e-8);
});

test('the drawing lies on the folded surface', () => {
  const folder = folderWith({ 'case.json': { version: 1, use: PROBLEM, params: { ...HOUSE, degree: 4 } } });
  expect(tracefem(['run', 'case.json', '--out', 'out'], folder)).toMatchObject({ status: 0, stderr: '' });
  const { points, pointData } = readVtu(join(folder, 'out/solution.vtu'));
  points.forEach(([x, y, z], i) => {
    expectNear(z, Math.sqrt(3) * Math.min(x, 1 - x), 1e-6);
    expectNear(pointData.u[i], Math.cos(2 * Math.PI * x) * Math.cos(Math.PI * y), 1e-3);
  });
});

test('a surface from the cache gives the same bits', async () => {
  const cache = folderWith();
  await run(PROBLEM, { params: { ...DOME, exact: 'x' }, cache, threads: 1 });
  expect((await run(PROBLEM, { params: DOME, cache, threads: 2 })).outputs).toEqual(
    await solve(PROBLEM, DOME),
  );
});

test.each([
  [{ exact: 'X' }, /exact.*"X" is a flat coordinate.*in x, y and z/],
  [{ vector: [1, 0], form: 'extend(tangent(a))[0] * ds' }, /vector.*two entries needs a "domain"/],
])('flat data %# on a level set are refused', async (params, message) => {
  expect(await refusal(PROBLEM, { params: { levelset: SPHERE, ...params } })).toMatch(message);
});
