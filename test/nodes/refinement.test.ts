/** Meshes after many rounds of refinement. */
import { expect, test } from 'vitest';
import { defineNode, type Edge, type Pipeline, pipeline, run } from '../../index.js';
import { type Mesh, vertexOf } from '../../nodes/mesh/mesh.js';
import { expectNear, refusal, solve } from '../fixtures/runs.js';

/** The cells at the vertex nearest to a point, and a scattered few others. */
const scatter = defineNode({
  type: 'scatter',
  version: 1,
  inputs: { mesh: 'mesh' },
  outputs: { cells: 'cells' },
  compute({ mesh }) {
    const corners = mesh.cubes ? 8 : 4;
    const gap = (vertex: number): number =>
      Math.hypot(...vertexOf(mesh, vertex).map((x, axis) => x - [0.48, 0.6, 0.64][axis]));
    const nearest = mesh.cells.reduce((best, vertex) => (gap(vertex) < gap(best) ? vertex : best));
    const cells = [...mesh.cells.keys()].filter((i) => mesh.cells[i] === nearest || i % 1999 === 0);
    return { cells: Int32Array.from(cells, (i) => Math.floor(i / corners)) };
  },
});

function refined(
  rounds: number,
  start: (p: Pipeline, shape: Edge<'shape'>) => Edge<'mesh'>,
): { p: Pipeline; shape: Edge<'shape'>; mesh: Edge<'mesh'> } {
  const p = pipeline();
  const { shape } = p.add('shape', 'shape', { levelset: 'sqrt(x^2 + y^2 + z^2) - 1', box: 1.3 });
  const { mesh } = p.loop('rounds', { mesh: start(p, shape) }, (state) => ({
    next: {
      mesh: p.add('refine', 'mesh.refine', {
        shape,
        mesh: state.mesh,
        marked: p.add('mark', scatter, { mesh: state.mesh }).cells,
      }).mesh,
    },
    until: p.add('stop', 'calculate', { with: { pass: state.pass, rounds }, value: 'pass >= rounds' }).holds,
    outputs: { mesh: state.mesh },
  }));
  return { p, shape, mesh };
}

test.each(['kuhn', 'mirrored'] as const)(
  'tetrahedra of the %s lattice stay conforming, and have three shapes',
  async (lattice) => {
    const { p, shape, mesh } = refined(
      20,
      (q, surface) => q.add('start', 'mesh.band', { shape: surface, cells: 5, lattice }).mesh,
    );
    const { field } = p.add('phi', 'levelset.interpolate', {
      shape,
      space: p.add('space', 'space.lagrange', { mesh, degree: 1 }).space,
    });
    const { closed, euler } = p.add('topology', 'surface.topology', {
      on: p.add('surface', 'geometry.flat', { levelset: field }).geometry,
    });
    const { outputs } = await run(p.output('mesh', mesh).output('closed', closed).output('euler', euler), {
      cache: false,
    });
    expect(outputs).toMatchObject({ closed: true, euler: 2 });

    const result = outputs.mesh as Mesh;
    const [qualities, diameters] = [new Set<string>(), [] as number[]];
    for (let at = 0; at < result.cells.length; at += 4) {
      const points = Array.from(result.cells.subarray(at, at + 4), (vertex) => vertexOf(result, vertex));
      const [a, b, c] = points.slice(1).map((point) => point.map((x, axis) => x - points[0][axis]));
      const volume = a.reduce(
        (sum, x, i) => sum + x * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]),
        0,
      );
      diameters.push(
        Math.max(
          ...points.flatMap((one) =>
            points.map((other) => Math.hypot(...one.map((x, axis) => x - other[axis]))),
          ),
        ),
      );
      qualities.add((volume / diameters[at / 4] ** 3).toFixed(4));
    }
    // A unit cube's cells after no, one and two bisections have the diameters √3, √2 and 1.
    expect([...qualities].toSorted()).toEqual(
      [0.5 / 2 ** 1.5, 1 / 3 ** 1.5, 0.25].map((quality) => quality.toFixed(4)),
    );
    expect(diameters.reduce((a, b) => Math.min(a, b))).toBeLessThan(1e-5);
  },
);

test.each([1, 2])(
  'on cubes with hanging nodes, fields of degree %i are continuous and reproduce polynomials',
  async (degree) => {
    const { p, shape, mesh } = refined(
      8,
      (q, surface) => q.add('start', 'mesh.cubes', { shape: surface, cells: 6, degree }).mesh,
    );
    const { space } = p.add('space', 'space.lagrange', { mesh, degree });
    const { field: phi } = p.add('phi', 'levelset.interpolate', { shape, space });
    const { geometry: on } = p.add('surface', 'geometry.implicit', { levelset: phi });
    const polynomial = `((x + 1)*(y - 2)*z)^${degree}`;
    const { field: w } = p.add('w', 'field.interpolate', { on, space, value: polynomial });
    const { matrix } = p.add('mass', 'assemble.matrix', {
      on,
      trial: { u: space },
      test: { v: space },
      form: 'u*v*dx + dot(jump(grad(u)), jump(grad(v)))*df',
    });
    const { vector: load } = p.add('load', 'assemble.vector', {
      on,
      test: { v: space },
      form: `${polynomial}*v*dx`,
    });
    const { solution: u } = p.add('u', 'solve', { matrix, load, tolerance: 1e-14 });
    const forms = {
      hanging: 'abs(jump(h))*df',
      jumps: '(jump(phi)^2 + norm(jump(X))^2)/avg(h)^2*df',
      interpolation: `norm(grad(w - ${polynomial}))^2*dx`,
      projection: '(u - w)^2*dx',

      closure: 'dot(n, [1, 2, 3])*ds',
    };
    for (const [name, form] of Object.entries(forms))
      p.output(
        name,
        p.add(name, 'integrate', { on, with: { phi, w, u }, form, quadrature: { ds: 18 } }).value,
      );
    const results = await solve(p);
    expect(results.hanging).toBeGreaterThan(0.1);
    for (const name of ['jumps', 'interpolation', 'projection']) expect(results[name]).toBeLessThan(1e-16);

    // The normal of a surface without gaps integrates to zero.
    expectNear(results.closure, 0, 1e-6);
  },
);

const given = defineNode({
  type: 'given',
  version: 1,
  settings: { values: { type: 'array', items: { type: 'number' } } },
  outputs: { indicators: 'indicators', cells: 'cells' },
  compute: ({ values }) => ({ indicators: Float64Array.from(values), cells: Int32Array.from(values) }),
});

test.each([
  ['bulk', 0.5, [1, 3, 0, 3.001, 2], [1, 3]],
  ['bulk', 0.3, [1, 3, 0, 3.001, 2], [3]],
  ['bulk', 0.5, [1, 1, 1, 1], [0, 1, 2]],
  ['bulk', 0.5, [0, 0], []],
  ['maximum', 0.5, [1, 4, 2, 2.1], [1, 3]],
  ['all', 0.5, [1, 0], [0, 1]],
] as const)('marking by %s with %f takes from %j the cells %j', async (strategy, share, values, marked) => {
  const p = pipeline();
  p.output(
    'cells',
    p.add('mark', 'mark', { indicators: p.add('given', given, { values }).indicators, strategy, share })
      .cells,
  );
  expect((await run(p, { cache: false })).outputs.cells).toEqual(Int32Array.from(marked));
});

test('a cell that does not exist cannot be marked', async () => {
  const { p, shape, mesh } = refined(
    0,
    (q, surface) => q.add('start', 'mesh.band', { shape: surface, cells: 5 }).mesh,
  );
  p.output(
    'mesh',
    p.add('again', 'mesh.refine', { shape, mesh, marked: p.add('given', given, { values: [1e6] }).cells })
      .mesh,
  );
  expect(await refusal(p)).toMatch(/"marked": it names the cell 1000000/);
});
