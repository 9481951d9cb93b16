import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { solidOfSoup } from '../../nodes/shape/solid.js';
import { fitLinear } from '../../numerics/sampled/linear.js';
import { fitSpline } from '../../numerics/sampled/spline.js';
import { readerOf, type Table } from '../../numerics/sampled/table.js';
import { sampled } from '../fixtures/files-images.js';
import { cubeOfTetrahedra } from '../fixtures/files-tetrahedra.js';
import { type Mesh, rowsOf } from '../fixtures/files.js';
import { expectBetween, expectNear } from '../fixtures/runs.js';
import { ellipsoid } from '../fixtures/solids.js';

const GRID = { sizes: [9, 14, 21], origin: [0, 0, 0], steps: rowsOf([1, 0, 0, 0, 1, 0, 0, 0, 1], 3) };
const splineOf = (at: Parameters<typeof sampled>[1], degree: 1 | 3): Table =>
  fitSpline({ ...GRID, values: Float64Array.from(sampled(GRID, at).values) }, degree);
const arraysOf = ({ vertices, cells }: Mesh): { vertices: Float64Array; cells: Int32Array } => ({
  vertices: Float64Array.from(vertices),
  cells: Int32Array.from(cells),
});
const share = fc.integer({ min: 0, max: 1000 }).map((i) => i / 1000);
const shares = fc.tuple(share, share, share);

test('a cubic spline has the jet of a cubic, up to its edges', () => {
  const reader = readerOf(splineOf((x, y, z) => x ** 3 + x * y * y * z - 2 * z ** 3, 3));
  fc.assert(
    fc.property(shares, (place) => {
      const [x, y, z] = place.map((t, axis) => t * (GRID.sizes[axis] - 1));
      reader.at(x, y, z, 2);
      const jet = [
        x ** 3 + x * y * y * z - 2 * z ** 3,
        3 * x * x + y * y * z,
        2 * x * y * z,
        x * y * y - 6 * z * z,
        6 * x,
        2 * y * z,
        y * y,
        2 * x * z,
        2 * x * y,
        -12 * z,
      ];
      jet.forEach((entry, i) => expectNear(reader.results[i], entry, 1e-9));
    }),
    { seed: 1 },
  );
});

const rough = (x: number, y: number, z: number): number => Math.sin(7 * x * y + 3 * z * z) + 0.1 * x;

function linearOf(mesh: Mesh, corners: number): Table {
  const { vertices, cells } = arraysOf(mesh);
  return fitLinear(
    vertices,
    cells,
    corners,
    Float64Array.from(rowsOf(vertices, 3), ([x, y, z]) => rough(x, y, z)),
  ) as Table;
}

test.each([
  ['a cubic spline', splineOf(rough, 3)],
  ['a linear spline', splineOf(rough, 1)],
  ['tetrahedra', linearOf(cubeOfTetrahedra(12, 8, rough), 4)],
  ['triangles', linearOf(ellipsoid(8, [3, 4, 2], [4, 4, 4]), 3)],
  [
    'a distance',
    solidOfSoup(arraysOf(ellipsoid(8, [3, 4, 2], [4, 4, 4])), (message) => expect.fail(message)),
  ],
])('the bounds of %s hold its values', (_, table) => {
  const reader = readerOf(table);
  fc.assert(
    fc.property(shares, share, shares, (corner, scale, place) => {
      const edge = 8 * scale ** 4;
      const low = corner.map((t) => t * (8 - edge));
      reader.bound(Float64Array.of(...low, ...low.map((x) => x + edge)));
      const [least, most] = reader.results;
      const [x, y, z] = low.map((start, axis) => start + edge * place[axis]);
      reader.at(x, y, z, 0);
      expectBetween(reader.results[0], least - 1e-12, most + 1e-12);
    }),
    { seed: 2, numRuns: 500 },
  );
});
