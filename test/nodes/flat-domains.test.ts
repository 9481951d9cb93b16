import { expect, test } from 'vitest';
import { expectBetween, expectNear, expectWithin, orderOf, refusal } from '../fixtures/runs.js';
import { foldAt, rectangle, SURFACE, sidesOf, surfaceOf } from '../fixtures/sheets.js';

const SQUARE = rectangle(1, 1);
const holeAt = (x: number, y: number, radius: number): object => ({ disc: { centre: [x, y], radius } });
const lengthOf = ([a, b]: number[][]): number => Math.hypot(...a.map((x, axis) => x - b[axis]));
const total = (sides: number[][][]): number => sides.reduce((sum, side) => sum + lengthOf(side), 0);

const CHANNEL = {
  ...rectangle(2.2, 0.41),
  names: { left: 'inflow', right: 'outflow' },
  holes: [{ ...holeAt(0.2, 0.2, 0.05), name: 'disc' }],
  ...foldAt(1.1),
};

test('the channel has its names, its fold and even triangles, flat or folded', async () => {
  const flat = await surfaceOf({ domain: CHANNEL, cells: 44, degree: 5 });
  expectWithin(flat.triangles, 860, 0.1);
  expectNear(flat.area, 2.2 * 0.41 - Math.PI * 0.05 ** 2, 1e-9);
  expect(flat.minAngle).toBeGreaterThan(28);
  const { '': inner, disc, inflow, outflow, top, bottom, ...others } = sidesOf(flat.mesh);
  expect(others).toEqual({});
  for (const [x, y] of disc.flat()) expectNear(Math.hypot(x - 0.2, y - 0.2), 0.05, 1e-15);
  for (const [sides, axis, level, length] of [
    [inflow, 0, 0, 0.41],
    [outflow, 0, 2.2, 0.41],
    [bottom, 1, 0, 2.2],
    [top, 1, 0.41, 2.2],
  ] as const) {
    for (const point of sides.flat()) expectNear(point[axis], level, 1e-15);
    expectNear(total(sides), length, 1e-13);
  }
  // Anticlockwise.
  for (const [a, b] of bottom) expect(b[0]).toBeGreaterThan(a[0]);
  expectNear(total(inner.filter((ends) => ends.every(([x]) => Math.abs(x - 1.1) < 1e-14))), 2 * 0.41, 1e-13);
  for (const side of inner) expectBetween(lengthOf(side), 0.4 * 0.05, 1.5 * 0.05);

  const folded = await surfaceOf({
    domain: CHANNEL,
    map: ['sqrt(3/4)*X', 'Y', 'min(X, 2.2 - X)/2'],
    cells: 44,
    degree: 5,
  });
  expect(folded).toMatchObject({ triangles: flat.triangles, warnings: '' });
  expectNear(folded.area, flat.area, 1e-13);
});

// The error of a symmetric arc's area has even order, so even degrees gain one.
test.each([
  [1, 2],
  [2, 4],
  [3, 4],
  [4, 6],
  [5, 6],
])('the area of a ring of degree %i has order %i', async (degree, order) => {
  const domain = { disc: { radius: 1 }, holes: [holeAt(0.1, 0, 0.4)] };
  const errors = [];
  for (const refinements of [0, 1])
    errors.push(Math.abs((await surfaceOf({ domain, cells: 4, degree, refinements })).area - 0.84 * Math.PI));
  expectNear(orderOf(errors[0], errors[1]), order, 0.2);
});

test.each([1e-9, 1e9])(
  'a polygon in units of %d is graded to a short side and a narrow gap',
  async (unit) => {
    const polygon = [
      [0, 0],
      [0, 2],
      [1, 2],
      [1, 1.001],
      [1.001, 1],
      [2, 1],
      [2, 0],
      [0, 0],
    ].map((point) => point.map((x) => unit * x));
    const names = ['a', 'a', 'a', 'short', 'a', 'b', 'a'];
    const holes = [
      {
        rectangle: [
          [0.2 * unit, 0.01 * unit],
          [0.7 * unit, 0.51 * unit],
        ],
      },
    ];
    const { mesh, area, minAngle, triangles } = await surfaceOf({ domain: { polygon, names, holes } });
    expectWithin(area, (2.75 + 0.5e-6) * unit ** 2, 1e-12);
    expect(minAngle).toBeGreaterThan(28);
    expect(triangles).toBeLessThan(1200);
    const { short, b, rim } = sidesOf(mesh);
    [0.001 * Math.SQRT2, 1, 2].forEach((length, i) =>
      expectWithin(total([short, b, rim][i]), length * unit, 1e-9),
    );
  },
);

test('a sharp corner is the only small angle', async () => {
  const { minAngle } = await surfaceOf({
    domain: {
      polygon: [
        [0, 0],
        [1, 0],
        [0.77, 0.77 * Math.tan(0.35)],
      ],
    },
  });
  expectBetween((minAngle * Math.PI) / 180, 0.85 * 0.35, 0.3501);
});

test('sizes follow a formula and a name', async () => {
  const { mesh } = await surfaceOf({ domain: { ...SQUARE, size: '0.02 + Y', sizes: { top: 0.04 } } });
  expect(sidesOf(mesh)).toMatchObject({ bottom: { length: 50 }, top: { length: 25 } });
});

test('folds may cross each other, a hole and a circle', async () => {
  const folds = [
    [
      [-2, 0],
      [2, 0],
    ],
    [
      [0.5, -2],
      [0.5, 2],
    ],
  ];
  const domain = { disc: { radius: 1 }, holes: [holeAt(0, 0, 0.3)], folds };
  const { area, warnings } = await surfaceOf({
    domain,
    map: ['X', 'Y', '(abs(Y) + abs(X - 0.5))/2'],
    degree: 8,
  });
  expect(warnings).toBe('');
  expectNear(area, Math.sqrt(1.5) * 0.91 * Math.PI, 1e-10);
});

const TUBE = ['cos(2*pi*X)/(2*pi)', 'sin(2*pi*X)/(2*pi)', 'Y'];

test('sides that meet in space are glued, unless that is not wanted', async () => {
  const tube = await surfaceOf({ domain: { ...SQUARE, size: '0.05 + X' }, map: TUBE, degree: 12 });
  expect(tube.mesh.rim?.names.toSorted()).toEqual(['bottom', 'top']);
  expectNear(tube.area, 1, 1e-12);
  const slit = await surfaceOf({ domain: { ...SQUARE, glue: false }, map: TUBE });
  expect(slit.mesh.rim?.names).toHaveLength(4);
  expect(tube.warnings + slit.warnings).toBe('');
});

test.each([
  [{ map: ['X', 'Y', 'abs(X - 0.43)/50 + sin(2*Y)/2'] }, /\(0.43, .*crease that no edge follows/],
  [{ map: ['X', 'Y', 'sqrt((X - 0.43)^2 + (Y - 0.5)^2)'], cells: 10 }, /tip/],
  [{ map: ['cos(7*X)/7', 'sin(7*X)/7', 'Y'] }, /near .* lies on itself/],
  [{ map: ['sin(2*pi*X)/6', 'sin(4*pi*X)/12', 'Y'], cells: 21 }, /near .* runs through itself/],
  [{ map: ['5*X', 'Y', 0] }, /near .* an angle of/],
  [
    {
      domain: [
        SQUARE,
        {
          rectangle: [
            [1, 0],
            [2, 0.7],
          ],
        },
      ],
    },
    /near .* not joined/,
  ],
  [{ map: ['X', 'Y', 'max(X - 0.43, 0)^3 + sin(9*X)*cos(7*Y)/12'] }, /^$/],
])('doubtful input %# gets a warning, and only that', async (params, message) => {
  expect((await surfaceOf({ domain: SQUARE, ...params })).warnings).toMatch(message);
});

const MOEBIUS = ['(1 + Y*cos(X/2))*cos(X)', '(1 + Y*cos(X/2))*sin(X)', 'Y*sin(X/2)'];

test.each([
  [{ domain: null }, /needs one of the parameters "levelset", "domain" or "mesh"/],
  [{ levelset: 'x' }, /"levelset" and "domain" exclude each other/],
  [{ domain: null, levelset: 'x', map: TUBE }, /"map" has a meaning only with "domain" or "mesh"/],
  [{ domain: {} }, /just one of "rectangle", "polygon" and "disc"/],
  [
    {
      domain: {
        polygon: [
          [0, 0],
          [1, 1],
          [1, 0],
          [0, 1],
        ],
      },
    },
    /crosses .* \(0.5, 0.5\)/,
  ],
  [{ domain: rectangle(1, 0) }, /no length/],
  [
    { domain: { ...SQUARE, holes: [holeAt(0.1, 0.5, 0.1)] } },
    /holes\[0\].*meets the outline at .*\(0, 0.5\)/,
  ],
  [{ domain: { ...SQUARE, holes: [holeAt(3, 0.5, 0.1)] } }, /not lie inside/],
  [{ domain: { ...SQUARE, holes: [holeAt(0.5, 0.5, 0.1), holeAt(0.5, 0.5, 0.2)] } }, /lies in another/],
  [{ domain: { ...SQUARE, names: { lft: 'in' } } }, /Did you mean "left"/],
  [{ domain: { ...SQUARE, names: ['a'] } }, /there are 4 sides/],
  [{ domain: { ...SQUARE, ...foldAt(2) } }, /folds\[0\].*no part/],
  [{ domain: { ...SQUARE, size: 'Y - 0.5' } }, /size.* at \(X, Y\)/],
  [{ domain: { ...SQUARE, size: 1e-5 } }, /memory.*"size"/],
  [{ cells: 1e6 }, /memory.*"cells"/],
  [{ map: ['x', 'Y', 0] }, /depends on x/],
  [{ map: ['X', 'X', 0] }, /near .* degenerate/],
  [{ map: ['X', 'Y', 'sqrt(X - 0.5)'] }, /near .* no finite value/],
  [{ map: ['X', 'Y', 'X < 0.43 ? 0 : 0.01'] }, /\(0.43, .* jumps/],
  [{ domain: { ...SQUARE, ...foldAt(0.5) }, map: ['X', 'Y', 'X < 0.5 ? 0 : 0.01'] }, /\(0.5, .* jumps/],
  [{ map: ['30*X', 'Y', 0] }, /near .* badly shaped/],
  [
    {
      domain: {
        rectangle: [
          [0, -0.3],
          ['2*pi', 0.3],
        ],
      },
      map: MOEBIUS,
      cells: 20,
    },
    /near .* not orientable/,
  ],
])('bad input %# is refused', async (params, message) => {
  expect(await refusal(SURFACE, { params: { domain: SQUARE, cells: 8, ...params } })).toMatch(message);
});
