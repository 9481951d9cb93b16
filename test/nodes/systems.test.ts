/** Singular and nonlinear systems in a user's own pipeline, and who is blamed for a value that is not finite. */
import { expect, test } from 'vitest';
import { defineNode, pipeline, run } from '../../index.js';
import { traced } from '../fixtures/graphs.js';
import { ALONE, expectNear, refusal, solve, warningsOf } from '../fixtures/runs.js';

const STABILISATION = 'inner(dot(grad(u), n), dot(grad(v), n))/h * dx';

test.each([0, 1])(
  'functions that are not coupled float each by itself, with the reaction %i on one',
  async (c) => {
    const { p, shape, mesh, on } = traced({ cells: 8 });
    const { space } = p.add('pairs', 'space.lagrange', { mesh, degree: 2, components: 2 });
    const form = [`(inner(sgrad(u), sgrad(v)) + ${c}*u[0]*v[0]) * ds`, STABILISATION];
    const { matrix } = p.add('matrix', 'assemble.matrix', {
      on,
      trial: { u: space },
      test: { v: space },
      form,
    });
    const source = `dot(extend([${2 + c}*x, 2*y + 5]), v) * ds`;
    const load = p.add('load', 'assemble.vector', { on, shape, test: { v: space }, form: source }).vector;
    const { solution } = p.add('u', 'solve', { matrix, load, on });
    p.output('l2', p.add('errors', 'errors', { on, shape, solution, exact: ['x', 'y'] }).l2);
    const { outputs, warnings } = await run(p, ALONE);
    expect(outputs.l2).toBeLessThan(5e-3);
    expect(warnings.join()).toMatch(/Its mean, 5, was removed/);
  },
);

test.each([
  ['both ways', 'dot(sgrad(u[0]), sgrad(v[1]))/2 + dot(sgrad(u[1]), sgrad(v[0]))/2'],
  ['as a source', 'u[1]*v[1] - u[0]*v[1]'],
  ['through its source', 'u[1]*v[1] - u[1]*v[0]'],
])('a function that floats and is coupled %s is refused', async (_, coupling) => {
  const { p, mesh, on } = traced({ cells: 4, degree: 1 });
  const { space } = p.add('pairs', 'space.lagrange', { mesh, degree: 1, components: 2 });
  const form = [`(inner(sgrad(u), sgrad(v)) + ${coupling}) * ds`, STABILISATION];
  const { matrix } = p.add('matrix', 'assemble.matrix', {
    on,
    trial: { u: space },
    test: { v: space },
    form,
  });
  const load = p.add('load', 'assemble.vector', { on, test: { v: space }, form: 'x*v[0] * ds' }).vector;
  p.output('residual', p.add('u', 'solve', { matrix, load, on }).residual);
  expect(await refusal(p)).toMatch(/fixes u\[0\] only up to a constant/);
});

test('a node that takes no means refuses a singular matrix', async () => {
  const { p, space, on } = traced({ cells: 4, degree: 1 });
  const form = ['dot(sgrad(u), sgrad(v)) * ds', STABILISATION];
  const { matrix } = p.add('matrix', 'assemble.matrix', {
    on,
    trial: { u: space },
    test: { v: space },
    form,
  });
  const load = p.add('load', 'assemble.vector', { on, test: { v: space }, form: 'v * ds' }).vector;
  const { iterations } = p.add('u', 'solve.penalized', {
    matrix,
    load,
    penalties: [{ weights: load, times: 1 }],
  });
  expect(await refusal(p.output('iterations', iterations))).toMatch(
    /constants to zero, which this node cannot take/,
  );
});

const REACTING = { levelset: 'x^2 + y^2 + z^2 - 1', species: ['u'], cells: 5, degree: 1, steps: 1 };

test('growth that is too fast for a step gets a warning about the steps', async () => {
  const warnings = await warningsOf('reaction-diffusion', { ...REACTING, kinetics: ['30*u'], initial: [1] });
  expect(warnings).toMatch(/grows too fast for the steps/);
  expect(warnings).not.toMatch(/"diffusion"/);
});

test('kinetics are blamed for a part without a value, but not for a value of the species that is never taken', async () => {
  const params = { ...REACTING, kinetics: ['sqrt(x)*u'], initial: [1] };
  expect(await refusal('reaction-diffusion', { params })).toMatch(/"kinetics": the formula is not a number/);
  // Newton's first step goes past 0.5, and is shortened.
  const bounded = {
    ...REACTING,
    kinetics: ['100*(sqrt(0.5 - u) - 0.1)'],
    initial: [0.1],
    scheme: 'euler',
    probes: [[0, 0, 1]],
  };
  const [[value]] = (await solve('reaction-diffusion', bounded)).values as unknown as number[][];
  // Euler's step is u - 0.1 = 100(s - 0.1), with s² = 0.5 - u.
  expectNear(value, 0.5 - (Math.sqrt(2510.4) - 50) ** 2, 1e-8);
});

test('the boundary whose velocity has no value is named', async () => {
  const boundary = { top: ['sqrt(Y - 0.5)', 0], left: ['sqrt(Y - 0.5)', 0], right: 'outflow' };
  const domain = {
    rectangle: [
      [0, 0],
      [1, 1],
    ],
  };
  const message = await refusal('stokes-hdg', { params: { domain, boundary, cells: 3, degree: 1 } });
  expect(message).toMatch(/velocity on the boundary "left" is not a number/);
  expect(message).not.toMatch(/parts\//);
});

test('a maximum without a value is put down to its own setting', async () => {
  const { p, on } = traced({ cells: 4, degree: 1 });
  p.output('value', p.add('most', 'maximum', { on, value: 'log(x)' }).value);
  expect(await refusal(p)).toMatch(/"value".*not finite/);
});

const sine = defineNode({
  type: 'test.sine',
  version: 1,
  inputs: {},
  settings: { height: { type: 'number', default: 1 } },
  outputs: { table: 'table' },
  compute: ({ height }) => ({
    table: Array.from({ length: 201 }, (_, i) => ({
      t: i / 20,
      y: 1 + height * Math.sin((Math.PI * i) / 20),
    })),
  }),
});

test.each([
  [0, 1, 2, /^$/],
  [7.5, 1, null, /does not crest twice/],
  [0, 1e-12, null, /does not crest twice/],
  [11, 1, null, /no values from t = 11 on/],
])('from %f on, a sine of height %f has the period %s', async (from, height, period, warning) => {
  const p = pipeline();
  const { table } = p.add('sine', sine, { height });
  p.output('period', p.add('cycle', 'table.cycle', { table, y: 'y', from }).period);
  const { outputs, warnings } = await run(p, ALONE);
  expect(outputs.period).toEqual(period && expect.closeTo(period, 9));
  expect(warnings.join()).toMatch(warning);
});
