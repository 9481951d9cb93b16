import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { solidOfSoup } from '../../nodes/shape/solid.js';
import { readerOf } from '../../numerics/sampled/table.js';
import { binaryStl, type Mesh, obj, ply, rowsOf, textStl } from '../fixtures/files.js';
import { computed, expectNear, expectWithin, type Numbers, refusal, solve } from '../fixtures/runs.js';
import {
  cubeOfQuads,
  ELLIPSOID,
  ellipsoid,
  ellipsoidOfQuads,
  joined,
  triangulated,
} from '../fixtures/solids.js';
import { fileWith, folderWith, tracefem } from '../fixtures/workspace.js';

const stl = (mesh: Mesh): { file: string } => fileWith('shape.stl', binaryStl(mesh));
const withCells = (mesh: Mesh, change: (triangles: number[][]) => number[][]): Mesh => ({
  ...mesh,
  cells: change(rowsOf(mesh.cells, 3)).flat(),
});

async function measure(levelset: object, params = {}): Promise<Numbers & { warnings: string }> {
  const { outputs, warnings } = await run('surface', {
    params: { levelset, cells: 16, ...params },
    cache: false,
  });
  return { ...outputs, warnings: warnings.join('\n') } as Numbers & { warnings: string };
}

const BALL = ellipsoid(10);
const clean = await measure(stl(BALL));

test('a mesh has the area of its triangles', async () => {
  const area = rowsOf(BALL.cells, 3).reduce((total, corners) => {
    const [a, b, c] = corners.map((vertex, i) =>
      Math.hypot(
        ...[0, 1, 2].map(
          (axis) => BALL.vertices[3 * vertex + axis] - BALL.vertices[3 * corners[(i + 1) % 3] + axis],
        ),
      ),
    );
    return total + Math.sqrt((a + b + c) * (a + b - c) * (b + c - a) * (c + a - b)) / 4;
  }, 0);
  expectWithin((await measure(stl(BALL), { cells: 48 })).area, area, 5e-4);
  expect(clean).toMatchObject({ components: 1, euler: 2, warnings: '' });
});

test.each([
  ['all flipped', stl(withCells(BALL, (all) => all.map((cell) => cell.toReversed())))],
  ['some flipped', stl(withCells(BALL, (all) => all.map((cell, i) => (i % 3 ? cell : cell.toReversed()))))],
  ['all doubled', stl(withCells(BALL, (all) => [...all, ...all]))],
  [
    'some doubled and flipped',
    stl(withCells(BALL, (all) => [...all, ...all.slice(0, 50).map((cell) => cell.toReversed())])),
  ],
  ['with collapsed triangles', stl(withCells(BALL, (all) => [[0, 0, 5], ...all]))],
  [
    'with rounded vertices',
    stl({ ...BALL, vertices: Array.from(BALL.vertices, (x, i) => x + 1e-6 * Math.sin(i * i)) }),
  ],
  ['in text', fileWith('shape.stl', textStl(BALL))],
  [
    'as OBJ with quads and CRLF',
    fileWith('shape.obj', obj(ellipsoidOfQuads(10), 4).replaceAll('\n', '\r\n')),
  ],
  ['as PLY', fileWith('shape.ply', ply(BALL))],
  ['as big-endian PLY', fileWith('shape.ply', ply(BALL, { encoding: 'big' }))],
])('the same mesh %s is the same surface', async (_, levelset) => {
  const result = await measure(levelset);
  expectWithin(result.area, clean.area, 1e-5);
  expectWithin(result.volume, clean.volume, 1e-5);
  expect(result.warnings).toBe('');
});

test('a small hole is closed with a warning, and a wide opening is refused', async () => {
  const result = await measure(stl(withCells(BALL, (all) => all.slice(1))));
  expectWithin(result.area, clean.area, 1e-6);
  expect(result.warnings).toMatch(
    /^"shape.stl": the mesh has a small hole near \(-0\.6\d*, -0\.5\d*, -0\.5\d*\), which was closed\.$/,
  );
  const bowl = withCells(BALL, (all) => all.filter(([vertex]) => BALL.vertices[3 * vertex + 2] < 0.8));
  expect(await refusal('surface', { params: { levelset: stl(bowl) } })).toMatch(
    /"shape.stl": the mesh is open/,
  );
});

test('a shell inside another is a cavity, however they are oriented', async () => {
  const result = await measure(stl(joined(BALL, ellipsoid(10, [0.5, 0.5, 0.5]))), { cells: 24 });
  expectWithin(result.volume, (clean.volume * 7) / 8, 1e-3);
  expect(result).toMatchObject({ components: 2, warnings: '' });
});

test('shells that overlap, or share a wall, are one solid', async () => {
  const balls = await measure(stl(joined(BALL, ellipsoid(10, [1, 1, 1], [1, 0, 0]))), { cells: 24 });
  expectWithin(balls.volume, (9 * Math.PI) / 4, 0.02);
  expect(balls.warnings).toMatch(/runs through itself.*union/);
  for (const count of [1, 3]) {
    const cubes = triangulated(
      joined(
        cubeOfQuads(1),
        cubeOfQuads(count, ([x, y, z]) => [x + 2, y, z]),
      ),
    );
    const result = await measure(stl(cubes), { box: 4, cells: 32 });
    expectWithin(result.volume, 16, 0.02);
    expect([balls.euler, result.euler]).toEqual([2, 2]);
  }
});

test('the distance to a turned box is exact, on both sides of its edges and corners', () => {
  const number = (most: number): fc.Arbitrary<number> =>
    fc.integer({ min: -1000, max: 1000 }).map((i) => (most * i) / 1000);
  const points = fc.array(fc.tuple(number(3), number(3), number(0.3)), { minLength: 50, maxLength: 50 });
  fc.assert(
    fc.property(number(3), fc.integer({ min: 1, max: 5 }), points, (angle, count, places) => {
      const halves = [2, 1, 0.1];
      const turn = ([x, y, z]: number[]): number[] => [
        x * Math.cos(angle) - z * Math.sin(angle),
        y,
        x * Math.sin(angle) + z * Math.cos(angle),
      ];
      const { vertices, cells } = triangulated(
        cubeOfQuads(count, (point) => turn(point.map((x, axis) => x * halves[axis]))),
      );
      const reader = readerOf(
        solidOfSoup({ vertices: Float64Array.from(vertices), cells: Int32Array.from(cells) }, (message) =>
          expect.fail(message),
        ),
      );
      for (const place of places) {
        const gaps = place.map((x, axis) => Math.abs(x) - halves[axis]);
        const [x, y, z] = turn(place);
        reader.at(x, y, z, 1);
        expectNear(
          reader.results[0],
          Math.hypot(...gaps.map((gap) => Math.max(gap, 0))) + Math.min(0, Math.max(...gaps)),
          1e-12,
        );
      }
    }),
    { seed: 5, numRuns: 60 },
  );
});

test.each([1e-6, 1e6])('a mesh scaled by %d gives the same result', async (scale) => {
  const result = await measure(
    fileWith('shape.ply', ply(ellipsoid(10, [scale, scale, scale], [1000 * scale, 0, 0]))),
  );
  expectWithin(result.area, clean.area * scale ** 2, 1e-5);
});

test.each([
  'laplace-beltrami',
  'laplace-beltrami-linear',
  'laplace-beltrami-cubes',
  'adaptive',
  'adaptive-cubes',
])('%s takes a mesh, and derives a source with its curvature', async (name) => {
  const size = name.startsWith('adaptive') ? { maxDofs: 3000, degree: 2 } : { cells: 24 };
  const params = {
    levelset: stl(ellipsoid(30, ELLIPSOID.axes)),
    reaction: 1,
    exact: 'x*y + z',
    probes: [[0, 0, 1]],
    ...size,
  };
  const { outputs, warnings } = await run(name, { params, cache: false });
  expectWithin((outputs as Numbers).values[0], 0.5, 0.01);
  expect(warnings).toEqual([]);
});

test('values at the vertices serve as data', async () => {
  const mesh = ellipsoid(30);
  const heights = rowsOf(mesh.vertices, 3).map(([, , z]) => z);
  const ball = fileWith(
    'ball.ply',
    ply({ ...mesh, attributes: { heat: heights.map((z) => 5 * z), other: heights.map(() => 2) } }),
  );
  const params = {
    levelset: ball,
    cells: 16,
    reaction: 1,
    diffusion: { ...ball, attribute: 'other' },
    probes: [[0, 0, 1]],
  };
  const { values } = await solve('laplace-beltrami', { ...params, source: { ...ball, attribute: 'heat' } });
  expectWithin(values[0], 1, 3e-3);
  const refused = (source: object): Promise<string> =>
    refusal('laplace-beltrami', { params: { ...params, source } });
  expect(await refused({ ...ball, attribute: 'haet' })).toMatch(
    /"source".*"ball.ply".*no attribute "haet". Did you mean "heat"/,
  );
  expect(await refused(ball)).toMatch(/several attributes/);
  for (const unit of [1e-3, 1e3]) {
    const vertices = Array.from(mesh.vertices, (x) => unit * x);
    const other = fileWith('other.ply', ply({ ...mesh, vertices, attributes: { heights } }));
    expect(await refused(other)).toMatch(/"source".*does not reach the surface/);
  }
});

test('a form that needs a third derivative is refused', async () => {
  const nodes = {
    geometry: { type: 'pipeline', use: 'parts/trace-geometry', levelset: stl(BALL), cells: 8 },
    total: {
      type: 'integrate',
      on: '@geometry.surface',
      shape: '@geometry.shape',
      form: 'extend(norm(sgrad(sdiv(n)))) * ds',
    },
  };
  expect(await refusal({ version: 1, nodes, outputs: { total: '@total' } })).toMatch(/two derivatives/);
});

test('the cache follows the content of a file, not its path', async () => {
  const cache = folderWith();
  const runOn = (mesh: Mesh, cells: number): ReturnType<typeof run> =>
    run('surface', { params: { levelset: stl(mesh), cells }, cache });
  await runOn(BALL, 8);
  expect(computed(await runOn(BALL, 8))).toEqual([]);
  expect((await runOn(BALL, 16)).outputs.area).toBe(clean.area);
  expect(computed(await runOn(ellipsoid(11), 8))).toContain('geometry/shape');
});

test('the result does not depend on the threads', { tags: ['long'] }, async () => {
  const params = { levelset: stl(BALL), exact: 'x*y', cells: 20 };
  const [one, two] = [
    await run('laplace-beltrami', { params, cache: false, threads: 1 }),
    await run('laplace-beltrami', { params, cache: false, threads: 2 }),
  ];
  expect(one.outputs).toEqual(two.outputs);
});

test.each([
  ['truncated', binaryStl(BALL).subarray(0, 1000)],
  ['empty', ''],
  ['mislabelled', ply(BALL)],
])('a %s file exits with 2, and is named with the place that names it', (_, content) => {
  const folder = folderWith({
    'in/case.json': { version: 1, use: 'surface', params: { levelset: { file: 'cell.stl' } } },
    'in/cell.stl': content,
  });
  for (const command of ['run', 'check'])
    expect(tracefem([command, 'in/case.json'], folder)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^in\/case.json:5:\d+ .*cannot use "cell.stl": \w/) as string,
    });
});
