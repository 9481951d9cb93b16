import { expect, test } from 'vitest';
import { SLANTED, SPHERE, TORUS, TORUS_AREA } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';

test.each([
  [TORUS.levelset, TORUS_AREA, 2 * Math.PI ** 2 * 0.36, 0],
  ['(x - z^2)^2 + y^2 + z^2 - 1', 13.608349674409, (4 * Math.PI) / 3, 2],
  ['x^2 + (y/0.5)^2 + (z/0.33)^2 - 1', 4.382673125357, (4 * Math.PI * 0.165) / 3, 2],
])('%s has its area, volume and topology in the default box', async (levelset, area, volume, euler) => {
  const result = await solve('surface', { levelset, cells: 48, degree: 4 });
  expectWithin(result.area, area, 1e-6);
  expectWithin(result.volume, volume, 1e-6);
  expect(result).toMatchObject({ components: 1, euler });
});

test('nested spheres are two components', async () => {
  const result = await solve('surface', { ...SPHERE, levelset: '(r - 0.5)*(r - 1)', box: 1.2, degree: 3 });
  expect(result).toMatchObject({ components: 2, euler: 4 });
  expectWithin(result.area, 5 * Math.PI, 1e-4);
});

test.each(['z', '-z'])('the plane %s, which lies on faces of the mesh, counts once', async (levelset) => {
  const result = await solve('surface', { levelset, box: 1, cells: 4 });
  expectNear(result.area, 4, 1e-13);
  expect(result).toMatchObject({ components: 1, euler: 1, volume: null });
});

test.each([1, 2, 3])("a cube's area tends to 6 at degree %i", async (degree) => {
  const levelset = 'max(abs(x), abs(y), abs(z)) - 0.5';
  const [coarse, fine] = await refine('surface', { levelset, box: 1, degree }, [8, 32]);
  expect(Math.abs(fine.area - 6)).toBeLessThanOrEqual(Math.abs(coarse.area - 6) / 2 + 1e-12);
});

test('a surface that meets a wall at a slant keeps the order', async () => {
  const [coarse, fine] = (await refine('surface', { ...SLANTED, degree: 3 }, [12, 48])).map(({ area }) =>
    Math.abs(area - 6.864683677016),
  );
  expectBetween(orderOf(coarse, fine, 4), 3.5, 5);
  expect(await warningsOf('surface', { ...SLANTED, cells: 12 })).toMatch(/leaves the box/);
});

test('a sphere inside one cube is never dropped in silence', async () => {
  const small = 'sqrt((x - 1.75)^2 + (y - 1.75)^2 + (z - 1.75)^2) - 0.1';
  expect(await refusal('surface', { params: { levelset: small, box: 2, cells: 8 } })).toMatch(
    /Raise "cells"/,
  );
  expect(await warningsOf('surface', { ...SPHERE, levelset: `min(r - 1, ${small})`, cells: 8 })).toMatch(
    /left out.*Raise "cells"/,
  );
});

test.each([
  ['r + 1', /no surface/],
  ['0', /zero everywhere/],
  ['sqrt(x) - 1', /not a number at \(-/],
])('the level set %s is refused', async (levelset, cause) => {
  expect(await refusal('surface', { params: { ...SPHERE, levelset } })).toMatch(cause);
});

test('a mesh that is too coarse gets a warning with the place', async () => {
  expect(await warningsOf('surface', { levelset: 'x^2 + y^2 + 30*z^2 - 1', box: 2, cells: 24 })).toMatch(
    /near \(.*bends within one cell.*Raise "cells" from 24/,
  );
});
