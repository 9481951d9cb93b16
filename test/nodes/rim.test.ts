/** The measure of the rim, against known lengths and the divergence theorem. */
import { describe, expect, test } from 'vitest';
import { type Pipeline, pipeline } from '../../index.js';
import { rowsOf } from '../fixtures/files.js';
import { cubeOfTetrahedra, vtu } from '../fixtures/files-tetrahedra.js';
import { traced } from '../fixtures/graphs.js';
import { SLANTED } from '../fixtures/problems.js';
import { expectBetween, expectNear, expectWithin, orderOf, refusal, solve } from '../fixtures/runs.js';
import { fileWith } from '../fixtures/workspace.js';

interface Setting {
  readonly levelset: string | { file: string };
  readonly box?: number;
  readonly cells: number;
  readonly degree: number;
  readonly hasCubes?: boolean;
  readonly resolve?: boolean;
}

/** The first form is also added up cell by cell, as `estimate`. */
function integrals(setting: Setting, forms: Readonly<Record<string, string>>): Pipeline {
  const { levelset: formula, box, cells, degree, hasCubes, resolve } = setting;
  const p = pipeline();
  const { shape } = p.add('shape', 'shape', { levelset: formula, box });
  const { mesh } = hasCubes
    ? p.add('mesh', 'mesh.cubes', { shape, cells, degree, resolve })
    : p.add('mesh', 'mesh.band', { shape, cells, resolve });
  const { space } = p.add('space', 'space.lagrange', { mesh, degree });
  const { field: levelset } = p.add('levelset', 'levelset.interpolate', { shape, space });
  const on = p.add('surface', hasCubes ? 'geometry.implicit' : 'geometry.deform', { levelset }).geometry;
  for (const [name, form] of Object.entries(forms))
    p.output(name, p.add(name, 'integrate', { on, form }).value);
  return p.output('estimate', p.add('estimate', 'estimate', { on, form: Object.values(forms)[0] }).total);
}

/** On a plane, the co-normals of the rim enclose its area. */
const PLANAR = { length: 'dr', enclosed: 'dot(X, m)/2 * dr', area: 'ds' };

describe.each([
  ['tetrahedra of degree 1', { degree: 1 }],
  ['tetrahedra of degree 3', { degree: 3 }],
  ['cubes of degree 1', { degree: 1, hasCubes: true }],
  ['cubes of degree 2', { degree: 2, hasCubes: true }],
])('on %s', (_, method) => {
  test.each([
    ['z - 0.1', 8],
    ['z', 8],
    ['-z', 8],
    ['z - 1', 8],
    ['x - y', 4 + 4 * Math.SQRT2],
    ['y - x + 0.5', 4 + 3 * Math.SQRT2],
    ['x - y - 0.5 + 1e-12', 4 + 3 * Math.SQRT2],
    ['x + y + z', 6 * Math.SQRT2],
    ['x + y + z - 1', 6 * Math.SQRT2],
    ['x + y + z - 2.9', 0.3 * Math.SQRT2],
  ])('the plane %s has each piece of its rim once', async (levelset, expected) => {
    const { length, enclosed, area } = await solve(
      integrals({ ...method, levelset, box: 1, cells: 4 }, PLANAR),
    );
    expectNear(length, expected, 1e-11);
    expectNear(enclosed, area, 1e-11);
  });

  test.each([
    ['x^2 + y^2 + z^2 - 1', 8],
    ['1 - x^2 - y^2 - z^2', 8],
    ['x^2 + y^2 + z^2 - 1 - 1e-13', 8],
    ['x^2 + y^2 + z^2 - 1', 7],
  ])('the sphere %s, which touches the walls of %i cells, has no rim', async (levelset, cells) => {
    expect((await solve(integrals({ ...method, levelset, box: 1, cells }, { length: 'dr' }))).length).toBe(0);
  });

  test.each([
    ['x^2 + y^2 - 1', 8],
    ['1 - x^2 - y^2', 8],
    ['x^2 + y^2 - 1', 9],
  ])(
    'the cylinder %s, which touches the walls of %i cells, has just its two ends',
    async (levelset, cells) => {
      const forms = { length: 'dr', up: 'm[2]*z*dr' };
      const { length, up } = await solve(integrals({ ...method, levelset, box: 1, cells }, forms));
      expectWithin(length, 4 * Math.PI, 0.02);
      expectWithin(up, length, 0.01);
    },
  );
});

test.each([
  [1, false, 2],
  [3, false, 4],
  [1, true, 2],
])('a circle has its length: degree %i, cubes %s, order %i', async (degree, hasCubes, order) => {
  const errors = [];
  for (const cells of [10, 30]) {
    const { length, estimate } = await solve(
      integrals({ ...SLANTED, cells, degree, hasCubes }, { length: 'dr' }),
    );
    errors.push(Math.abs(length - 0.8 * Math.SQRT2 * Math.PI));
    expectBetween(estimate ** 2 / length, 1 - 1e-12, 1.1);
  }
  expectNear(orderOf(errors[0], errors[1], 3), order, 0.5);
});

test('curved cuts of cubes with hanging nodes obey the divergence theorem', async () => {
  // Degree 2 holds this level set exactly. Its bends are refined, and it leaves through edges of the box.
  const setting = { levelset: 'z - 2*x^2 + y^2 + 0.1*x + 0.23', box: 1, cells: 4, degree: 2, hasCubes: true };
  const forms = {
    size: 'h*dr',
    flux: 'dot([x*y + x, exp(y), z], m) * dr',
    divergence: 'sdiv(dot(P, [x*y + x, exp(y), z])) * ds',
    sizes: 'h^2*dr',
    length: 'dr',
  };
  const { flux, divergence, size, sizes, length } = await solve(
    integrals({ ...setting, resolve: true }, forms),
  );
  expect(sizes * length).toBeGreaterThan(1.01 * size ** 2);
  expectWithin(flux, divergence, 1e-5);
});

test("a user's tetrahedra have a rim where they end, which is not the box", async () => {
  const { vertices: upright, cells } = cubeOfTetrahedra(4, 1, () => 0);
  const points = rowsOf(upright, 3).map(([x, y, z]) => [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z]);
  const phi = points.map(([, , z]) => z - 0.1);
  const levelset = fileWith('turned.vtu', vtu({ vertices: points.flat(), cells, attributes: { phi } }));
  const { length, enclosed } = await solve(integrals({ levelset, cells: 4, degree: 2 }, PLANAR));
  expectNear(length, 8, 1e-12);
  expectNear(enclosed, 4, 1e-12);
  const exact = '(x + 2*y)^2';
  expect((await solve('laplace-beltrami', { levelset, exact, dirichlet: exact })).h1).toBeLessThan(1e-11);
});

test.each([
  ['hr*ds', /"hr" has a meaning only in an integral over dr/],
  ['m[0]*ds', /"m" has a meaning only in an integral over db or de or dr/],
  ['wide(x)*ds', /wide has a meaning only in an integral over dr/],
  ['jump(x)*dr', /needs two sides/],
])('the form %s is refused before anything runs', async (form, message) => {
  const { p, on } = traced();
  p.add('value', 'integrate', { on, form });
  expect(await refusal(p)).toMatch(message);
});
