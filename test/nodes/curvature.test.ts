/** `H`, `K`, `strain` and `scurl` against closed forms, on formulas and on shapes from files. */
import { describe, expect, test } from 'vitest';
import { nrrd } from '../fixtures/files-images.js';
import { obj } from '../fixtures/files.js';
import { expectNear, expectWithin, solve } from '../fixtures/runs.js';
import { cubeOfVoxels, ELLIPSOID, ellipsoid } from '../fixtures/solids.js';
import { fileWith } from '../fixtures/workspace.js';

/** The mean of each expression over the discrete surface. */
async function means(geometry: object, names: object, expressions: readonly string[]): Promise<number[]> {
  const given = { type: 'integrate', on: '@geometry.surface', shape: '@geometry.shape', let: names };
  const outputs = await solve({
    version: 1,
    nodes: {
      geometry: { type: 'pipeline', use: 'parts/trace-geometry', ...geometry },
      ...Object.fromEntries(expressions.map((text, i) => [`mean${i}`, { ...given, form: `(${text}) * ds` }])),
    },
    outputs: {
      area: '@geometry.area',
      ...Object.fromEntries(expressions.map((_, i) => [`mean${i}`, `@mean${i}`])),
    },
  });
  return expressions.map((_, i) => outputs[`mean${i}`] / outputs.area);
}

const valuesAt = (
  levelset: string,
  point: string,
  names: object,
  expressions: readonly string[],
): Promise<number[]> =>
  means(
    { levelset, box: 1.7, cells: 6, degree: 1 },
    names,
    expressions.map((text) => `extend(${text}, ${point})`),
  );

const DZIUK = '(x - z^2)^2 + y^2 + z^2 - 1';
const biconcave = (d: number): string => `(${d}^2 + x^2 + y^2 + z^2)^3 - 8*${d}^2*(y^2 + z^2) - 0.95^4`;

describe('on formulas', () => {
  // The values are model-computed, by a separate program.
  test.each([
    {
      levelset: 'sqrt(x^2 + y^2 + z^2) - 1',
      point: '[2/7, 3/7, 6/7]',
      psi: 'x*(6*z + y) - y^2*z*cos(6)',
      p: 'x*(216*y*z + x*cos(36))',
      expected: [1, -9.3830606, 1.0188693, 4.3361022, -2.5076742, 64.903212, 36.644194, -39.956501],
    },
    {
      levelset: DZIUK,
      point: '[0.84, 0.64, 0.6]',
      psi: 'y^5 + sin(x*z) + x^3*y*z^4',
      p: 'x^3 + 6*cos(x*y^2*z)',
      expected: [0.939714, -0.7424333, 0.8227949, -0.61667, -0.0113662, 15.663969, -12.124946, 10.052511],
    },
    {
      levelset: biconcave(0.96),
      point: '[0.462133752, 0.3, 0.4]',
      psi: 'x^2*y - 5*z^3',
      p: 'x^3 + x*y*z',
      expected: [-1.0976745, -12.018417, 0.4683711, 2.2318133, 0.2527138, -1.5843831, -15.230724, 4.9059226],
    },
  ])(
    'the curvature, vorticity, velocity and force on $levelset',
    async ({ levelset, point, psi, p, expected }) => {
      const names = { u: `scurl(${psi})`, f: `u - dot(P, sdiv(strain(u))) + sgrad(${p})` };
      const values = await valuesAt(levelset, point, names, [
        'K',
        'scurl(u)',
        'u[0]',
        'u[1]',
        'u[2]',
        'f[0]',
        'f[1]',
        'f[2]',
      ]);
      expected.forEach((value, i) => expectNear(values[i], value, 1e-6 * Math.max(0.1, Math.abs(value))));
    },
  );

  // The last three are from Table 5.1 of Brandner, Jankuhn, Praetorius, Reusken and Voigt.
  test.each([
    [DZIUK, '[1, 0, 0]', -1, 0],
    [DZIUK, '[5/4, 0, sqrt(3)/2]', 12, 8],
    [biconcave(0), '[0.95^(2/3), 0, 0]', 1.07, 2.07],
    [biconcave(0.8), '[sqrt(0.95^(4/3) - 0.8^2), 0, 0]', 3.12, -3.53],
    [biconcave(0.96), '[sqrt(0.95^(4/3) - 0.96^2), 0, 0]', 268.76, -32.79],
  ])('K and the trace of H on %s at %s', async (levelset, point, ...expected) => {
    const values = await valuesAt(levelset, point, {}, ['K', 'trace(H)']);
    expected.forEach((value, i) => expectNear(values[i], value, 0.005));
  });
});

describe('on an ellipsoid', () => {
  const image = fileWith(
    'ellipsoid.nrrd',
    nrrd(cubeOfVoxels(30, 1.3, (x, y, z) => Math.hypot(x, y / 0.7, z / 0.5) - 1)),
  );
  const mesh = fileWith('ellipsoid.obj', obj(ellipsoid(24, ELLIPSOID.axes)));
  /** For the level set X·DX, with the gradient g. The flow w = D⁻¹·(-y, x, 0) is tangential and linear. */
  const NAMES = {
    D: '[[1, 0, 0], [0, 1/0.49, 0], [0, 0, 4]]',
    g: 'dot(D, X)',
    N: 'g/norm(g)',
    Q: 'I - outer(N, N)',
    H0: 'dot(Q, dot(D, Q))/norm(g)',
    K0: 'det(D)/norm(g)^4',
    w: '[-y, 0.49*x, 0]',
    E0: 'dot(Q, dot([[0, -0.255, 0], [-0.255, 0, 0], [0, 0, 0]], Q))',
  };
  const PAIRS = [
    ['H', 'H0'],
    ['K', 'K0'],
    ['strain(dot(P, w))', 'E0'],
    ['scurl(w)', '1.49*N[2]'],
    ['scurl(z)', 'cross(N, [0, 0, 1])'],
  ];

  test.each([
    ['a formula', ELLIPSOID.levelset, 1e-4],
    ['an image', image, 0.01],
    ['a triangle mesh', mesh, 0.05],
  ])('from %s', async (_, levelset, share) => {
    const squares = PAIRS.flatMap(([own, known]) => [
      `extend(norm(${own} - ${known})^2)`,
      `extend(norm(${known})^2)`,
    ]);
    const values = await means({ levelset, cells: 10 }, NAMES, [...squares, 'extend(K)', 'extend(K0)']);
    PAIRS.forEach((__, i) => expect(Math.sqrt(values[2 * i] / values[2 * i + 1])).toBeLessThan(share));
    expectWithin(values[squares.length], values[squares.length + 1], 0.01);
  });

  test.each(['stokes', 'stokes-stream'])(
    '%s derives a force on files, and errs as on the formula',
    { tags: ['long'] },
    async (target) => {
      const params = {
        exact: ['y*z', 'sin(x)', 'x*y + z'],
        exactPressure: 'x*y',
        box: 1.2,
        cells: 9,
        degree: 2,
      };
      const { l2 } = await solve(target, { ...params, levelset: ELLIPSOID.levelset });
      for (const levelset of [image, mesh]) {
        const own = (await solve(target, { ...params, levelset })).l2;
        expect(own).toBeLessThan(1.5 * l2);
      }
    },
  );
});
