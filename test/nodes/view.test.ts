/** What the report keeps of large drawings, as the viewer unpacks it. */
import { expect, test } from 'vitest';
import { type Edge, type Pipeline, run } from '../../index.js';
import type { Scene } from '../../nodes/output/scene.js';
import { valuesOf, wholeNumbers } from '../../viewer/scene/unpack.js';
import { sphereInTime } from '../fixtures/drawings.js';
import { traced } from '../fixtures/graphs.js';
import { expectBetween, expectNear, expectWithin } from '../fixtures/runs.js';

async function sceneOf(p: Pipeline, of: Edge<'drawing'> | Edge<'series'>, maxPoints: number): Promise<Scene> {
  p.output('scene', p.add('view', 'output.view', { of, maxPoints }).figure);
  return (await run(p, { cache: false })).outputs.scene as Scene;
}

const triples = (list: ArrayLike<number>): number[][] =>
  Array.from({ length: list.length / 3 }, (_, i) => [list[3 * i], list[3 * i + 1], list[3 * i + 2]]);

async function thinned(
  levelset: string,
  u: string,
): Promise<{ scene: Scene; points: number[][]; triangles: number[][][]; values: Float64Array }> {
  const { p, on } = traced({ levelset, cells: 40 });
  const scene = await sceneOf(p, p.add('drawing', 'output.draw', { on, arrays: { u } }).drawing, 3000);
  const [{ surface, arrays }] = scene.frames;
  const points = triples(await valuesOf(scene, surface.coordinates));
  const triangles = triples(await wholeNumbers(scene, surface.triangles)).map((corners) =>
    corners.map((i) => points[i]),
  );
  return { scene, points, triangles, values: await valuesOf(scene, arrays[0].columns) };
}

/** The area of a triangle's shadow on the plane z = 0, with a sign. */
const shadowOf = ([a, b, c]: number[][]): number =>
  ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;

test('a thinned surface keeps its volume, its two close sheets, its values and its peak', async () => {
  const peak = 'exp(-400*(x^2 + y^2 + (z - 1.1)^2))';
  const { scene, points, triangles, values } = await thinned(
    '(x^2 + y^2 + z^2 - 1.21)*(x^2 + y^2 + z^2 - 0.81)',
    peak,
  );
  const [
    {
      points: [all, shown],
      arrays,
    },
  ] = scene.frames;
  expect(all).toBeGreaterThan(50_000);
  expectBetween(shown, 2000, 3000);
  expect(points.length).toBe(shown);
  const volume = triangles.reduce(
    (sum, corners) => sum + (shadowOf(corners) * (corners[0][2] + corners[1][2] + corners[2][2])) / 3,
    0,
  );
  expectWithin(volume, (4 / 3) * Math.PI * (1.1 ** 3 - 0.9 ** 3), 0.01);
  expect(
    triangles.filter((corners) => new Set(corners.map((point) => Math.hypot(...point) > 1)).size > 1),
  ).toEqual([]);
  points.forEach(([x, y, z], i) =>
    expectNear(values[i], Math.exp(-400 * (x * x + y * y + (z - 1.1) ** 2)), 1e-3),
  );
  expectNear(Math.max(...values), arrays[0].columns[0].range[1], 1e-5);
});

test('a thinned surface keeps its rim, and the places without a value', async () => {
  const { points, triangles, values } = await thinned('z - 0.2*x - 0.01', 'sqrt(x)');
  expectWithin(
    triangles.reduce((sum, corners) => sum + shadowOf(corners), 0),
    9,
    0.005,
  );
  expect(points.filter(([x], i) => Math.abs(x) > 1e-4 && Number.isNaN(values[i]) !== x < 0)).toEqual([]);
});

test('a long series keeps its first and last frames, within a bound', async () => {
  const { p, frames: series } = sphereInTime(120, 12);
  const { frames, frameCount, start } = await sceneOf(p, series, 1000);
  expect([frames.length, frameCount, start]).toEqual([100, 120, 99]);
  expect([frames[0].labels, frames[99].labels]).toEqual([{ time: 0 }, { time: 59.5 }]);
  expect(Math.max(...frames.slice(0, -1).map(({ points }) => points[1]))).toBeLessThanOrEqual(500);
});
