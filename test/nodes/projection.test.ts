/** The projection along the recovered gradient, point by point. */
import { expect, test } from 'vitest';
import { defineNode, type Edge, type Pipeline, pipeline } from '../../index.js';
import { CellMap } from '../../nodes/geometry/cell-map.js';
import { Cut } from '../../nodes/geometry/cut.js';
import type { MappedGeometry } from '../../nodes/geometry/geometry.js';
import { indexLevelset } from '../../nodes/levelset/jet.js';
import { Projection } from '../../nodes/levelset/projection.js';
import { cellCountOf } from '../../nodes/mesh/mesh.js';
import { cross, dot, minus, type Point } from '../../nodes/shape/point.js';
import { WAVY_TORUS } from '../fixtures/problems.js';
import { expectWithin, solve } from '../fixtures/runs.js';

const unit = (a: Point): Point => a.map((x) => x / Math.hypot(...a));
const without = (a: Point, normal: Point): Point => a.map((x, axis) => x - dot(a, normal) * normal[axis]);
const AXES = [0, 1, 2].map((axis) => [0, 0, 0].with(axis, 1));

/** At x, for a piece with two orthonormal tangents: |Dp - Dp₀|, its tangential part, and |μ - μ₀|. p₀ is x/|x|. */
function errorsAt(projection: Projection, x: Point, tangents: readonly Point[]): number[] {
  const jacobian = new Float64Array(9);
  projection.point.set(x);
  if (!projection.run()) return [NaN, NaN, NaN];
  projection.differentiate(jacobian);
  const discrete = (v: Point): Point => [0, 3, 6].map((at) => dot([...jacobian.subarray(at, at + 3)], v));
  const exact = (v: Point): Point => without(v, unit(x)).map((entry) => entry / Math.hypot(...x));
  const gap = (v: Point): Point => minus(discrete(v), exact(v));
  const stretch = (map: typeof exact): number => Math.hypot(...cross(map(tangents[0]), map(tangents[1])));
  return [
    Math.hypot(...AXES.flatMap(gap)),
    Math.hypot(...tangents.flatMap((v) => without(gap(v), unit(x)))),
    Math.abs(stretch(discrete) - stretch(exact)),
  ];
}

const jacobianErrors = defineNode({
  type: 'jacobianErrors',
  version: 1,
  inputs: { levelset: 'field', gradient: 'field', flat: 'geometry' },
  outputs: { values: 'json' },
  async compute({ levelset, gradient, flat }, context) {
    const source = await indexLevelset({ ...context, threads: 1 }, levelset, gradient);
    const geometry = flat as MappedGeometry;
    const [projection, cut] = [new Projection(source, { algorithm: 'newton' }), new Cut(geometry)];
    let values = [0, 0, 0];
    for (let cell = 0; cell < cellCountOf(geometry.mesh); cell++) {
      const map = new CellMap(geometry, cell);
      const corners = Array.from({ length: cut.of(cell).count }, (_, i) =>
        map.pointOf([...cut.corners.subarray(3 * i, 3 * i + 3)]),
      );
      const diagonals = [minus(corners[2], corners[0]), minus(corners[3] ?? corners[0], corners[1])];
      const normal = cross(diagonals[0], diagonals[1]);
      if (Math.hypot(...normal) < 1e-14) continue;
      const tangents = [unit(diagonals[0]), unit(cross(normal, diagonals[0]))];
      for (const x of corners) {
        // Where a base point lies on a face, Dp has two values. The piece's own cell is tried first.
        projection.jet.moveTo(Float64Array.from(map.pointOf([0.25, 0.25, 0.25])));
        values = errorsAt(projection, x, tangents).map((e, i) => Math.max(e, values[i]));
      }
    }
    return { values };
  },
});

function discretise(
  p: Pipeline,
  formula: string,
  box: number | number[][],
  cells: number,
): { levelset: Edge<'field'>; gradient: Edge<'field'>; flat: Edge<'geometry'> } {
  const { shape } = p.add('shape', 'shape', { levelset: formula, box });
  const { mesh, cut } = p.add('mesh', 'mesh.band', { shape, cells, lattice: 'kuhn', halo: 2 });
  const { space } = p.add('space', 'space.lagrange', { mesh, degree: 2 });
  const { field } = p.add('phi', 'levelset.interpolate', { shape, space });
  const vertices = p.add('vertices', 'space.lagrange', { mesh: cut, degree: 1 }).space;
  const linear = p.add('linear', 'levelset.interpolate', { shape, space: vertices }).field;
  return {
    levelset: field,
    gradient: p.add('gradient', 'field.recover', { field }).gradient,
    flat: p.add('flat', 'geometry.flat', { levelset: linear }).geometry,
  };
}

test.each([
  [8, [0.09229, 0.02021, 0.0288]],
  [16, [0.02704, 3.584e-3, 4.851e-3]],
  [32, [7.004e-3, 4.645e-4, 6.441e-4]],
])('its derivative meets Table 14.1 of Grande and Reusken at %i cells', async (cells, expected) => {
  const p = pipeline();
  const inputs = discretise(p, 'sqrt(x^2 + y^2 + z^2) - 1', 2, cells);
  p.output('values', p.add('errors', jacobianErrors, inputs).values);
  const { values } = await solve(p);
  expected.forEach((value, i) => expectWithin(values[i], value, 0.01));
});

const difference = defineNode({
  type: 'difference',
  version: 1,
  inputs: { a: 'field', b: 'field' },
  outputs: { values: 'json' },
  compute: ({ a, b }) => ({
    values: Array.from(a.values, (x, i) => Math.abs(x - b.values[i])).filter(Number.isFinite),
  }),
});

test("both algorithms agree on a part of level 6 of Grande's torus", async () => {
  const p = pipeline();
  const formula = WAVY_TORUS.levelset.replace('d*', `(${WAVY_TORUS.define.d})*`);
  const { levelset, gradient } = discretise(
    p,
    formula,
    [
      [0.25, 0.25, 0],
      [0.5, 0.5, 0.25],
    ],
    24,
  );
  const [a, b] = (['newton', 'nested'] as const).map(
    (algorithm) =>
      p.add(algorithm, 'levelset.redistance', { levelset, gradient, algorithm, tolerance: 1e-8 }).distance,
  );
  p.output('values', p.add('difference', difference, { a, b }).values);
  const { values } = await solve(p);
  expect(values.length).toBeGreaterThan(5000);
  expect(Math.max(...values)).toBeLessThan(1e-6);
});
