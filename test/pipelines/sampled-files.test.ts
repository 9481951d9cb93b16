/** Level sets and data that are known only as numbers: images, and values on tetrahedra. */
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { binaryStl, rowsOf } from '../fixtures/files.js';
import { nifti, nrrd, sampled } from '../fixtures/files-images.js';
import { cubeOfTetrahedra, msh, vtu } from '../fixtures/files-tetrahedra.js';
import { SPHERE, SPHERE_PROBLEM } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { cubeOfVoxels, ELLIPSOID, ellipsoid } from '../fixtures/solids.js';
import { fileWith } from '../fixtures/workspace.js';

const image = (...given: Parameters<typeof cubeOfVoxels>): { file: string } =>
  fileWith('scan.nrrd', nrrd(cubeOfVoxels(...given)));
const toSphere = (x: number, y: number, z: number): number => Math.hypot(x, y, z) - 1;
const BALL = (4 * Math.PI) / 3;

test('an ellipsoid as a formula, a fine STL and a smooth image has one solution', async () => {
  const params = {
    reaction: 1,
    source: 'exp(x)*y + z + 1',
    cells: 24,
    probes: [
      [1, 0, 0],
      [0, 0.7, 0],
      [-0.5, -0.5, 0.2],
      [0, 0, -0.5],
    ],
  };
  const expected = await solve('laplace-beltrami', { ...params, levelset: ELLIPSOID.levelset });
  const blob = image(40, 1.3, (x, y, z) => Math.exp(-(x ** 2) - (y / 0.7) ** 2 - (z / 0.5) ** 2));
  for (const levelset of [
    fileWith('shape.stl', binaryStl(ellipsoid(40, ELLIPSOID.axes))),
    { ...blob, level: Math.exp(-1) },
  ]) {
    const { values, area } = await solve('laplace-beltrami', { ...params, levelset });
    values.forEach((value, i) => expectWithin(value, expected.values[i], 1e-3));
    expectWithin(area, expected.area, 1e-3);
  }
});

test('a smooth grid keeps order 4', async () => {
  const errors = [];
  for (const count of [10, 19])
    errors.push(
      (
        await solve('surface', {
          levelset: image(count, 1.5, (x, y, z) => Math.exp((x * x + y * y + z * z - 1) / 2) - 1),
          box: 1.5,
          degree: 4,
          cells: 32,
        })
      ).volume - BALL,
    );
  expectBetween(orderOf(Math.abs(errors[0]), Math.abs(errors[1])), 3.5, 5);
});

test('a mask of a ball is smoothed, and the run says so', async () => {
  const levelset = image(49, 24, (x, y, z) => Number(Math.hypot(x, y, z) < 20));
  for (const given of [levelset, { ...levelset, level: 0.5 }, { ...levelset, level: 0 }]) {
    const { outputs, warnings } = await run('surface', {
      params: { levelset: given, cells: 16 },
      cache: false,
    });
    expectWithin(Number(outputs.area), 1600 * Math.PI, 0.012);
    expect(warnings).toEqual([expect.stringMatching(/is a mask, whose steps were smoothed/)]);
  }
  expect((await solve('surface', { levelset: { ...levelset, smooth: 0 }, cells: 64 })).area).toBeGreaterThan(
    1.03 * 1600 * Math.PI,
  );
});

test('a background of high values adds no box around the surface', async () => {
  const ball = (inside: number, outside: number): { file: string } =>
    image(21, 10, (x, y, z) => (Math.hypot(x, y, z) < 7 ? inside : outside));
  const expected = await solve('surface', { levelset: ball(1, 0), cells: 8, degree: 1 });
  for (const [levelset, isCavity] of [
    [ball(0, 1), false],
    [ball(-1, 1), false],
    [{ ...ball(0, 1), level: 0.5 }, true],
  ] as const) {
    const { outputs, warnings } = await run('surface', {
      params: { levelset, cells: 8, degree: 1 },
      cache: false,
    });
    expect(outputs.components).toBe(1);
    expectWithin(Number(outputs.volume), expected.volume, 1e-9);
    expect(warnings.some((warning) => warning.includes('normals point inward'))).toBe(isCavity);
  }
});

test.each([-1, 1])("a cap lies at the image's edge, however far from the surface: side %d", async (side) => {
  const levelset = image(40, 19.5, (_, __, z) => Number(side * z < 10));
  expectWithin((await solve('surface', { levelset, cells: 16, degree: 1 })).volume, 40 * 40 * 30, 0.03);
});

test('a scan whose edge is far sharper than a cell needs no finer mesh', async () => {
  const scan = image(
    64,
    1.2,
    (x, y, z) => Math.round(2000 / (1 + Math.exp(toSphere(x, y, z) / 0.02))) - 1000,
  );
  const { outputs, warnings } = await run('surface', {
    params: { levelset: { ...scan, level: 0 }, cells: 12 },
    cache: false,
  });
  expectWithin(Number(outputs.volume), BALL, 2e-3);
  expect(warnings).toEqual([]);
});

test('NIfTI gives the surface in world coordinates, however it is placed', async () => {
  // A quarter turn about z, mirrored, with voxels of three lengths.
  const grid = {
    sizes: [28, 22, 14],
    origin: [11.25, 18.625, 31.625],
    steps: rowsOf([0, 0.1, 0, -0.125, 0, 0, 0, 0, -0.25], 3),
  };
  const volume = sampled(grid, (x, y, z) => 1 - (x - 10) ** 2 - (y - 20) ** 2 - (z - 30) ** 2);
  const stored = { ...volume, values: Array.from(volume.values, (value) => (value - 3) / 2) };
  const qform = { quaternion: [0, 0, Math.SQRT1_2], qfac: -1 };
  for (const levelset of [
    fileWith('a.nii', nifti(volume)),
    fileWith('a.nii', nifti(volume, { sform: false, qform })),
    fileWith('a.nii.gz', gzipSync(nifti(stored, { qform, slope: 2, intercept: 3 }))),
  ]) {
    const params = {
      levelset: { ...levelset, level: 0 },
      reaction: 1,
      source: '3*(x + 2*y + 3*z - 140)',
      cells: 16,
      probes: [[10, 21, 30]],
    };
    const { values, area } = await solve('laplace-beltrami', params);
    expectWithin(values[0], 2, 1e-3);
    expectWithin(area, 4 * Math.PI, 1e-4);
  }
});

test('a sheared image, in a box that is larger than it, gives the same ball', async () => {
  const grid = {
    sizes: [40, 32, 30],
    origin: [-2.35, -1.5, -1.45],
    steps: rowsOf([0.1, 0, 0, 0.03, 0.1, 0, 0, 0, 0.1], 3),
  };
  const levelset = fileWith('a.nrrd', nrrd(sampled(grid, toSphere)));
  for (const box of [undefined, 4])
    expectWithin((await solve('surface', { levelset, box, cells: 40 })).volume, BALL, 2e-4);
});

test("a surface that touches the image's edge is reported", async () => {
  const cut = await run('surface', { params: { levelset: image(21, 0.9, toSphere) }, cache: false });
  expect(cut.warnings[0]).toMatch(/near \(.*-0\.9\) the surface touches the image's edge.*ends there/);
  expectWithin(Number(cut.outputs.area), 4 * Math.PI - 6 * 2 * Math.PI * 0.1, 1e-3);
  const mask = image(41, 0.9, (x, y, z) => Number(toSphere(x, y, z) < 0));
  expect(await warningsOf('surface', { levelset: mask, cells: 16 })).toMatch(
    /touches the image's edge.*closed there/,
  );
});

test.each([
  [{ ...image(8, 2, toSphere), level: 5 }, /run from -0.5051 to 2.464, so it has no surface at 5/],
  [image(8, 2, () => 7), /all its voxels are 7/],
  [{ ...image(8, 2, toSphere), attribute: 'a' }, /is an image, for which "attribute" has no meaning/],
  [{ ...image(8, 2, toSphere), levle: 0 }, /Did you mean "level"/],
  [image(9, 2, (x, y, z) => Number(Math.hypot(x, y, z) === 0)), /smoothing leaves nothing/],
  [fileWith('a.vtu', vtu(cubeOfTetrahedra(2, 1, () => 1))), /no surface at 0/],
])('%j is refused', async (levelset, message) => {
  expect(await refusal('surface', { params: { levelset } })).toMatch(message);
});

test('an image serves as a source or a coefficient, where it covers the surface', async () => {
  const params = { ...SPHERE, cells: 16, reaction: image(5, 1.5, () => 1), probes: [[0.6, 0, 0.8]] };
  const { values } = await solve('laplace-beltrami', {
    ...params,
    source: image(30, 1.5, (x, _, z) => 7 * x * z),
  });
  expectWithin(values[0], 0.48, 3e-3);
  expect(
    await refusal('laplace-beltrami', { params: { ...params, source: image(30, 0.8, () => 1) } }),
  ).toMatch(/"source": the file does not reach the surface near/);
});

test('an image with jumps does not overshoot', async () => {
  const diffusion = image(12, 1.5, (x) => (x > 0 ? 1000 : 1e-3));
  const { outputs, warnings } = await run('laplace-beltrami', {
    params: { ...SPHERE, cells: 16, diffusion, reaction: 1, source: 1, probes: [[1, 0, 0]] },
    cache: false,
  });
  expectNear((outputs as Numbers).values[0], 1, 1e-6);
  expect(warnings).toEqual([]);
});

test("a user's tetrahedra are the mesh, as the same lattice would be", async () => {
  const mesh = cubeOfTetrahedra(16, 2, toSphere);
  const expected = await solve('laplace-beltrami', {
    ...SPHERE_PROBLEM,
    lattice: 'kuhn',
    cells: 16,
    degree: 1,
  });
  for (const levelset of [fileWith('a.vtu', vtu(mesh)), fileWith('a.msh', msh(mesh))]) {
    const result = await solve('laplace-beltrami', {
      ...SPHERE_PROBLEM,
      box: undefined,
      levelset,
      degree: 1,
    });
    expect(result.dofs).toBe(expected.dofs);
    expectWithin(result.area, expected.area, 1e-12);
    expectWithin(result.l2, expected.l2, 0.02);
  }
});

test.each(['stokes-p1p1', 'stokes-stream'])('%s warns that a mask has a rough curvature', async (target) => {
  const levelset = image(25, 1.3, (x, y, z) => Number(toSphere(x, y, z) < 0));
  expect(await warningsOf(target, { levelset, cells: 6 })).toMatch(/a mask gives only roughly/);
});

test('a mask on tetrahedra gets a warning', async () => {
  const mask = fileWith('a.vtu', vtu(cubeOfTetrahedra(6, 1.5, (x, y, z) => Number(toSphere(x, y, z) < 0))));
  expect(await warningsOf('surface', { levelset: { ...mask, level: 0.5 }, degree: 1 })).toMatch(
    /only two values/,
  );
});

/** Tetrahedra that follow no lattice. */
function crooked(cubes: number): { file: string } {
  const { vertices: even, cells } = cubeOfTetrahedra(cubes, 1.5, toSphere);
  const vertices = Array.from(even, (x, i) => x + (0.5 / cubes) * Math.sin(i * i));
  return fileWith(
    'a.vtu',
    vtu({ vertices, cells, attributes: { phi: rowsOf(vertices, 3).map(([x, y, z]) => toSphere(x, y, z)) } }),
  );
}

test('crooked tetrahedra give order 2, also with a derived source', async () => {
  const errors = [];
  for (const cubes of [12, 24])
    errors.push(
      (await solve('laplace-beltrami', { levelset: crooked(cubes), exact: 'x*y', reaction: 1, degree: 1 }))
        .l2,
    );
  expectBetween(orderOf(errors[0], errors[1]), 1.7, 2.4);
});

test.each([
  'laplace-beltrami',
  'laplace-beltrami-linear',
  'laplace-beltrami-cubes',
  'adaptive',
  'adaptive-cubes',
])('%s takes tetrahedra', { tags: ['long'] }, async (name) => {
  const size = name.startsWith('adaptive') ? { maxDofs: 2000 } : {};
  const { values } = await solve(name, {
    levelset: crooked(24),
    source: '3*z',
    reaction: 1,
    cells: 16,
    probes: [[0, 0, 1]],
    ...size,
  });
  expectWithin(values[0], 1, 0.02);
});

test('a surface ends where the tetrahedra do, and no lattice carries it on', async () => {
  const mesh = cubeOfTetrahedra(4, 1, (_, __, z) => z - 0.3);
  const levelset = fileWith(
    'a.vtu',
    vtu({ ...mesh, vertices: rowsOf(mesh.vertices, 3).flatMap(([x, y, z]) => [x + y, x - y, z]) }),
  );
  expectWithin((await solve('surface', { levelset })).area, 8, 1e-12);
  expect(await refusal('laplace-beltrami-cubes', { params: { levelset } })).toMatch(
    /leaves the file's tetrahedra/,
  );
  expectWithin(
    (await solve('laplace-beltrami-cubes', { levelset, box: 0.9, cells: 5 })).area,
    1.8 ** 2,
    1e-12,
  );
});
