import { expect, test } from 'vitest';
import { defineNode, pipeline, run } from '../../index.js';
import { binaryStl, type Mesh, rowsOf } from '../fixtures/files.js';
import { TORUS } from '../fixtures/problems.js';
import { expectBetween, expectWithin, refusal } from '../fixtures/runs.js';
import { cubeOfQuads, ellipsoid, triangulated } from '../fixtures/solids.js';
import { fileWith } from '../fixtures/workspace.js';

const lists = defineNode({
  type: 'test.lists',
  version: 1,
  inputs: { mesh: 'mesh' },
  outputs: { lists: 'json' },
  compute: ({ mesh }) => ({ lists: { vertices: [...mesh.vertices], cells: [...mesh.cells] } }),
});

interface Settings {
  readonly levelset: string | { file: string };
  readonly box?: number;
  readonly cells?: number;
  readonly remesh?: boolean;
}

function meshing({ levelset, box, cells = 8, remesh = true }: Settings): ReturnType<typeof pipeline> {
  const p = pipeline();
  const { shape } = p.add('shape', 'shape', { levelset, ...(box && { box }) });
  const { mesh } = p.add('mesh', 'mesh.surface', { shape, cells, remesh });
  p.output('mesh', p.add('lists', lists, { mesh }).lists);
  return p;
}

interface Measured {
  readonly points: number[][];
  /** The two ends of each side of each triangle, and its length. */
  readonly sides: number[][];
  readonly edges: number[];
  readonly minAngle: number;
  readonly volume: number;
  readonly euler: number;
  readonly warnings: string;
}

/** Measures a mesh from its lists alone, and checks that it is closed and oriented. */
async function meshOf(settings: Settings): Promise<Measured> {
  const { outputs, warnings } = await run(meshing(settings), { cache: false });
  const { vertices, cells } = outputs.mesh as Mesh;
  const [points, triangles] = [rowsOf(vertices, 3), rowsOf(cells, 3)];
  const sides = triangles.flatMap((corners) => corners.map((a, i) => [a, corners[(i + 1) % 3]]));
  const keys = new Set(sides.map(([a, b]) => a * points.length + b));
  expect(keys.size).toBe(sides.length);
  expect(sides.every(([a, b]) => keys.has(b * points.length + a))).toBe(true);
  const edges = sides.map(([a, b]) => Math.hypot(...points[a].map((x, axis) => x - points[b][axis])));
  let [minAngle, volume] = [180, 0];
  for (const lengths of rowsOf(edges, 3)) {
    const [a, b, c] = lengths.toSorted((p, q) => p - q);
    minAngle = Math.min(minAngle, (180 / Math.PI) * Math.acos((b * b + c * c - a * a) / (2 * b * c)));
  }
  for (const [p, q, r] of triangles.map((corners) => corners.map((vertex) => points[vertex])))
    for (let i = 0; i < 3; i++)
      volume += (p[i] * (q[(i + 1) % 3] * r[(i + 2) % 3] - q[(i + 2) % 3] * r[(i + 1) % 3])) / 6;
  const euler = points.length - triangles.length / 2;
  return { points, sides, edges, minAngle, volume, euler, warnings: warnings.join('\n') };
}

const ball = (x: number, radius: number): string => `(sqrt((x - ${x})^2 + y^2 + z^2) - ${radius})`;
const cassini = (level: number): string => `(x^2 + y^2 + z^2 + 1)^2 - 4*x^2 - ${level}`;

test.each([
  ['a sphere', 2, ball(0, 1)],
  ['a torus', 0, TORUS.levelset],
  ["Dziuk's surface", 2, '(x - z^2)^2 + y^2 + z^2 - 1'],
  [
    'a surface of genus 5',
    -8,
    '(x^2 + y^2 - 4)^2 + (y^2 - 1)^2 + (y^2 + z^2 - 4)^2 + (x^2 - 1)^2 + (x^2 + z^2 - 4)^2 + (z^2 - 1)^2 - 13',
  ],
])('%s has Euler characteristic %i and no angle below 20°', async (_, euler, levelset) => {
  for (const cells of [1, 7, 16]) {
    const mesh = await meshOf({ levelset, cells });
    expect(mesh).toMatchObject({ euler, warnings: '' });
    expect(mesh.minAngle).toBeGreaterThan(20);
  }
});

test.each([
  ['a thin neck', 2, cassini(1.001)],
  ['a neck that has just parted', 4, cassini(0.999)],
  ['two spheres that nearly touch', 4, `min(${ball(-1.005, 1)}, ${ball(1.005, 1)})`],
  ['a speck beside a sphere', 4, `${ball(0, 1)} * ${ball(1.3, 0.003)}`],
  ['a cavity close to the wall', 4, `${ball(0, 1)} * ${ball(0.25, 0.7)}`],
  ['a torus with a pinhole', 0, 'sqrt(z^2 + (sqrt(x^2 + y^2) - 1)^2) - 0.98'],
  ['a needle', 2, 'x^2 + (y/0.03)^2 + (z/0.03)^2 - 1'],
])('a coarse mesh has the topology of %s', async (_, euler, levelset) => {
  const mesh = await meshOf({ levelset, box: 2.2, cells: 4 });
  expect(mesh).toMatchObject({ euler, warnings: '' });
  expect(mesh.minAngle).toBeGreaterThan(20);
});

test('the vertices lie on the surface, the triangles face outward, and the edges follow "cells"', async () => {
  const { points, edges, volume } = await meshOf({ levelset: 'x^2 + y^2 + z^2 - 1', box: 2, cells: 30 });
  expect(Math.max(...points.map((point) => Math.abs(Math.hypot(...point) - 1)))).toBeLessThan(1e-12);
  expectWithin(volume, (4 * Math.PI) / 3, 0.01);
  expectWithin(edges.reduce((sum, edge) => sum + edge) / edges.length, 4 / 30, 0.15);
});

test('edges are shorter where the surface bends', async () => {
  // The curvature is 16 at the tips and 4 around the waist.
  const { points, sides, edges } = await meshOf({ levelset: 'x^2 + 16*(y^2 + z^2) - 1', box: 2, cells: 16 });
  const meanAt = (height: number): number => {
    const near = edges.filter((_, i) => Math.abs(Math.abs(points[sides[i][0]][0]) - height) < 0.05);
    return near.reduce((sum, edge) => sum + edge) / near.length;
  };
  expectBetween(meanAt(0) / meanAt(1), 2, 4);
});

test('a crease gets a warning', async () => {
  const { euler, warnings } = await meshOf({ levelset: `min(${ball(-0.6, 1)}, ${ball(0.6, 1)})` });
  expect(euler).toBe(2);
  expect(warnings).toMatch(/near .* crease/);
});

test('slivers in a file get a warning if they are kept, and are gone if it is remeshed', async () => {
  const levelset = fileWith('long.stl', binaryStl(ellipsoid(8, [4, 1, 1])));
  expect((await meshOf({ levelset, remesh: false })).warnings).toMatch(/an angle of .*"remesh"/);
  const mesh = await meshOf({ levelset });
  expect(mesh.euler).toBe(2);
  expect(mesh.minAngle).toBeGreaterThan(20);
});

const CUBE = triangulated(cubeOfQuads(4));
const HOLED = fileWith('holed.stl', binaryStl({ ...CUBE, cells: Array.from(CUBE.cells).slice(3) }));

test.each([
  [{ levelset: cassini(1) }, /near \(0, 0, 0\) the surface is singular/],
  [{ levelset: '(x^2 + y^2 + z^2 - 1)^3', box: 2 }, /near .* no gradient/],
  [{ levelset: 'x^2 + y^2 + z^2 + 1', box: 2 }, /no surface/],
  [{ levelset: 'z', box: 1 }, /leaves the box/],
  [{ levelset: HOLED, remesh: false }, /not closed.*"remesh"/],
  [{ levelset: fileWith('cube.stl', binaryStl(CUBE)), remesh: false, box: 0.5 }, /leaves the box/],
])('bad input %# is refused', async (settings, message) => {
  expect(await refusal(meshing(settings))).toMatch(message);
});
