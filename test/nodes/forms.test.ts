/** The form language and the assembler, against identities of calculus. */
import { describe, expect, test } from 'vitest';
import { run } from '../../index.js';
import type { Matrix } from '../../nodes/assembly/layout.js';
import type { Field } from '../../nodes/space/space.js';
import { type Tracing, times, traced } from '../fixtures/graphs.js';
import { expectNear, expectWithin, orderOf, refusal, solve } from '../fixtures/runs.js';

/** `w` is the interpolant of `value`. */
async function integral(form: string, tracing: Tracing = {}, value: string = 'x'): Promise<number> {
  const { p, shape, space, on } = traced(tracing);
  const w = p.add('w', 'field.interpolate', { on, space, value }).field;
  return (await solve(p.output('value', p.add('value', 'integrate', { on, shape, with: { w }, form }).value)))
    .value;
}

describe('on the unit sphere', () => {
  test.each([
    ['ds', 4],
    ['trace(P)*ds', 8],
    ['dot(X, n)*ds', 4],
    ['sdiv(X)*ds', 8],
    ['div(X)*ds', 12],
    ['extend(sdiv(n))*ds', 8],
    ['norm(sgrad(w))^2*ds', 8 / 3],
    ['inner(outer(n, n), I)*ds', 4],
    ['norm(cross(n, [0, 0, 1]))^2*ds', 8 / 3],
    ['inner(sym(grad([y, 0, 0])), transpose(grad([0, x, 0])))*ds', 2],
    ['n[2]^2*ds - (x > 5 ? 1 : 0)*ds', 4 / 3],
    ['-sdiv(sgrad(w))*w*ds', 8 / 3],
  ])('%s is %f π', async (form, multiple) => {
    expectWithin(await integral(form, { degree: 4 }), multiple * Math.PI, 1e-3);
  });

  test('the divergence theorem holds piece by piece, with the co-normals of the edges', async () => {
    const inside = await integral('sdiv(dot(P, [x^2, y, x*z])) * ds', { degree: 1 });
    expectWithin(await integral('2*avg(dot([x^2, y, x*z], m)) * de', { degree: 1 }), inside, 1e-12);
    expect(Math.abs(inside)).toBeGreaterThan(1);
  });

  test('a continuous field has no jump, but its gradient has', async () => {
    for (const measure of ['df', 'de']) {
      expect(await integral(`jump(w)^2*${measure}`, { degree: 3 }, 'exp(x)*y')).toBeLessThan(1e-24);
      expect(await integral(`norm(jump(grad(w)))^2*${measure}`, { degree: 3 }, 'exp(x)*y')).toBeGreaterThan(
        1e-12,
      );
    }
  });
});

describe('on a plane', () => {
  const plane = { levelset: 'z - 0.1', box: 1, cells: 4 };

  test('the band, its cell size and its faces are those of one layer of cubes', async () => {
    expectNear(await integral('dx', plane), 2, 1e-13);
    expectNear(await integral('h*ds', plane), 2, 1e-13);
    // Inside a cube are six faces of area h²/√2, and between 16 cubes are 24 squares.
    expectNear(await integral('dot(nf, nf)*df', plane), (16 * 6 * Math.SQRT1_2 + 24) / 4, 1e-12);
  });

  test.each([1, 2, 3, 4, 5])('degree %i reproduces its polynomials', async (degree) => {
    const polynomial = `(x + 2*y - z + 0.3)^${degree}`;
    const tilted = { levelset: 'x - 0.7*y + 0.2*z', box: 1, cells: 3, degree };
    expect(await integral(`norm(grad(w - ${polynomial}))^2*ds`, tilted, polynomial)).toBeLessThan(1e-20);
  });
});

test('a matrix that is not symmetric or square is the form that it comes from', async () => {
  const { p, mesh, space, on } = traced({ cells: 8 });
  const vectors = p.add('vectors', 'space.lagrange', { mesh, degree: 1, components: 3 }).space;
  const u = p.add('u', 'field.interpolate', { on, space: vectors, value: ['y*z', 'x', 'sin(z)'] }).field;
  const q = p.add('q', 'field.interpolate', { on, space, value: 'x*y + z' }).field;
  const form = [
    '(q*sdiv(u) + dot(u, grad(q))*x) * ds',
    'u[2]*q*dx',
    'dot(jump(grad(q)), avg(u))*df',
    'avg(q)*jump(div(u))*de',
  ];
  p.output(
    'matrix',
    p.add('matrix', 'assemble.matrix', { on, trial: { u: vectors }, test: { q: space }, form }).matrix,
  );
  p.output('value', p.add('value', 'integrate', { on, with: { u, q }, form }).value);
  const { outputs } = await run(p.output('u', u).output('q', q), { cache: false });
  const known = outputs as { matrix: Matrix; value: number; u: Field; q: Field };
  expect(known.matrix.isSymmetric).toBe(false);
  expectWithin(
    times(known.matrix, known.u.values).reduce((sum, y, i) => sum + y * known.q.values[i], 0),
    known.value,
    1e-11,
  );
});

test('a coupled system of a vector and a scalar converges', async () => {
  const errorsAt = async (cells: number): Promise<number[]> => {
    const { p, shape, mesh, space, on } = traced({ cells });
    const vectors = p.add('vectors', 'space.lagrange', { mesh, degree: 2, components: 3 }).space;
    const tests = { v: vectors, q: space };
    const { matrix } = p.add('matrix', 'assemble.matrix', {
      on,
      trial: { u: vectors, s: space },
      test: tests,
      form: [
        '(inner(sgrad(u), sgrad(v)) + 2*dot(u, v) + dot(sgrad(s), sgrad(q)) + 2*s*q + u[0]*q + s*v[0]) * ds',
        '(dot(dot(grad(u), n), dot(grad(v), n)) + dot(n, grad(s))*dot(n, grad(q)))/h * dx',
      ],
    });
    // u = (x, y, z) and s = xy, whose eigenvalues are 2 and 6.
    const form = '(dot(extend([4*x + x*y, 4*y, 4*z]), v) + extend(8*x*y + x)*q) * ds';
    const load = p.add('load', 'assemble.vector', { on, shape, test: tests, form }).vector;
    const { solution, fields } = p.add('solve', 'solve', { matrix, load });
    const s = p.add('s', 'field.pick', { fields, name: 's' }).field;
    p.output('u', p.add('eu', 'errors', { on, shape, solution, exact: ['x', 'y', 'z'] }).l2);
    p.output('s', p.add('es', 'errors', { on, shape, solution: s, exact: 'x*y' }).l2);
    return Object.values(await solve(p)) as number[];
  };
  const [coarse, fine] = [await errorsAt(10), await errorsAt(20)];
  for (const i of [0, 1]) expectNear(orderOf(coarse[i], fine[i]), 3, 0.35);
});

test.each([
  ['u*v', /multiplied by just one of ds/],
  ['u*u*v*ds', /not linear in the trial function/],
  ['(u*v + v)*ds', /not linear in the trial function/],
  ['grad(u)*grad(v)*ds', /Use dot, inner or outer/],
  ['grad(u)*v*ds', /expected a scalar/],
  ['dot(sgard(u), sgrad(v))*ds', /Did you mean "sgrad"/],
  ['u*v*df', /two values.*jump/],
  ['jump(u)*v*ds', /needs two sides/],
  ['extend(x)*u*v*ds', /Give the node a "shape"/],
])('the form %s is refused before anything runs', async (form, message) => {
  const { p, space, on } = traced();
  p.add('matrix', 'assemble.matrix', { on, trial: { u: space }, test: { v: space }, form });
  expect(await refusal(p)).toMatch(message);
});
