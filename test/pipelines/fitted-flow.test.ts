/** `stokes-fitted` and `stokes-stream-fitted`. The paper's own runs are papers/stokes-benchmark-fitted. */
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { binaryStl, type Mesh, obj } from '../fixtures/files.js';
import { OFF_CENTRE, TORUS } from '../fixtures/problems.js';
import {
  ALONE,
  expectBetween,
  expectNear,
  expectWithin,
  type Numbers,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { cubeOfQuads, ellipsoid, triangulated } from '../fixtures/solids.js';
import { fileWith } from '../fixtures/workspace.js';

const [TAYLOR_HOOD, STREAM] = ['stokes-fitted', 'stokes-stream-fitted'];
const BOTH = [TAYLOR_HOOD, STREAM];

/** On a sphere of radius R, u = (-YZ, XZ, 0) has -2 P div E(u) = 4u/R². */
const swirl = (R = 1, stress = 1): Record<string, unknown> => ({
  define: { X: `x/${R}`, Y: `y/${R}`, Z: `z/${R}`, s: stress / R },
  levelset: 'X^2 + Y^2 + Z^2 - 1',
  box: 1.25 * R,
  viscosity: 0.5 * stress * R,
  friction: stress / R,
  force: ['s*(Y - 3*Y*Z)', 's*(X + 3*X*Z)', 0],
  exact: ['-Y*Z', 'X*Z', 0],
  exactPressure: `${stress}*X*Y`,
});

describe('orders', () => {
  const FLOW = {
    levelset: '(x - 0.1)^2 + 1.2*y^2 + 0.9*z^2 - 1',
    box: 1.5,
    friction: '2 + x',
    exact: ['y*z', 'sin(x)', 'x*y + z'],
    exactPressure: 'exp(x) + y',
  };

  async function checkOrders(target: string, degree: number): Promise<void> {
    // Taylor-Hood of degree 7 has not yet reached its order on the coarser pair.
    const cells = target === TAYLOR_HOOD && degree === 7 ? [12, 24] : [8, 16];
    const [coarse, fine] = await refine(target, { ...FLOW, degree }, cells);
    const order = (name: string): number => orderOf(coarse[name], fine[name]);
    for (const name of ['l2', 'normalL2']) expectNear(order(name), degree + 1, 0.4);
    for (const name of ['h1', 'divergenceL2']) expectNear(order(name), degree, 0.4);
    const least = target === STREAM ? degree + 1 : degree;
    expectBetween(order('pressureL2'), least - 0.4, least + 0.8);
  }

  test.each([2])('Taylor-Hood, degree %i', (degree) => checkOrders(TAYLOR_HOOD, degree));
  test.each([2])('stream function, degree %i', (degree) => checkOrders(STREAM, degree));
  test.each([3, 4, 5, 6, 7, 8])('Taylor-Hood, degree %i', { tags: ['long'] }, (degree) =>
    checkOrders(TAYLOR_HOOD, degree),
  );
  test.each([1, 3, 4, 5, 6, 7])('stream function, degree %i', { tags: ['long'] }, (degree) =>
    checkOrders(STREAM, degree),
  );
});

async function compareOnTorus(friction: number): Promise<void> {
  const params = {
    levelset: 'sqrt(z^2 + (sqrt(x^2 + y^2) - 1)^2) - 0.5',
    cells: 14,
    friction,
    force: ['z + y^2 - y*z', 'x*z + x*y', 'sin(2*x) + y'],
    probes: [
      [1.2, 0.6, 0.3],
      [-0.3, 0.5, -0.2],
    ],
  };
  const [trace, fitted] = [await solve('stokes', params), await solve(TAYLOR_HOOD, params)];
  expect(fitted.rotations).toBe(1 - friction);
  expectWithin(fitted.energy, trace.energy, 0.01);
  const speed = Math.max(...trace.values.flat().map(Math.abs));
  trace.values.flat().forEach((value, i) => expectNear(fitted.values.flat()[i], value, 0.02 * speed));
}

test('trace and fitted elements agree on a torus without friction', () => compareOnTorus(0));
test('trace and fitted elements agree on a torus with friction', { tags: ['long'] }, () => compareOnTorus(1));

test.each(BOTH)('%s is the same in any units', async (target) => {
  const unit = await solve(target, { ...swirl(), cells: 8 });
  expect(unit.l2).toBeLessThan(0.01);
  // Powers of two do not round, so the mesh stays the same.
  for (const R of [2 ** -20, 2 ** 17]) {
    const scaled = await solve(target, { ...swirl(R, 1e3), cells: 8 });
    expectWithin(scaled.l2 / R, unit.l2, 1e-4);
    expectWithin(scaled.pressureL2 / R / 1e3, unit.pressureL2, 1e-4);
  }
});

test('without friction each component loses its rotations, in few steps of the block solver', async () => {
  const { outputs, warnings } = await run(TAYLOR_HOOD, {
    ...ALONE,
    params: {
      define: { a: 'x + 1.5' },
      levelset: 'min(a^2 + y^2 + z^2 - 1, (x - 1)^2 + y^2 + 2*z^2 - 0.25)',
      cells: 24,
      degree: 3,
      viscosity: 1,
      friction: 0,
      force: ['x > 0 ? 0 : -4*y*z', 'x > 0 ? 0 : 4*a*z', 0],
      probes: [
        [-0.9, 0, 0.8],
        [1, 0.5, 0],
      ],
    },
  });
  const { values, rotations, iterations } = outputs as Numbers;
  expect([rotations, warnings]).toEqual([4, []]);
  expectBetween(iterations, 1, 15);
  [0, 0.48, 0, 0, 0, 0].forEach((value, i) => expectNear(values.flat()[i], value, 1e-3));
});

test('a rotation that the friction is too small to fix gets a warning', async () => {
  const turning = (friction: number): Promise<string> =>
    warningsOf(TAYLOR_HOOD, { ...swirl(), cells: 8, friction, force: null, exact: ['-Y', 'X', 0] });
  expect(await turning(1e-8)).toMatch(/nearly a rigid rotation/);
  expect(await turning(0.1)).toBe('');
});

/** A sphere of 43 sectors and 6 rings, which has the 516 triangles of the paper's first mesh. */
function globe(): Mesh {
  const [sectors, rings] = [43, 6];
  const [vertices, cells]: number[][] = [[0, 0, 1, 0, 0, -1], []];
  const at = (ring: number, sector: number): number =>
    ring < 0 ? 0 : ring === rings ? 1 : 2 + ring * sectors + (sector % sectors);
  for (let ring = 0; ring < rings; ring++)
    for (let sector = 0; sector < sectors; sector++) {
      const [theta, phi] = [(Math.PI * (ring + 1)) / (rings + 1), (2 * Math.PI * sector) / sectors];
      vertices.push(Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta));
      const [own, next] = [at(ring, sector), at(ring, sector + 1)];
      cells.push(at(ring - 1, sector), own, next, own, at(ring + 1, sector + 1), next);
    }
  return { vertices, cells };
}

describe('mesh files', () => {
  test("the unknowns are those of the paper's Table 4.1", { tags: ['long'] }, async () => {
    const params = { levelset: fileWith('globe.obj', obj(globe())), remesh: false, degree: 3 };
    expect(await solve(TAYLOR_HOOD, params)).toMatchObject({ triangles: 516, dofs: 8006 });
    expect(await solve(STREAM, params)).toMatchObject({ triangles: 516, dofs: 8260 });
  });

  test.each(BOTH)('%s finds the flow of the smooth shape, with order 2 in the facets', async (target) => {
    const onFile = (count: number): Promise<Numbers> =>
      solve(target, {
        ...swirl(),
        levelset: fileWith('ball.stl', binaryStl(ellipsoid(count))),
        remesh: false,
      });
    const [coarse, fine] = [await onFile(4), await onFile(8)];
    expectNear(orderOf(coarse.l2, fine.l2), 2, 0.4);
    // The facets' normals are of first order, and so the pressure is at least that.
    expectBetween(orderOf(coarse.pressureL2, fine.pressureL2), 1, 2.4);
  });

  test('a crease gets a warning', async () => {
    const levelset = fileWith('cube.stl', binaryStl(triangulated(cubeOfQuads(2))));
    expect(await warningsOf(TAYLOR_HOOD, { levelset, remesh: false })).toMatch(/acts like a wall/);
  });
});

test.each([
  [STREAM, TORUS, /has a handle.*"stokes-fitted"/],
  [STREAM, { friction: 0 }, /rotate in itself/],
  [STREAM, { viscosity: '1 + 0.1*z' }, /varies over the surface/],
  [TAYLOR_HOOD, { viscosity: 'z' }, /must be positive/],
  [TAYLOR_HOOD, { box: 0.9 }, /leaves the box/],
])('%s refuses %j', async (target, params, message) => {
  expect(await refusal(target, { params: { ...OFF_CENTRE, cells: 4, ...params } })).toMatch(message);
});
