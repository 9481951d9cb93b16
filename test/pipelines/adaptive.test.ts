/** Demlow and Olshanskii, and the defaults of `adaptive`. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import { adapt, type History, offLattice, slopeOf, spreadOf } from '../fixtures/history.js';
import { SHIFTED_BOX, SPHERE, singularProblem, TORUS_PROBLEM } from '../fixtures/problems.js';
import {
  expectBetween,
  expectFactor,
  expectNear,
  expectWithin,
  orderOf,
  refine,
  warningsOf,
} from '../fixtures/runs.js';
import { readVtu } from '../fixtures/vtu.js';
import { folderWith } from '../fixtures/workspace.js';

const PAPER = {
  lattice: 'kuhn',
  resolve: false,
  stabilization: 'none',
  marking: 'maximum',
  warmStart: false,
};

test.each([
  [1, 0.02, [0.331, 0.155, 0.0776, 0.0385, 0.0195]],
  [0.8, 0.1, [0.413, 0.216, 0.121, 0.068, 0.0387]],
  [0.6, 0.1, [0.685, 0.446, 0.298, 0.199, 0.133]],
  [0.4, 0.1, [1.21, 0.938, 0.724, 0.556, 0.426]],
])('uniform meshes give Table 5.1 for λ = %f', { tags: ['long'] }, async (lambda, share, table) => {
  const rows = await refine(
    'adaptive',
    { ...singularProblem(lambda), ...PAPER, maxDofs: 1 },
    [8, 16, 32, 64, 128],
  );
  expect(rows.map(({ dofs }) => dofs)).toEqual([100, 448, 1864, 7552, 30_412]);
  rows.forEach(({ h1 }, i) => expectWithin(h1, table[i], share));
  for (const i of [2, 3, 4])
    expectNear(orderOf(rows[i - 1].h1, rows[i].h1), orderOf(table[i - 1], table[i]), 0.05);
});

describe("the paper's adaptive runs, with λ = 0.6", () => {
  const histories: History[] = [];
  beforeAll(async () => {
    for (const exponent of [2, 10, 'infinity'])
      histories.push(
        (
          await adapt('adaptive', {
            ...singularProblem(0.6),
            ...PAPER,
            cells: 4,
            exponent,
            measureEfficiency: true,
            maxDofs: 10_000,
          })
        ).history,
      );
  });
  const later = (history: History): History => history.filter(({ dofs }) => dofs > 500);

  test('have optimal slopes, and beat 121,708 uniform unknowns with a tenth of them', () => {
    const [history] = histories;
    expect(history[0].dofs).toBe(15);
    expectNear(slopeOf(history, 'h1', 500), -0.5, 0.1);
    expectNear(slopeOf(history, 'l2', 500), -1, 0.2);
    expect(history.find(({ h1 }) => h1 < 0.0886)?.dofs).toBeLessThan(12_000);
  });

  test('give the same error for each exponent, and an estimate that follows it', () => {
    expect(
      spreadOf(histories.flatMap((history) => history.slice(-3).map(({ dofs, h1 }) => h1 * Math.sqrt(dofs)))),
    ).toBeLessThan(1.25);
    for (const history of histories)
      expect(spreadOf(later(history).map(({ estimate, h1 }) => estimate / h1))).toBeLessThan(2);
  });

  test('have a bounded efficiency index, and iterations that grow like the root of the unknowns', () => {
    for (const { cornerIndex } of later(histories[0])) expectFactor(cornerIndex, 9, 3);
    expectNear(slopeOf(histories[0], 'cornerIndex', 1000), 0, 0.1);
    expectNear(slopeOf(histories[0], 'iterations', 500), 0.5, 0.15);
  });
});

test('the slopes stay optimal with the poles off the lattice', { tags: ['long'] }, async () => {
  const history = await offLattice('adaptive', { ...singularProblem(0.6, 1), maxDofs: 40_000 });
  expectNear(slopeOf(history, 'h1', 1000), -0.5, 0.1);
  expectNear(slopeOf(history, 'l2', 1000), -1, 0.2);
});

test.each([2, 3, 4, 5])('degree %i has its order on graded meshes', { tags: ['long'] }, async (degree) => {
  const { history } = await adapt('adaptive', {
    ...SPHERE,
    box: SHIFTED_BOX,
    cells: 11,
    exact: 'exp(2*x)*y',
    reaction: 1,
    degree,
    marking: 'all',
    maxPasses: 2,
  });
  expectWithin(slopeOf(history, 'h1', 0), -degree / 2, 0.2);
  expect(spreadOf(history.map(({ estimate, h1 }) => estimate / h1))).toBeLessThan(3);
});

describe.each(['adaptive', 'adaptive-cubes'])('%s', (name) => {
  test('stops at the tolerance, which bounds the error, in any units of the coefficients', async () => {
    const problem = { ...TORUS_PROBLEM, source: null, degree: 2, tolerance: 4 };
    const { history, h1 } = await adapt(name, { ...problem, diffusion: '2 + x', reaction: 1 });
    expect(history.map(({ estimate }) => estimate <= 4).indexOf(true)).toBe(history.length - 1);
    expectBetween(history[history.length - 1].estimate / h1, 1, 30);
    const scaled = await adapt(name, { ...problem, diffusion: '1e6*(2 + x)', reaction: 1e6, maxDofs: 1 });
    expectWithin(scaled.estimate, history[0].estimate, 1e-6);
  });

  test('finds a sphere that fits between the vertices, beside a large one', async () => {
    const levelset = 'min(r - 1, sqrt((x - 1.75)^2 + (y - 1.75)^2 + (z - 1.75)^2) - 0.02)';
    const params = {
      ...SPHERE,
      levelset,
      cells: 8,
      degree: 2,
      reaction: 1,
      source: 'r > 2 ? 7 : 1',
      probes: [
        [2, 2, 2],
        [0, 0, 1],
      ],
      maxDofs: 1,
    };
    const { outputs, warnings } = await run(name, { params, cache: false });
    expect(warnings).toEqual([]);
    expect(outputs.values).toEqual([expect.closeTo(7, 5), expect.closeTo(1, 5)]);
  });

  test("finds a source that is far narrower than the cells, and gives Green's function", {
    tags: ['long'],
  }, async () => {
    const source = 'exp(-1e6*((x - 0.6)^2 + y^2 + (z - 0.8)^2)) * 1e6/pi';
    const { values, estimateSlope } = await adapt(name, {
      ...SPHERE,
      source,
      degree: 2,
      probes: [
        [-0.6, 0, -0.8],
        [0, 1, 0],
      ],
      maxDofs: 20_000,
    });
    // With the mean removed it is -(1 + log((1 - cos θ)/2))/4π.
    expectWithin(values[0], -1 / (4 * Math.PI), 0.01);
    expectWithin(values[1], (Math.LN2 - 1) / (4 * Math.PI), 0.01);
    expect(estimateSlope).toBeLessThan(-0.8);
  });

  test('keeps two spheres apart that are two cells from each other', async () => {
    const levelset = 'min((x - 1.15)^2 + y^2 + z^2, (x + 1.15)^2 + y^2 + z^2) - 1';
    const { values } = await adapt(name, {
      levelset,
      source: 'x > 0',
      reaction: 1,
      maxDofs: 1,
      probes: [
        [2, 0, 0],
        [-2, 0, 0],
      ],
    });
    expect(values).toEqual([expect.closeTo(1, 6), expect.closeTo(0, 6)]);
  });

  test('finds a second, lower peak of the source', { tags: ['long'] }, async () => {
    const source =
      '1e6*(exp(-1e6*((x - 0.6)^2 + y^2 + (z - 0.8)^2)) + 0.5*exp(-1e6*((x + 0.6)^2 + y^2 + (z + 0.8)^2)))';
    // Both are a quarter turn from the probe, so the ratio of the solutions is that of the sources.
    const problem = { ...SPHERE, reaction: 1, degree: 2, probes: [[0, 1, 0]], maxDofs: 1 };
    const [both, one] = [
      await adapt(name, { ...problem, source }),
      await adapt(name, { ...problem, source: source.replace('0.5*', '0*') }),
    ];
    expectWithin(both.values[0] / one.values[0], 1.5, 0.02);
  });

  test('writes its history, and the last mesh with its indicators', async () => {
    const out = folderWith();
    const { outputs } = await run(name, {
      params: { ...SPHERE, exact: 'x*y', maxDofs: 4000 },
      out,
      cache: false,
    });
    const [heading, ...lines] = readFileSync(join(out, 'history.csv'), 'utf8').trimEnd().split('\n');
    expectNear(Number(outputs.h1Slope), slopeOf(outputs.history as History, 'h1', 999), 1e-9);
    expect(heading).toBe('dofs,estimate,l2,h1,iterations');
    expect(lines).toEqual((outputs.history as History).map((row) => Object.values(row).join()));
    expectWithin(
      Math.hypot(...readVtu(join(out, 'mesh.vtu')).cellData.indicator),
      Number(outputs.estimate),
      1e-12,
    );
    const { points, pointData } = readVtu(join(out, 'solution.vtu'));
    expect(
      Math.max(
        ...points.map(([x, y, z], i) => Math.abs(Math.hypot(x, y, z) - 1) + Math.abs(pointData.u[i] - x * y)),
      ),
    ).toBeLessThan(0.1);
  });

  test('says so if it stops short of its goal, or meets a solution that no mesh can resolve', {
    tags: ['long'],
  }, async () => {
    expect(await warningsOf(name, { ...SPHERE, source: 'x', tolerance: 1e-4, maxDofs: 1000 })).toMatch(
      /reached "maxDofs" before/,
    );
    expect(await warningsOf(name, { ...SPHERE, exact: 'x*y', maxPasses: 2 })).toMatch(
      /stopped at its cap of 2 passes.*"maxPasses"/,
    );
    expect(await warningsOf(name, { ...singularProblem(0.02, 1), cells: 8, maxDofs: 12_000 })).toMatch(
      /the cells are as small as they get/,
    );
  });
});
