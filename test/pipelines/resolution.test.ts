/** What the mesh cannot resolve is reported, with its place. What it can is not. */
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { SPHERE, TORUS } from '../fixtures/problems.js';
import { expectWithin, solve, warningsOf } from '../fixtures/runs.js';

const beside = (piece: string): string => `min(r - 1, ${piece})`;
const placesIn = (text: string): number[][] =>
  Array.from(text.matchAll(/near \(([^)]*)\)/g), ([, place]) => place.split(',').map(Number));

/** Of the cubes, with 16 cells in the box 2. */
const EDGE = 0.25;
const RING = 'sqrt((sqrt(x^2 + y^2) - 1.6)^2 + (z - 0.12)^2) - 0.03';
/** One component, whose round ends face each other across 1.2 cells. */
const HORSESHOE =
  'sqrt(z^2 + (abs(atan2(y, x)) > 0.66 ? (sqrt(x^2 + y^2) - 1.2)^2 : (x - 1.2*cos(0.66))^2 + (abs(y) - 1.2*sin(0.66))^2)) - 0.585';
const NEEDLE = '(x/1.2)^2 + ((y - 1.37)^2 + (z - 1.38)^2)/0.03^2 - 1';

describe.each([
  ['surface', 2],
  ['laplace-beltrami-cubes', 1],
])('%s', (name, degree) => {
  const warningsFor = (levelset: string): Promise<string> =>
    warningsOf(name, { ...SPHERE, levelset, cells: 16, degree });

  test.each<[string, string, (place: number[]) => number]>([
    ['plate', beside('max(abs(z - 1.62) - 0.02, abs(x) - 0.8, abs(y) - 0.8)'), ([, , z]) => z - 1.62],
    ['steep disc', beside('(x^2 + y^2)/0.64 + ((z - 1.62)/0.03)^2 - 1'), ([, , z]) => z - 1.62],
    ['steep needle', beside(NEEDLE), ([, y, z]) => Math.hypot(y - 1.37, z - 1.38)],
    ['ring', beside(RING), ([x, y, z]) => Math.hypot(Math.hypot(x, y) - 1.6, z - 0.12)],
    [
      'satellite',
      beside('sqrt((x - 1.12)^2 + (y - 0.12)^2 + (z - 0.13)^2) - 0.04'),
      ([x, y, z]) => Math.hypot(x - 1.12, y - 0.12, z - 0.13),
    ],
    [
      'bore',
      'max(r - 1, 0.03 - sqrt((y - 0.12)^2 + (z - 0.13)^2))',
      ([, y, z]) => Math.hypot(y - 0.12, z - 0.13),
    ],
    ['shell', '(r - 1.5)*(r - 0.6)*(r - 0.602)', (place) => Math.hypot(...place) - 0.6],
    ['contact of two spheres', 'sqrt((abs(x) - 0.8)^2 + y^2 + z^2) - 0.8', ([x]) => x],
    ['gap in a ring', HORSESHOE, ([x, y]) => Math.max(0, -x, Math.abs(y) - 0.15)],
    ['wave that vanishes at all vertices', 'z - 0.1 - 0.02*sin(8*pi*x)', ([, , z]) => z - 0.1],
    ['steep profile', 'tanh(30*(r - 1))', (place) => Math.hypot(...place) - 1],
  ])('asks for more cells at a %s', async (_, levelset, distanceOf) => {
    const [first] = (await warningsFor(levelset)).split('\n');
    expect(first).toMatch(/Raise "cells" from 16/);
    expect(Math.abs(distanceOf(placesIn(first)[0]))).toBeLessThanOrEqual(EDGE);
  });

  test.each<[string, RegExp, (place: number[]) => number]>([
    ['(r - 1)^3', /no gradient/, (place) => Math.hypot(...place) - 1],
    ['z^3', /no gradient/, ([, , z]) => z],
    ['r - 1 + 0.3*sign(r - 1)', /or jumps/, (place) => Math.hypot(...place) - 1],
    ['(r - 0.7)*(r - 1.55)^2', /does not change its sign/, (place) => Math.hypot(...place) - 1.55],
    ['-z^2', /does not change its sign/, ([, , z]) => z],
    ['x^2 + y^2 - 0.8*z^2', /crease or a tip/, (place) => Math.hypot(...place)],
    ['sqrt((abs(x - 0.03) - 0.5)^2 + y^2 + z^2) - 1', /crease/, ([x]) => x - 0.03],
    ['max(r - 1, z - 0.3)', /crease/, ([x, y, z]) => Math.hypot(Math.hypot(x, y) - Math.sqrt(0.91), z - 0.3)],
  ])('names what is wrong with %s', async (levelset, cause, distanceOf) => {
    const warning = (await warningsFor(levelset)).split('\n').find((line) => cause.test(line)) ?? '';
    expect(warning).toMatch(cause);
    expect(Math.abs(distanceOf(placesIn(warning)[0]))).toBeLessThan(0.02);
  });

  test.each([
    TORUS.levelset,
    'sqrt(sqrt(x^2 + y^2)^2 + z^2) - 1',
    'x*x + y*y + z*z + 5*x*y - 5*y*x - 1',
    '(x*x + y*y + z*z)/(r + 1e-300) - 1',
    '1e-200*(r - 1.1)',
    'abs(r - 1.2) - 0.5',
  ])('has nothing to say of %s', async (levelset) => {
    expect(await warningsFor(levelset)).toBe('');
  });
});

test.each(['adaptive', 'adaptive-cubes'])(
  '%s resolves a hidden spheroid, and reports what it cannot mend',
  { tags: ['long'] },
  async (name) => {
    const params = { ...SPHERE, cells: 16, degree: 2, maxDofs: 1 };
    const [a, b] = [0.25, 0.05];
    const e = Math.sqrt(1 - (b / a) ** 2);
    const spheroid = `(x/${a})^2 + ((y - 1.37)^2 + (z - 1.38)^2)/${b}^2 - 1`;
    const [alone, both] = [
      await solve(name, params),
      await solve(name, { ...params, levelset: beside(spheroid) }),
    ];
    expectWithin(both.area - alone.area, 2 * Math.PI * b * (b + (a * Math.asin(e)) / e), 0.01);
    for (const [levelset, cause] of [
      ['(r - 1)^3', /no gradient/],
      ['max(r - 1, z - 0.3)', /crease/],
      ['z - 0.1 - 0.02*sin(8*pi*x)', /bends/],
    ] as const)
      expect(await warningsOf(name, { ...params, levelset })).toMatch(cause);
  },
);

const between = (least: number, most: number): fc.Arbitrary<number> =>
  fc.noBias(fc.integer({ min: 0, max: 1000 })).map((i) => least + ((most - least) * i) / 1000);

test('a random ellipsoid or ring beside a sphere is either right or reported', async () => {
  const pieces = fc.record({
    centre: fc.tuple(between(0.9, 1.1), between(-0.5, 0.5), between(-0.5, 0.5)),
    angles: fc.tuple(between(0, 3), between(0, 3)),
    thickness: between(-2.3, -0.3).map((power) => 10 ** power),
    kind: fc.constantFrom('needle', 'disc', 'ball', 'ring'),
    factor: between(-2, 2).map((power) => 10 ** power),
  });
  await fc.assert(
    fc.asyncProperty(pieces, async ({ centre: [a, b, c], angles: [s, t], thickness, kind, factor }) => {
      const define = {
        p: `cos(${s})*(x - ${a}) + sin(${s})*(y - ${b})`,
        q: `cos(${s})*(y - ${b}) - sin(${s})*(x - ${a})`,
        along: `cos(${t})*p + sin(${t})*(z - ${c})`,
        across: `q^2 + (cos(${t})*(z - ${c}) - sin(${t})*p)^2`,
        needle: `(along/0.6)^2 + across/${thickness}^2 - 1`,
        disc: `(along/${thickness})^2 + across/0.6^2 - 1`,
        ball: `sqrt(along^2 + across) - ${thickness}`,
        ring: `sqrt((sqrt(across) - 0.5)^2 + along^2) - ${thickness / 2}`,
      };
      const levelset = `min(sqrt((x + 1.1)^2 + y^2 + z^2) - 0.7, ${factor}*${kind})`;
      const { outputs, warnings } = await run('surface', {
        params: { define, levelset, box: 2, cells: 20 },
        cache: false,
      });
      expect(Number.isFinite(outputs.area)).toBe(true);
      if (warnings.length === 0)
        expect(outputs).toMatchObject({ components: 2, euler: kind === 'ring' ? 2 : 4 });
    }),
    { numRuns: 60 },
  );
});
