/** The solver layer, on a weighted grid whose solution is known. Small blocks and arenas stand for large problems. */
import { expect, test } from 'vitest';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { factorise } from '../../numerics/sparse/multifrontal/factorise.js';
import { scheduleFronts } from '../../numerics/sparse/multifrontal/schedule.js';
import { SINE, STEP } from '../../numerics/kernels/layout.js';
import { solveFactored } from '../../numerics/sparse/multifrontal/sweeps.js';
import { factorPinned, planOf, solveDirectly, solveNearby } from '../../numerics/sparse/direct.js';
import { DenseAdder } from '../../numerics/sparse/matrix.js';
import { zeroMatrix } from '../../numerics/sparse/pattern.js';
import { bindOperator, productOf } from '../../numerics/sparse/operator.js';
import { summariseRows } from '../../numerics/sparse/row-summary.js';
import { solveIteratively } from '../../numerics/sparse/iterative.js';
import { analyse, entriesOf, totalOf } from '../../numerics/sparse/multifrontal/analysis.js';
import { residenceOf } from '../../numerics/sparse/multifrontal/factor.js';
import type { System } from '../../numerics/sparse/refine.js';
import { largest } from '../../numerics/vector.js';

const team: Team = { threads: 2, signal: new AbortController().signal, progress: () => {} };
const SIDE = 22;
const SIZE = SIDE ** 3;
const points = sharedFloat64(3 * SIZE).map((_, i) => Math.floor(Math.floor(i / 3) / SIDE ** (i % 3)) % SIDE);
const wanted = new Float64Array(SIZE).map((_, i) => Math.sin(i));

/** A `drift` adds a skew part. */
async function gridSystem(shift: number, blockEntries?: number, drift = 0): Promise<System> {
  const pairs = [...wanted.keys()].flatMap((i) =>
    [0, 1, 2].flatMap((axis) => (points[3 * i + axis] > 0 ? [i, i - SIDE ** axis] : [])),
  );
  const lists = { indices: sharedCopy(Int32Array.from(pairs)), size: 2 };
  const matrix = await zeroMatrix(team, SIZE, SIZE, [{ rows: lists, columns: lists }], blockEntries);
  const adder = new DenseAdder(matrix, lists, lists, 1);
  const right = new Float64Array(SIZE);
  for (let edge = 0; edge < pairs.length / 2; edge++) {
    const [a, b, weight] = [pairs[2 * edge], pairs[2 * edge + 1], 2 + Math.cos(edge)];
    adder.add(
      edge,
      edge + 1,
      Float64Array.of(weight + shift, drift - weight, -drift - weight, weight + shift),
    );
    right[a] += (weight + shift) * wanted[a] + (drift - weight) * wanted[b];
    right[b] += (weight + shift) * wanted[b] - (drift + weight) * wanted[a];
  }
  return {
    matrix,
    summary: await summariseRows(team, matrix),
    right,
    tolerance: 1e-12,
    isGeneral: drift !== 0,
  };
}

const errorOf = (x: Float64Array): number => largest(x.map((value, i) => value - wanted[i]));

test.each(['jacobi', 'sgs', 'multigrid'] as const)(
  'conjugate gradients with %s solve a matrix of several blocks',
  async (method) => {
    const system = await gridSystem(0.01, 20_000);
    expect(system.matrix.blocks.length).toBeGreaterThan(2);
    const solution = await solveIteratively(team, system, {
      method,
      maxIterations: method === 'multigrid' ? 30 : 1000,
    });
    expect(solution?.converged).toBe(true);
    expect(solution && errorOf(solution.x)).toBeLessThan(1e-9);
    expect((await solveIteratively(team, system, { method, maxIterations: 3 }))?.converged).toBe(false);
  },
);

test.each([
  [8, 1e-12],
  [4, 1e-4],
] as const)(
  'a factor of %i bytes a number is exact to its round-off, in one arena or many',
  async (size, limit) => {
    const { matrix, right } = await gridSystem(0.01, 20_000);
    const analysis = { ...(await analyse(team, matrix, sharedCopy(points))), size };
    const schedule = scheduleFronts(analysis);
    expect(schedule.jobs.some(({ isShared }) => isShared)).toBe(true);
    const scales = sharedFloat64(SIZE).fill(0.3);
    const system = { matrix, shifts: sharedFloat64(SIZE), scales: { rows: scales, columns: scales } };
    for (const arenaBytes of [2 ** 30, 2 ** 20]) {
      const factor = await factorise(team, system, analysis, schedule, arenaBytes);
      expect(factor && residenceOf(factor).memories.length > 1).toBe(arenaBytes < 2 ** 30);
      expect(factor && errorOf(await solveFactored(team, factor, right))).toBeLessThan(limit);
    }
  },
);

test('a guess saves iterations, and a useless one costs none', async () => {
  const system = await gridSystem(0.01);
  const countFrom = async (guess?: Float64Array): Promise<number> =>
    (await solveIteratively(team, system, { method: 'multigrid', maxIterations: 99, guess }))?.iterations ??
    NaN;
  expect(await countFrom(wanted.map((value) => 1.000001 * value))).toBeLessThan(0.7 * (await countFrom()));
  expect(await countFrom(wanted.map((value) => -value))).toBe(await countFrom());
});

test('a pinned unknown makes a singular system solvable, and an indefinite one is noticed', async () => {
  const singular = await gridSystem(0);
  const plan = planOf(await analyse(team, singular.matrix, sharedCopy(points)));
  const factor = await factorPinned(team, singular, plan, [0]);
  const solution = factor && (await solveDirectly(team, singular, factor));
  expect(solution && errorOf(solution.x)).toBeLessThan(1e-10);
  expect(await factorPinned(team, await gridSystem(-0.5), plan, [])).toBeUndefined();
});

test.each(['sgs', 'multigrid'] as const)(
  'GMRES with %s solves a system that is not symmetric',
  async (method) => {
    const solution = await solveIteratively(team, await gridSystem(0.01, 20_000, 0.3), {
      method,
      maxIterations: 300,
    });
    expect(solution && errorOf(solution.x)).toBeLessThan(1e-9);
  },
);

test.each([8, 4] as const)(
  'LU with %i bytes a number pivots past a small diagonal, and serves a nearby matrix',
  async (size) => {
    const system = await gridSystem(-1.9, 20_000, 9);
    const analysis = await analyse(team, system.matrix, sharedCopy(points));
    const factor = await factorPinned(team, system, planOf({ ...analysis, kind: 'lu', size }), []);
    expect(factor?.swaps.some((row, i) => row !== 0 && row !== factor.swaps[i - 1] + 1)).toBe(true);
    const own = factor && (await solveDirectly(team, system, factor));
    expect(own && errorOf(own.x)).toBeLessThan(1e-8);
    const other =
      factor && (await solveNearby(team, await gridSystem(-1.899, 20_000, 9), factor, { maxIterations: 30 }));
    expect(other?.converged).toBe(true);
    expect(other && errorOf(other.x)).toBeLessThan(1e-8);
  },
);

test.each([8, 4] as const)(
  'LDLᵀ with %i bytes a number takes pivots of size 2×2, and gives the same bits on one thread',
  async (size) => {
    const system = await gridSystem(-1.9, 20_000);
    const analysis = await analyse(team, system.matrix, sharedCopy(points));
    const plan = planOf({ ...analysis, kind: 'ldlt', size });
    expect(plan.bytes).toBeLessThan(0.7 * planOf({ ...analysis, kind: 'lu', size }).bytes);
    const factor = await factorPinned(team, system, plan, []);
    expect(factor?.steps.some((_, k) => k % STEP === SINE && factor.steps[k] !== 0)).toBe(true);
    const solution = factor && (await solveDirectly(team, system, factor));
    expect(solution && errorOf(solution.x)).toBeLessThan(1e-8);
    const single = { ...team, threads: 1 };
    const alone = await factorPinned(single, system, plan, []);
    expect(alone && (await solveDirectly(single, system, alone)).x).toEqual(solution?.x);
  },
);

/** Stokes flow on a staggered periodic grid: `modes` unknowns on each edge, of which the first is its flux, and then one pressure in each square. */
async function staggeredSystem(
  side: number,
  modes: number,
  viscosity: number,
): Promise<Pick<System, 'matrix' | 'summary'> & { places: Float64Array; first: number }> {
  const squares = side * side;
  const [first, size] = [2 * modes * squares, 4 * modes + 1];
  const [indices, places] = [[] as number[], sharedFloat64(3 * (first + squares))];
  for (let square = 0; square < squares; square++) {
    const [x, y] = [square % side, Math.floor(square / side)];
    const edges = [
      2 * square,
      2 * square + 1,
      2 * (y * side + ((x + 1) % side)),
      2 * ((square + side) % squares) + 1,
    ];
    indices.push(
      ...edges.flatMap((edge) => Array.from({ length: modes }, (_, m) => modes * edge + m)),
      first + square,
    );
    for (let m = 0; m < 2 * modes; m++)
      places.set(m < modes ? [x, y + 0.5] : [x + 0.5, y], 3 * (2 * modes * square + m));
    places.set([x + 0.5, y + 0.5], 3 * (first + square));
  }
  const lists = { indices: sharedCopy(Int32Array.from(indices)), size };
  const matrix = await zeroMatrix(team, first + squares, first + squares, [{ rows: lists, columns: lists }]);
  const flux = (i: number): number => (i % modes > 0 ? 1e-17 : i < 2 * modes ? 1 : -1);
  const local = new Float64Array(size * size).map((_, k) => {
    const [i, j] = [Math.floor(k / size), k % size].toSorted((a, b) => a - b);
    if (j === size - 1) return i === j ? 0 : flux(i);
    return viscosity * (i === j ? 1.01 - 1 / (size - 1) : -1 / (size - 1));
  });
  const adder = new DenseAdder(matrix, lists, lists, 1);
  for (let square = 0; square < squares; square++) adder.add(square, square + 1, local);
  return { matrix, summary: await summariseRows(team, matrix), places, first };
}

test.each([1, 1e-6, 1e6])(
  'one sweep solves a saddle point with a zero block and a pinned pressure, at viscosity %f',
  async (viscosity) => {
    const { places, first, ...system } = await staggeredSystem(40, 3, viscosity);
    const { matrix, summary } = system;
    const flow = new Float64Array(matrix.rowCount).map(
      (_, i) => Math.sin(i - first) * (i < first ? 1 / viscosity : 1),
    );
    const right = await productOf(team, bindOperator(matrix), flow);
    const [deferred, plain] = [
      await analyse(team, matrix, places, summary),
      await analyse(team, matrix, places),
    ];
    const errors: number[] = [];
    for (const analysis of [deferred, plain]) {
      const factor = await factorPinned(team, system, planOf({ ...analysis, kind: 'ldlt' }), [first]);
      const x = factor && (await solveFactored(team, factor, right));
      errors.push(x ? largest(x.map((value, i) => (value - flow[i]) * (i < first ? viscosity : 1))) : NaN);
    }
    expect(errors[0]).toBeLessThan(1e-11);
    expect(errors[1]).toBeGreaterThan(1e-9);
    expect(totalOf(deferred, entriesOf)).toBeLessThan(1.1 * totalOf(plain, entriesOf));
  },
);
