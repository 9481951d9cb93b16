/** The deformation never folds a cell, however badly the mesh suits the shape. */
import { expect, test } from 'vitest';
import { defineNode, pipeline, run } from '../../index.js';
import { Chart } from '../../nodes/geometry/frame.js';
import { emptySites, sampleAt } from '../../nodes/geometry/sample.js';
import { cellCountOf } from '../../nodes/mesh/mesh.js';
import { div } from '../../numerics/formula/expression.js';

const STEPS = 7;
/** Points all over the reference cell, on its faces and corners too. They belong to no rule and no element. */
const GRID = Array.from({ length: (STEPS + 1) ** 3 }, (_, i) =>
  [0, 1, 2].map((axis) => Math.floor(i / (STEPS + 1) ** axis) % (STEPS + 1)),
)
  .filter(([a, b, c]) => a + b + c <= STEPS)
  .flatMap((point) => point.map((index) => index / STEPS));

const leastVolume = defineNode({
  type: 'least-volume',
  version: 1,
  inputs: { on: 'geometry' },
  outputs: { share: 'number' },
  async compute({ on }, context) {
    const sites = emptySites((cellCountOf(on.mesh) * GRID.length) / 3);
    sites.cells.set(sites.cells.map((_, i) => (3 * i) / GRID.length));
    for (let at = 0; at < sites.xi.length; at += GRID.length) sites.xi.set(GRID, at);
    const chart = new Chart(on);
    const { determinant, flatDeterminant } = chart.frame();
    const shares = await sampleAt(context, chart, sites, [div(determinant, flatDeterminant)]);
    return { share: shares.reduce((least, share) => Math.min(least, share)) };
  },
});

test.each([
  '(sqrt(x^2 + y^2 + z^2) - 1)^3',
  'max(abs(x - 0.03), abs(y - 0.07), abs(z + 0.11)) - 0.93',
  'sqrt((abs(x - 0.07) - 0.7)^2 + (y - 0.1)^2 + z^2) - 0.7',
  'sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2) - 0.3',
  'sin(3*x)*cos(4*y) + sin(5*z) - 0.2',
  'tanh(20*(x^2 + y^2 + z^2 - 1))',
])('no cell of %s is folded', async (levelset) => {
  for (const degree of [2, 3, 4, 5]) {
    const p = pipeline();
    const { shape } = p.add('shape', 'shape', { levelset, box: 1.6 });
    const { mesh } = p.add('mesh', 'mesh.band', { shape, cells: 7 });
    const { space } = p.add('space', 'space.lagrange', { mesh, degree });
    const { field } = p.add('levelset', 'levelset.interpolate', { shape, space });
    const { geometry } = p.add('surface', 'geometry.deform', { levelset: field });
    p.output('share', p.add('least', leastVolume, { on: geometry }).share);
    expect((await run(p, { cache: false })).outputs.share).toBeGreaterThan(0);
  }
});
