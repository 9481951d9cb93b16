import { expect, test } from 'vitest';
import { pipeline, run } from '../../index.js';
import {
  ALONE,
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { foldAt, rectangle } from '../fixtures/sheets.js';

const ELEMENTS = ['hdiv-hdg', 'hdg', 'hdiv-dg', 'dg'];
const SPHERE = { levelset: 'x^2 + y^2 + z^2 - 1', cells: 6 };
const FOLDED = ['X/2', 'Y', 'sqrt(3/4)*min(X, 2 - X)'];
const CARDS = { domain: { ...rectangle(2, 1), ...foldAt(1) }, cells: 4 };
const HALF_CYLINDER = {
  domain: rectangle(1, 1),
  map: ['X', 'sin((Y - 1/2)*pi)/pi', 'cos((Y - 1/2)*pi)/pi'],
  exact: ['sin(2*X)*cos(3*Y)*3', '-2*cos(2*X)*sin(3*Y)'],
  exactPressure: 'sin(3*X + 2*Y)',
  friction: 0,
  cells: 3,
};

async function ordersOf(target: string, params: object, first = 0): Promise<Numbers> {
  const coarse = await solve(target, { ...params, refinements: first });
  const fine = await solve(target, { ...params, refinements: first + 1 });
  const names = ['l2', 'h1', 'pressureL2'];
  return {
    ...fine,
    ...Object.fromEntries(names.map((name) => [name, orderOf(coarse[name], fine[name])])),
  };
}

test.each([1, 2, 3, 4, 5, 6, 7, 8])('Stokes flow of degree %i has its orders', async (degree) => {
  const orders = await ordersOf('stokes-hdg', {
    ...HALF_CYLINDER,
    degree,
    cells: degree < 3 ? 6 : degree < 6 ? 3 : 2,
  });
  expectNear(orders.l2, degree + 1, 0.35);
  expectNear(orders.h1, degree, 0.35);
  expectNear(orders.pressureL2, degree, 0.35);
});

test.each([1, 4, 8])('between walls, a flow of degree %i has no divergence', async (degree) => {
  const { domain, map } = HALF_CYLINDER;
  const { energy, divergenceNorm } = await solve('stokes-hdg', {
    domain,
    map,
    degree,
    cells: 3,
    force: ['100*Y', '20*X*Y'],
  });
  expect(energy).toBeGreaterThan(0.01);
  expect(divergenceNorm).toBeLessThan(1e-10);
});

test.each(ELEMENTS.slice(1))('so have the elements %s', async (elements) => {
  const orders = await ordersOf('stokes-hdg', { ...HALF_CYLINDER, elements, cells: 6 });
  expectNear(orders.l2, 3, 0.3);
  expectNear(orders.h1, 2, 0.3);
  expectNear(orders.pressureL2, 2, 0.3);
});

test('on flat triangles the velocity is tangential, and has one flux through each edge and no divergence', async () => {
  const p = pipeline();
  const { shape } = p.add('shape', 'shape', { levelset: SPHERE.levelset });
  const { mesh } = p.add('mesh', 'mesh.surface', { shape, cells: 5 });
  const { space } = p.add('nodes', 'space.lagrange', { mesh, degree: 1 });
  const { closest: position } = p.add('closest', 'levelset.closest', { shape, space });
  const { geometry: on } = p.add('surface', 'geometry.fitted', { position });
  const { space: velocities } = p.add('velocities', 'space.piola', { mesh, degree: 3 });
  const { space: pressures } = p.add('pressures', 'space.discontinuous', { mesh, degree: 2 });
  const tests = { v: velocities, q: pressures };
  const form = '(dot(u, v) - p*sdiv(v) - q*sdiv(u)) * ds';
  const { matrix } = p.add('matrix', 'assemble.matrix', {
    on,
    trial: { u: velocities, p: pressures },
    test: tests,
    form,
  });
  const { vector: load } = p.add('load', 'assemble.vector', {
    on,
    test: tests,
    form: 'dot([-z^2, y + z, x], v) * ds',
  });
  const { solution: u } = p.add('u', 'solve', { matrix, load, on, tolerance: 1e-12 });
  const norms = {
    size: 'dot(u, u) * ds',
    normal: 'dot(u, n)^2 * ds',
    divergence: 'sdiv(u)^2 * ds',
    leak: 'avg(dot(u, m))^2 * de',
    slip: 'jump(dot(u, tau))^2 * de',
  };
  for (const [name, square] of Object.entries(norms))
    p.output(name, p.add(name, 'integrate', { on, with: { u }, form: square }).root);
  const { size, normal, divergence, leak, slip } = (await run(p, ALONE)).outputs as Numbers;
  expect(Math.max(normal, divergence, leak)).toBeLessThan(1e-12);
  expect(Math.min(size, 100 * slip)).toBeGreaterThan(0.5);
  const flat = await solve('stokes-hdg', { ...SPHERE, geometryDegree: 1, force: ['-z^2', 'y + z', 'x'] });
  expect(flat.divergenceNorm).toBeLessThan(1e-12);
});

test.each(ELEMENTS)('a fold does not change the errors of %s', async (elements) => {
  const params = { ...CARDS, elements, degree: 3, exact: ['sin(pi*X) + cos(pi*Y)', 'cos(pi*X) + sin(pi*Y)'] };
  const [flat, folded] = [
    await solve('vector-laplace-fitted', params),
    await solve('vector-laplace-fitted', { ...params, map: FOLDED }),
  ];
  expect(flat.l2).toBeLessThan(0.01);
  expectNear(folded.l2, flat.l2, 1e-10);
  expectNear(folded.h1, flat.h1, 1e-10);
});

// Table 1 of the paper, at degree 3 on 32,256 triangles.
test.each([
  ['dg', 645.1e3, 645.1e3],
  ['hdg', 1032.2e3, 387.1e3],
  ['hdiv-dg', 451.6e3, 451.6e3],
  ['hdiv-hdg', 645.1e3, 387.1e3],
])('%s has the published unknowns for each triangle', async (elements, all, condensed) => {
  const { dofs, condensedDofs, triangles } = await solve('vector-laplace-fitted', {
    ...SPHERE,
    cells: 3,
    degree: 3,
    elements,
  });
  expectWithin(dofs / triangles, all / 32_256, 1e-3);
  expectWithin(condensedDofs / triangles, condensed / 32_256, 1e-3);
});

test('the pressure reaches the velocity only if the flux may jump', async () => {
  const growthOf = async (elements: string): Promise<number> => {
    const params = { ...HALF_CYLINDER, geometryDegree: 8, elements };
    return (
      (await solve('stokes-hdg', { ...params, viscosity: 1e-6 })).h1 /
      (await solve('stokes-hdg', { ...params, viscosity: 1 })).h1
    );
  };
  expectNear(await growthOf('hdiv-hdg'), 1, 0.1);
  expect(await growthOf('hdg')).toBeGreaterThan(1e3);
});

test.each(ELEMENTS)(
  'with %s, a film that slips along its walls flows out evenly over a fold',
  async (elements) => {
    const boundary = { left: [1, 0], right: 'outflow', top: 'free-slip', bottom: 'free-slip' };
    const probes = [[0.25, 0.3, Math.sqrt(3) / 4]];
    const params = { ...CARDS, map: FOLDED, elements, boundary, probes, friction: 3 };
    const { outputs, warnings } = await run('stokes-hdg', { ...ALONE, params });
    const [[along, across, up]] = outputs.values as number[][];
    expect(Math.hypot(along - 0.5, across, up - Math.sqrt(3) / 2)).toBeLessThan(1e-9);
    // The pressure falls to 0 over the remaining 1.5, against the friction.
    expectNear((outputs.pressures as number[])[0], 4.5, 1e-9);
    expect(warnings).toEqual([]);
  },
);

test.each([
  [
    { boundary: { left: ['4*Y*(1 - Y)', 0], right: ['4.1*Y*(1 - Y)', 0] } },
    /what flows in through the rim is not what flows out/,
  ],
  [{ boundary: { right: 'outflow' }, exact: ['Y*(1 - Y)', 0] }, /"exact" has a traction/],
])('data that do not suit the rim get the warning of case %#', async (params, message) => {
  expect(await warningsOf('stokes-hdg', { ...CARDS, ...params })).toMatch(message);
});

test('a cylinder that slips at its rims has no part along its free rotation', async () => {
  const params = {
    domain: {
      rectangle: [
        [0, 0],
        [2, 1],
      ],
    },
    map: ['cos(pi*X)/pi', 'sin(pi*X)/pi', 'Y'],
    boundary: { top: 'free-slip', bottom: 'free-slip' },
    cells: 8,
    degree: 3,
    friction: 0,
    force: ['cos(pi*Y)', 0],
  };
  const { rotations, energy } = await solve('stokes-hdg', params);
  expect(rotations).toBe(1);
  // The flow is 2·cos(πY)/π² around the axis.
  expectWithin(energy, 2 / Math.PI ** 4, 1e-3);
  expect(await warningsOf('stokes-hdg', { ...params, force: [1, 0] })).toMatch(
    /part of the force along its rotations/,
  );
});

test.each([
  [{ ...CARDS, boundary: { lefft: 'outflow' } }, /no boundary "lefft".*Did you mean "left"/s],
  [{ ...SPHERE, boundary: { top: 'outflow' } }, /no boundary "top". The surface is closed/],
  [{ ...CARDS, boundary: { left: 'slip' } }, /"free-slip"/],
  [{ ...CARDS, boundary: { left: [1, 0], right: [1, 0, 0] } }, /two entries, and some have three/],
])('refuses the conditions of case %#', async (params, message) => {
  expect(await refusal('stokes-hdg', { params })).toMatch(message);
});

test('a node that takes unknowns for nodal values refuses other spaces', async () => {
  const p = pipeline();
  const { shape } = p.add('shape', 'shape', { levelset: SPHERE.levelset });
  const { mesh } = p.add('mesh', 'mesh.surface', { shape, cells: 3 });
  const { space } = p.add('space', 'space.piola', { mesh, degree: 1 });
  const { closest: position } = p.add('closest', 'levelset.closest', { shape, space });
  const { geometry: on } = p.add('surface', 'geometry.fitted', { position });
  p.output('area', p.add('area', 'integrate', { on, form: 'ds' }).value);
  expect(await refusal(p)).toMatch(/takes continuous functions only/);
});
