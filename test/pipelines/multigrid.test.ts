/** Multigrid needs few iterations on any mesh, and gives what the factorisation gives. */
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { adapt } from '../fixtures/history.js';
import { SPHERE, singularProblem, TORUS } from '../fixtures/problems.js';
import { expectNear, refine, solve, warningsOf } from '../fixtures/runs.js';

const NAME = 'laplace-beltrami';
const DATA = { source: 'x*y + sin(z)', solver: 'cg-multigrid', probes: [[1, 0.5, 0.3]] };

test.each([NAME, 'laplace-beltrami-cubes'])(
  'the count of %s hardly grows with the unknowns',
  async (name) => {
    const counts = (await refine(name, { ...TORUS, ...DATA, degree: 1 }, [18, 60, 200])).map(
      ({ iterations }) => iterations,
    );
    expect(Math.max(...counts)).toBeLessThanOrEqual(35);
    expect(counts[2]).toBeLessThan(1.5 * counts[1]);
  },
);

test('nor does it depend on where the surface cuts', async () => {
  const offsets = fc.oneof(
    fc.constantFrom(0, 1e-15, -1e-12, 1e-8),
    fc.double({ min: -0.1, max: 0.1, noNaN: true }),
  );
  await fc.assert(
    fc.asyncProperty(offsets, fc.constantFrom('kuhn', 'mirrored'), async (offset, lattice) => {
      const { iterations } = await solve(NAME, {
        ...SPHERE,
        ...DATA,
        levelset: `r - 1 - ${offset}`,
        lattice,
        degree: 1,
        cells: 48,
      });
      expect(iterations).toBeLessThanOrEqual(25);
    }),
    { numRuns: 10 },
  );
});

test.each(['adaptive', 'adaptive-cubes'])(
  'on the meshes of %s it stays small, and a warm start lowers it',
  { tags: ['long'] },
  async (name) => {
    const problem = { ...singularProblem(0.4, 1), solver: 'cg-multigrid', maxDofs: 15_000 };
    const totals: number[] = [];
    for (const warmStart of [false, true]) {
      const counts = (await adapt(name, { ...problem, warmStart })).history.map(
        ({ iterations }) => iterations,
      );
      expect(Math.max(...counts)).toBeLessThanOrEqual(40);
      totals.push(counts.reduce((a, b) => a + b));
    }
    expect(totals[1]).toBeLessThan(totals[0]);
  },
);

test.each([
  [NAME, { degree: 2 }, 30],
  [NAME, { degree: 3 }, 55],
  [NAME, { degree: 4, cells: 12 }, 90],
  [NAME, { degree: 5, cells: 10 }, 150],
  [NAME, { degree: 1, cells: 64, levelset: '(r - 0.5)*(r - 1)', diffusion: 'exp(8*x)' }, 40],
  [NAME, { degree: 2, reaction: 1e8 }, 60],
  ['adaptive-cubes', { degree: 2, maxDofs: 6000, source: 'x*exp(20*(z - 1))' }, 50],
])('%s with %j agrees with the factorisation', { tags: ['long'] }, async (name, params, most) => {
  const problem = { ...SPHERE, ...DATA, cells: 16, ...params };
  const [iterated, direct] = [
    await solve(name, problem),
    await solve(name, { ...problem, solver: 'cholesky' }),
  ];
  expect(iterated.iterations).toBeLessThanOrEqual(most);
  expectNear(iterated.values[0] / direct.values[0], 1, 1e-6);
});

test('"auto" takes multigrid for a large system, but not past an indefinite one', async () => {
  const large = { ...SPHERE, source: 'z', degree: 1, cells: 64 };
  expect((await solve(NAME, large)).iterations).toBeGreaterThan(0);
  expect((await solve(NAME, { ...large, stabilization: 'ghost-penalty' })).iterations).toBe(0);
  expect(await warningsOf(NAME, { ...large, reaction: -3 })).toMatch(/not positive definite/);
});

test('a system that is too ill-conditioned for single precision is factorised in double', async () => {
  const params = { ...SPHERE, exact: 'z', degree: 4, cells: 24, rho: 1e-7, reaction: 1, solver: 'cholesky' };
  expect((await solve(NAME, params)).l2).toBeLessThan(1e-5);
});
