import { expect, test } from 'vitest';
import { binaryStl, type Mesh, obj, rowsOf } from '../fixtures/files.js';
import { expectNear, refusal, solve } from '../fixtures/runs.js';
import { gridMsh, PROBLEM, SURFACE, sidesOf, surfaceOf } from '../fixtures/sheets.js';
import { cubeOfQuads, ellipsoid, joined, triangulated } from '../fixtures/solids.js';
import { fileWith, tracefem } from '../fixtures/workspace.js';

test.each([
  [2.2, 'text', 1],
  [2.2, 'little', 2],
  [4.1, 'text', 3],
  [4.1, 'little', 4],
  [4.1, 'big', 2],
] as const)(
  'Gmsh %d in %s form, of order %i, keeps its names and its curved sides',
  async (version, encoding, order) => {
    const file = gridMsh((s, t) => [s, t + (t * s ** (order - 1)) / 2, 0], { version, encoding, order });
    const { mesh, area, triangles, warnings } = await surfaceOf({
      mesh: fileWith('a.msh', file),
      degree: 4,
      refinements: 1,
    });
    expect({ triangles, warnings }).toEqual({ triangles: 128, warnings: '' });
    expectNear(area, 1 + 0.5 / order, 1e-14);
    const sides = sidesOf(mesh);
    expect(sides).toMatchObject({ 'in flow': { length: 8 }, 7: { length: 8 }, rim: { length: 16 } });
    for (const [x] of sides['in flow'].flat()) expectNear(x, 0, 1e-15);
    // Anticlockwise.
    for (const [a, b] of sides[7]) expect(b[1]).toBeGreaterThan(a[1]);
  },
);

test('a flat file is carried by a map', async () => {
  const mesh = fileWith(
    'a.msh',
    gridMsh((s, t) => [s, t, 0]),
  );
  const params = { mesh, map: ['cos(X)', 'sin(X)', 'Y'], degree: 6, exact: 'cos(pi*X)*Y^2*(3 - 2*Y)' };
  const { area, l2, integral } = await solve(PROBLEM, { ...params, form: 'extend(dot(n, X)) * ds' });
  expectNear(area, 1, 1e-12);
  expectNear(integral, 1, 1e-12);
  expect(l2).toBeLessThan(1e-7);
});

test('a folded file in space is its own exact surface', async () => {
  const mesh = fileWith(
    'a.msh',
    gridMsh((s, t) => [0.6 * s, t, 0.8 * Math.min(s, 1 - s)]),
  );
  const { area, l2, euler } = await solve(PROBLEM, { mesh, degree: 6, exact: 'cos(pi*x/0.6)*cos(pi*y)' });
  expectNear(area, 1, 1e-14);
  expect(euler).toBe(1);
  expect(l2).toBeLessThan(1e-6);
});

const CUBE = triangulated(cubeOfQuads(2));
const stl = (mesh: Mesh): { file: string } => fileWith('a.stl', binaryStl(mesh));

test('triangles of mixed orientation are turned outward, and an open mesh has a rim', async () => {
  const cells = rowsOf(CUBE.cells, 3).flatMap((cell, i) => (i % 3 === 1 ? cell : cell.toReversed()));
  const { integral, closed } = await solve(PROBLEM, {
    mesh: stl({ ...CUBE, cells }),
    form: 'dot(X, n)/3 * ds',
  });
  expect(closed).toBe(true);
  expectNear(integral, 8, 1e-13);
  const { mesh } = await surfaceOf({ mesh: fileWith('a.obj', obj({ ...CUBE, cells: cells.slice(6) })) });
  expect(sidesOf(mesh).rim).toHaveLength(4);
});

const moved = (by: readonly number[]): Mesh =>
  triangulated(cubeOfQuads(2, (point) => point.map((x, axis) => x + by[axis])));

/** Möbius's band in five triangles. */
const BAND = {
  vertices: [0, 0, 0, 2, 0, 1, 2, 2, -1, 0, 2, 1, 1, 1, -2],
  cells: [0, 1, 2, 3, 4].flatMap((i) => [i, (i + 1) % 5, (i + 2) % 5]),
};
const DEFECTS = [
  [
    'three triangles on an edge',
    joined(CUBE, moved([2, 2, 0])),
    /near \(1, 1, -?0.5\) the mesh is not a manifold: more than two/,
  ],
  ['a pinch', joined(CUBE, moved([2, 2, 2])), /near \(1, 1, 1\) the mesh is not a manifold: two sheets/],
  ['slivers', ellipsoid(4, [30, 1, 1]), /near .* the mesh is badly shaped: a triangle has an angle of/],
] as const;

test.each(DEFECTS)(
  'a file with %s is refused, as a mesh and as a level set that is not remeshed',
  async (_, mesh, message) => {
    expect(await refusal(SURFACE, { params: { mesh: stl(mesh) } })).toMatch(message);
    expect(await refusal(SURFACE, { params: { levelset: stl(mesh), remesh: false } })).toMatch(message);
  },
);

/** The projective plane in ten triangles. */
const PLANE = {
  vertices: [0, 0, 2, 2, 0, 0, 0.6, 1.9, 0.3, -1.6, 1.2, -0.4, -1.6, -1.2, 0.5, 0.6, -1.9, -0.7],
  cells: [0, 1, 2, 3, 4].flatMap((i) => [
    0,
    1 + i,
    1 + ((i + 1) % 5),
    1 + i,
    1 + ((i + 1) % 5),
    1 + ((i + 3) % 5),
  ]),
};

test('a mesh that is not orientable exits with 2', async () => {
  const { status, stderr } = tracefem(['run', SURFACE, '--set', `mesh=${JSON.stringify(stl(BAND))}`]);
  expect({ status, stderr }).toEqual({
    status: 2,
    stderr: expect.stringMatching(/near .* not orientable/) as string,
  });
  for (const params of [{ mesh: stl(PLANE) }, { levelset: stl(PLANE), remesh: false }])
    expect(await refusal(SURFACE, { params })).toMatch(/near .* not orientable/);
});

test.each([
  [{ mesh: stl(CUBE), map: ['X', 'Y', 0] }, /"map" takes a flat mesh/],
  [
    {
      mesh: fileWith(
        'a.msh',
        gridMsh((s, t) => [Math.abs(s - 0.25), t, 0]),
      ),
    },
    /near \(0, .* lies on its neighbour/,
  ],
  [
    {
      mesh: fileWith(
        'a.msh',
        gridMsh((s, t) => [s, t + (s === 0.125 && t === 0 ? 0.2 : 0), 0], { order: 2 }),
      ),
    },
    /near .* curved triangle folds over/,
  ],
  [
    {
      levelset: fileWith(
        'a.msh',
        gridMsh((s, t) => [s, t, s * t]),
      ),
    },
    /open.* as "mesh"/,
  ],
])('bad input %# is refused', async (params, message) => {
  expect(await refusal(SURFACE, { params })).toMatch(message);
});
