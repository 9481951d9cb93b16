/** Recovery is exact for polynomials of the space's degree. */
import { expect, test } from 'vitest';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { defineNode, type Edge, type Pipeline, pipeline } from '../../index.js';
import { freeMesh } from '../../nodes/mesh/mesh.js';
import { solve } from '../fixtures/runs.js';

const WAVES = [
  [1, -2, 0.5],
  [0.3, 0.7, -1],
];
const phase = (points: Float64Array, node: number, component: number): number =>
  WAVES[component].reduce((sum, slope, axis) => sum + slope * points[3 * node + axis], 0.2);

const powers = defineNode({
  type: 'powers',
  version: 1,
  inputs: { space: 'space' },
  outputs: { field: 'field' },
  compute: ({ space }) => ({
    field: {
      space,
      values: new Float64Array(2 * space.nodeCount).map(
        (_, i) => phase(space.points, i >> 1, i & 1) ** space.degree,
      ),
    },
  }),
});

const mismatch = defineNode({
  type: 'mismatch',
  version: 1,
  inputs: { gradient: 'field' },
  outputs: { error: 'number' },
  compute({ gradient: { space, values } }) {
    const { points, degree, mesh } = space;
    const errors = values.map((value, i) => {
      const [node, component, axis] = [Math.floor(i / 6), Math.floor(i / 3) % 2, i % 3];
      const slope = mesh.corners === 3 && axis === 2 ? 0 : WAVES[component][axis];
      return Math.abs(value - degree * slope * phase(points, node, component) ** (degree - 1));
    });
    return { error: errors.reduce((a, b) => Math.max(a, b)) };
  },
});

const quadrilateral = defineNode({
  type: 'quadrilateral',
  version: 1,
  outputs: { mesh: 'mesh' },
  compute: () => ({
    mesh: freeMesh(
      3,
      sharedCopy(Float64Array.of(0, 0, 1, 1, 0, 1, 0.8, 0.9, 1, -0.3, 0.5, 1)),
      sharedCopy(Int32Array.of(0, 1, 2, 0, 2, 3)),
      { low: [-1, -1, -1], high: [2, 2, 2] },
    ),
  }),
});

const someCells = defineNode({
  type: 'someCells',
  version: 1,
  outputs: { cells: 'cells' },
  compute: () => ({ cells: Int32Array.of(3, 20, 41) }),
});

function meshOf(p: Pipeline, kind: string): Edge<'mesh'> {
  if (kind === 'triangles') return p.add('mesh', quadrilateral, {}).mesh;
  const { shape } = p.add('shape', 'shape', { levelset: 'x^2 + y^2 + z^2 - 1', box: 1.3 });
  const { mesh } = p.add('mesh', kind === 'cubes' ? 'mesh.cubes' : 'mesh.band', { shape, cells: 6 });
  return p.add('refined', 'mesh.refine', { shape, mesh, marked: p.add('marked', someCells, {}).cells }).mesh;
}

test.each([
  ['tetrahedra', 1, false],
  ['tetrahedra', 4, true],
  ['cubes', 1, true],
  ['cubes', 2, false],
  ['triangles', 1, true],
  ['triangles', 6, false],
] as const)('on %s of degree %i', async (kind, degree, weighted) => {
  const p = pipeline();
  const { space } = p.add('space', 'space.lagrange', { mesh: meshOf(p, kind), degree, components: 2 });
  const { field } = p.add('field', powers, { space });
  const { gradient } = p.add('gradient', 'field.recover', { field, weighted });
  p.output('error', p.add('error', mismatch, { gradient }).error);
  expect((await solve(p)).error).toBeLessThan(1e-10);
});
