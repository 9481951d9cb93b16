/** Heister, Olshanskii and Yushutin. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import type { Mesh } from '../../nodes/mesh/mesh.js';
import { adapt, offLattice, slopeOf, spreadOf } from '../fixtures/history.js';
import { SPHERE, singularProblem, TORUS, TORUS_AREA } from '../fixtures/problems.js';
import {
  expectBetween,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  refusal,
  solve,
  warningsOf,
} from '../fixtures/runs.js';
import { ROOT, tracefem } from '../fixtures/workspace.js';

const UNIFORM = 'laplace-beltrami-cubes';
const problem = (lambda: number): object => ({
  ...singularProblem(lambda, 1),
  levelset: 'x^2 + y^2 + z^2 - 1',
});
const STABILISATIONS = ['normal-derivative', 'gradient-jump'];

describe('the area', () => {
  test('of a quadric is exact at degree 2', async () => {
    expectNear((await solve(UNIFORM, { ...problem(1), cells: 16 })).area, 4 * Math.PI, 1e-5);
  });

  test.each([
    [1, 2],
    [2, 4],
  ])('of a torus at degree %i has order %i', async (degree, order) => {
    const [coarse, fine] = await refine(UNIFORM, { ...TORUS, degree }, [20, 80]);
    expectNear(orderOf(Math.abs(coarse.area - TORUS_AREA), Math.abs(fine.area - TORUS_AREA), 4), order, 0.3);
  });

  test.each(['z', '-z', 'x - y', '1e100*z', '1e-100*(x + z)'])(
    'of the plane %s, through faces or edges, counts once',
    async (levelset) => {
      for (const degree of [1, 2])
        expectNear(
          (await solve(UNIFORM, { levelset, box: 1, cells: 4, degree })).area,
          levelset.includes('x') ? 4 * Math.SQRT2 : 4,
          1e-12,
        );
    },
  );
});

describe.each(STABILISATIONS)('with %s', (stabilization) => {
  test.each([
    [1, [64, 128]],
    [2, [32, 64]],
  ])('degree %i has its orders', async (degree, cells) => {
    // At degree 2, jumps of weight 10 leave an error of order 4 that dominates on any mesh within reach.
    const [coarse, fine] = await refine(
      UNIFORM,
      {
        ...problem(1),
        levelset: 'r - 1',
        degree,
        stabilization,
        rho: degree === 2 && stabilization === 'gradient-jump' ? 0.001 : 10,
      },
      cells,
    );
    expectNear(orderOf(coarse.l2, fine.l2), degree + 1, 0.3);
    expectNear(orderOf(coarse.h1, fine.h1), degree, 0.3);
  });
});

test('at degree 2 with jumps of weight 10, the orders lie between the optimal ones and 4', {
  tags: ['long'],
}, async () => {
  const [coarse, fine] = await refine(UNIFORM, { ...problem(1), stabilization: 'gradient-jump' }, [32, 64]);
  expectBetween(orderOf(coarse.l2, fine.l2), 2.7, 4);
  expectBetween(orderOf(coarse.h1, fine.h1), 1.7, 4);
});

test.each([0.4, 0.7])('on uniform meshes the order is λ = %f', { tags: ['long'] }, async (lambda) => {
  const [coarse, fine] = await refine(UNIFORM, { ...problem(lambda), degree: 1 }, [64, 128]);
  expectNear(orderOf(coarse.h1, fine.h1), lambda, 0.15);
});

describe('adaptive runs with λ = 0.4', () => {
  const start = { ...problem(0.4), cells: 8, halveTwice: false };

  test.each([
    ['normal-derivative', 10],
    // With the paper's weight of 10 the slope of l2 is -0.64 up to 90,000 unknowns.
    ['gradient-jump', 1],
  ])(
    'of degree 1 are optimal and efficient: %s, weight %f',
    { tags: ['long'] },
    async (stabilization, rho) => {
      const { history } = await adapt('adaptive-cubes', {
        ...start,
        stabilization,
        rho,
        measureEfficiency: true,
        maxDofs: 40_000,
      });
      expectNear(slopeOf(history, 'h1', 1000), -0.5, 0.1);
      expectNear(slopeOf(history, 'l2', 1000), -1, 0.2);
      expect(spreadOf(history.slice(-8).map(({ estimate, h1 }) => estimate / h1))).toBeLessThan(3);
      for (const index of ['cornerIndex', 'faceIndex'])
        expect(slopeOf(history, index, 5000)).toBeLessThan(0.2);
    },
  );

  test('stay optimal with the poles off the lattice', { tags: ['long'] }, async () => {
    const history = await offLattice('adaptive-cubes', { ...start, halveTwice: true, maxDofs: 25_000 });
    expectNear(slopeOf(history, 'h1', 1000), -0.5, 0.1);
    expectNear(slopeOf(history, 'l2', 1000), -1, 0.2);
  });

  test("with the paper's jump weight have the optimal slope of h1", { tags: ['long'] }, async () => {
    const { history } = await adapt('adaptive-cubes', {
      ...start,
      stabilization: 'gradient-jump',
      maxDofs: 60_000,
    });
    expectNear(slopeOf(history, 'h1', 1000), -0.5, 0.1);
    expect(spreadOf(history.slice(-6).map(({ estimate, h1 }) => estimate / h1))).toBeLessThan(3);
  });

  test.each([
    ['normal-derivative', 10],
    ['gradient-jump', 0.1],
  ])('of degree 2 are nearly optimal: %s, weight %f', { tags: ['long'] }, async (stabilization, rho) => {
    const { history } = await adapt('adaptive-cubes', {
      ...start,
      degree: 2,
      stabilization,
      rho,
      maxDofs: 20_000,
    });
    expect(slopeOf(history, 'h1', 3000)).toBeLessThan(-0.8);
  });

  test('put the smallest cubes at the poles', async () => {
    const file = JSON.parse(
      readFileSync(join(ROOT, 'pipelines/adaptive-cubes.json'), 'utf8').replace(/^\/\/.*/gm, ''),
    ) as { outputs: object };
    const { outputs } = await run(
      { ...file, outputs: { mesh: '@cycle.mesh' } },
      { params: { ...start, maxDofs: 2000 }, cache: false },
    );
    const { cubes, cells, vertices } = outputs.mesh as Mesh;
    const edges = cubes?.places.filter((_, i) => i % 4 === 3) ?? new Int32Array();
    const smallest = [...edges.keys()].filter((cell) => edges[cell] === Math.min(...edges));
    expect(spreadOf([...edges])).toBeGreaterThan(100);
    for (const cell of smallest) expectNear(Math.abs(vertices[3 * cells[8 * cell] + 2]), 1, 1e-2);
  });
});

test("the errors on the surface of deal.II's step-90 are within 1.5 times the published ones", () => {
  expect(tracefem(['run', 'papers/step-90', '--no-cache']).stdout).toMatch(/6 of 6 expectations met/);
});

test('probes are moved to the nearest point', async () => {
  const { values } = await solve(UNIFORM, {
    ...SPHERE,
    exact: 'x*y',
    reaction: 1,
    probes: [
      [1, 1, 0.5],
      [0.2, -0.1, 0.2],
    ],
  });
  expectWithin(values[0], 4 / 9, 1e-3);
  expectWithin(values[1], -2 / 9, 2e-3);
});

test('on a lattice plane every pass gains accuracy, and the rim is reported', async () => {
  const params = { levelset: 'z', box: 1, cells: 8, degree: 2, exact: 'cos(pi*x)*cos(pi*y)', maxDofs: 4000 };
  const { history } = await adapt('adaptive-cubes', params);
  history.slice(1).forEach(({ h1 }, i) => expect(h1).toBeLessThan(0.95 * history[i].h1));
  expect(await warningsOf(UNIFORM, { ...params, maxDofs: undefined })).toMatch(/ends there in a rim/);
});

test('a coarse or missing surface is reported', async () => {
  expect(await warningsOf(UNIFORM, { ...TORUS, cells: 5 })).toMatch(/bends.*Raise "cells"/);
  const speck = { levelset: '(x - 0.2)^2 + (y - 0.1)^2 + (z - 0.1)^2 - 0.001', box: 1, cells: 4, degree: 1 };
  expect(await refusal(UNIFORM, { params: speck })).toMatch(/fits inside one cell/);
  expect(await refusal(UNIFORM, { params: { ...SPHERE, levelset: 'r + 1' } })).toMatch(/no surface/);
});
