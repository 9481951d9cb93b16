/** Distances and redistancing. The finer levels of Grande's tables are in `papers/level-set-distance`. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { binaryStl } from '../fixtures/files.js';
import { nrrd } from '../fixtures/files-images.js';
import { cubeOfTetrahedra, vtu } from '../fixtures/files-tetrahedra.js';
import { SPHERE, TORUS_AREA, WAVY_TORUS } from '../fixtures/problems.js';
import { expectFactor, expectNear, expectWithin, type Numbers, orderOf, refine } from '../fixtures/runs.js';
import { cubeOfVoxels, ellipsoid } from '../fixtures/solids.js';
import { readVtu } from '../fixtures/vtu.js';
import { fileWith, folderWith } from '../fixtures/workspace.js';

type Point = readonly number[];

interface Found {
  readonly distances: readonly (number | null)[];
  readonly closest: readonly (Point | null)[];
  readonly area: number;
  readonly warnings: string;
}

async function find(params: object, points: readonly Point[], threads?: number): Promise<Found> {
  const { outputs, warnings } = await run('distance', {
    params: { ...params, points },
    cache: false,
    threads,
  });
  return { ...(outputs as Omit<Found, 'warnings'>), warnings: warnings.join('\n') };
}

const toSphere = (...point: Point): number => Math.hypot(...point) - 1;
const toTorus = (...[x, y, z]: Point): number => Math.hypot(z, Math.hypot(x, y) - 1) - 0.6;
const scattered = (count: number, half: number): Point[] =>
  Array.from({ length: count }, (_, i) =>
    [1, 2, 3].map((axis) => half * Math.sin((i + 1) ** 2 * axis + axis)),
  );

/** Each closest point must lie on the surface, and as far from its point as the distance says. */
function expectDistances(
  found: Found,
  points: readonly Point[],
  exact: typeof toSphere,
  margin: number,
): void {
  points.forEach((point, i) => {
    const [distance, foot] = [found.distances[i] ?? NaN, found.closest[i] ?? [NaN]];
    expectNear(distance, exact(...point), margin + 1e-14 * Math.abs(distance));
    expectNear(exact(...foot), 0, margin);
    expectNear(Math.hypot(...foot.map((x, axis) => x - point[axis])), Math.abs(distance), 1e-9);
  });
}

const BALL = { levelset: 'x^2 + y^2 + z^2 - 1', box: 1.5, cells: 8 };
const NEAR_BALL = scattered(20, 1).map((point, i) =>
  point.map((x) => (x * (0.9 + i / 100)) / Math.hypot(...point)),
);

test.each(['nearest', 'newton', 'nested'])('"%s" is exact for a quadratic level set', async (algorithm) => {
  const found = await find({ ...BALL, algorithm }, NEAR_BALL);
  expectDistances(found, NEAR_BALL, toSphere, 1e-10);
  expectWithin(found.area, 4 * Math.PI, 1e-6);
});

test('the scale of the level set does not matter, and its sign says what is inside', async () => {
  const points = [...scattered(10, 3), [0, 0, 0], [1, 0, 0]];
  const found = await find({ ...BALL, levelset: `-1e-12*(${BALL.levelset})` }, points);
  expectDistances(found, points, (...point) => -toSphere(...point), 1e-10);
});

test('points may lie far away, outside the box and on the medial axis', async () => {
  const medial = [
    [0, 0, 0],
    [0, 0, 0.7],
    [0.6, 0.8, 0],
    [1e-6, 0, 0],
    [0, 1, 1e-3],
  ];
  const points = [...medial, [1e4, -2e4, 5], ...scattered(15, 2), ...scattered(5, 30)];
  // Degree 4 holds this level set exactly.
  const params = { levelset: '(x^2 + y^2 + z^2 + 0.64)^2 - 4*(x^2 + y^2)', degree: 4, cells: 12 };
  const found = await find(params, points);
  expectDistances(found, points, toTorus, 1e-9);
  expectWithin(found.area, TORUS_AREA, 1e-4);
});

test('the distance to a surface with a rim is that to its part in the box', async () => {
  const { distances, closest } = await find({ levelset: 'z - 0.1', box: 1, cells: 4 }, [[4, 0.3, -3.9]]);
  expectNear(distances[0] ?? NaN, -5, 1e-10);
  [1, 0.3, 0.1].forEach((x, axis) => expectNear(closest[0]?.[axis] ?? NaN, x, 1e-8));
});

test.each([
  ['triangles', 4e-3, () => fileWith('a.stl', binaryStl(ellipsoid(16)))],
  [
    'an image',
    3e-3,
    () => ({
      ...fileWith('a.nrrd', nrrd(cubeOfVoxels(24, 1.5, (x, y, z) => Math.exp(-x * x - y * y - z * z)))),
      level: Math.exp(-1),
    }),
  ],
  ['tetrahedra', 4e-2, () => fileWith('a.vtu', vtu(cubeOfTetrahedra(10, 1.3, toSphere)))],
])('the shape may be a file of %s', async (_, margin, levelset) => {
  const points = [[0.01, 0, 0], ...scattered(10, 1), ...scattered(5, 10)];
  expectDistances(await find({ levelset: levelset(), cells: 10 }, points), points, toSphere, margin);
});

test.each(['newton', 'nested'])('"%s" reports a point that it cannot project', async (algorithm) => {
  const { distances, closest, warnings } = await find({ ...BALL, algorithm }, [
    [0, 0, 0],
    [0, 0, 1.1],
    [9, 0, 0],
  ]);
  expect(distances).toEqual([null, expect.closeTo(0.1, 9), null]);
  expect(closest[0]).toBeNull();
  expect(warnings).toMatch(/2 of 3 points, the first near \(0, 0, 0\), the search did not converge/);
});

test('a zero that only the interpolant has is not taken for the surface', async () => {
  const params = { levelset: 'exp(20*(z - 0.02)) - 1', box: 1, cells: 4 };
  const { distances, warnings } = await find(params, [[0.1, 0.2, 0.9]]);
  expect(distances).toEqual([null]);
  expect(warnings).toMatch(/only the interpolant/);
});

test('the number of threads changes no bit', async () => {
  const [params, points] = [{ levelset: 'x^4 + y^2 + 2*z^2 - 1', cells: 8 }, scattered(20, 2)];
  expect(await find(params, points, 2)).toEqual(await find(params, points, 1));
});

test.each([1, 2, 3, 4, 5])('redistancing at degree %i has one order more', async (degree) => {
  // An eighth of a sphere: no base point lies outside the box.
  const box = [
    [0, 0, 0],
    [1.3, 1.3, 1.3],
  ];
  const params = { ...SPHERE, levelset: '(r - 1)*exp(x)', exact: 'r - 1', box, lattice: 'kuhn', degree };
  const [coarse, fine] = await refine('redistance', params, [8, 16]);
  expectNear(orderOf(coarse.maxError, fine.maxError), degree + 1, 0.5);
});

test.each([
  ['newton', 4.195, 134],
  ['nested', 9.189, 335],
])(
  '"%s" meets level 4 of Tables 7.2 and 7.3, and counts its failures',
  async (algorithm, steps, failures) => {
    const params = { ...WAVY_TORUS, cells: 48, tolerance: 1e-8, algorithm };
    const { outputs, warnings } = await run('redistance', { params, cache: false });
    const found = outputs as Numbers;
    expect(found.dofs).toBe(24_688);
    expectWithin(found.iterations, steps, 0.2);
    expectFactor(found.failures, failures, 2);
    expect(found.rejections).toBeGreaterThan(0);
    expect(warnings.join()).toContain(`for ${found.failures} of 24688 nodes`);
  },
);

test('the redistanced band is written', async () => {
  const [out, box] = [
    folderWith(),
    [
      [-1, -1, 0],
      [1, 1, 0.5],
    ],
  ];
  await run('redistance', { params: { levelset: '10*z + x - 2.5', box, cells: 4 }, cache: false, out });
  const { points, pointData } = readVtu(join(out, 'distance.vtu'));
  expect(points).toHaveLength(50);
  points.forEach(([x, , z], i) =>
    expectNear(pointData.distance[i], (10 * z + x - 2.5) / Math.sqrt(101), 1e-7),
  );
});
