/** A program that uses all that the package exports. It throws if anything is not as it was promised. */
import assert from 'node:assert/strict';
import {
  type CustomNode,
  defineNode,
  type Edge,
  Failure,
  InputError,
  observe,
  type Param,
  type Pipeline,
  pipeline,
  type RunEvent,
  type RunOptions,
  type RunResult,
  run,
} from 'tracefem';

const levelset = 'x^2 + y^2 + z^2 - 1';
const near = (actual: unknown, expected: number): void =>
  assert.ok(Math.abs(Number(actual) / expected - 1) < 0.01, `${String(actual)} is not about ${expected}`);

// A library name with options, and then from the cache.
const options: RunOptions = { params: { levelset, cells: 12 }, cache: 'cache', threads: 1 };
const first: RunResult = await run('surface', options);
near(first.outputs.area, 4 * Math.PI);
assert.deepEqual([first.warnings, first.files], [[], []]);
assert.ok(
  (await run('surface', options)).nodes.every(({ status, seconds }) => status === 'cached' && seconds >= 0),
);

// The content of a case, with rows, orders, checks and files.
const { rows = [], files } = await run(
  {
    version: 1,
    use: 'laplace-beltrami',
    params: { levelset, exact: 'x*y', degree: 1 },
    over: { cells: [12, 24] },
    expect: [{ at: { cells: 24 }, order: { l2: 2 }, within: 0.4 }],
  },
  { cache: false, out: 'out' },
);
assert.deepEqual(
  rows.map(({ params }) => params),
  [{ cells: 12 }, { cells: 24 }],
);
assert.deepEqual(
  rows[1].checks?.map(({ output, of, actual, passed }) => [output, of, actual, passed]),
  [['l2', 'order', rows[1].orders?.l2, true]],
);
assert.ok(files.some((file) => file.endsWith('report.html')));

// The columns of histories.
for (const [name, params, columns] of [
  ['transport', { initial: 'z', steps: 1 }, ['t', 'area', 'mass']],
  ['navier-stokes-p1p1', { initial: ['-y', 'x', 0], end: 0.1, steps: 1 }, ['t', 'energy']],
  ['adaptive', { exact: 'z', maxDofs: 1 }, ['dofs', 'estimate', 'l2', 'h1']],
] as const) {
  const { outputs } = await run(name, { ...options, params: { levelset, cells: 6, ...params } });
  for (const column of columns)
    assert.equal(typeof (outputs.history as Record<string, unknown>[])[0][column], 'number', column);
}

// Events.
const kinds = new Set<RunEvent['kind']>();
await observe('surface', { ...options, over: { degree: [1] } }).forEach(({ kind }) => void kinds.add(kind));
for (const kind of ['start', 'finish', 'row', 'result'] as const) assert.ok(kinds.has(kind), kind);

// The builder, with a node of one's own.
const scaled = defineNode({
  type: 'test.scaled',
  version: 1,
  inputs: { value: 'number' },
  settings: { by: { type: 'number', default: 1 } },
  outputs: { value: 'number' },
  compute({ value, by }, { warn, progress, refuse, signal }) {
    if (by === 0) refuse('by', 'it must not be zero.');
    if (by > 1e6) throw new Error('It is too large.');
    if (by < 0 && !signal.aborted) warn('the sign changes.');
    progress(1);
    return { value: by * value };
  },
});
const p: Pipeline = pipeline('The area of a sphere, and √2.');
const by: Param<number> = p.param('by', { type: 'number', default: 0.25 });
p.define({ r: 'sqrt(x^2 + y^2 + z^2)' });
const geometry = p.use('geometry', 'parts/trace-geometry', { levelset: 'r - 1', cells: 12 });
const on: Edge<'geometry'> = geometry('surface', 'geometry');
const { value } = p.add('area', 'integrate', { on, form: 'ds' });
const newton = p.loop('newton', { x: p.add('one', 'calculate', { value: '1' }).value }, ({ x }) => {
  const next = p.add('step', 'calculate', { with: { x }, value: '(x + 2/x)/2' }).value;
  const until = p.add('stop', 'calculate', { with: { x }, value: 'abs(x^2 - 2) < 1e-9' }).holds;
  return { next: { x: next }, until, history: { x }, outputs: { root: x } };
});
p.output('scaled', p.add('scaled', scaled, { value, by }).value).output('root', newton.root);
p.file('steps.csv', p.add('csv', 'output.csv', { table: newton.history }).file);
p.report('Steps', p.add('plot', 'output.plot', { of: newton.history }).figure);

const built = await run(p, { cache: false, out: 'built' });
near(built.outputs.scaled, Math.PI);
near(built.outputs.root, Math.SQRT2);
const nodes: CustomNode[] = [scaled];
const saved = await run(JSON.parse(JSON.stringify(p)) as Record<string, unknown>, {
  cache: false,
  nodes,
  params: { by: -1 },
});
near(saved.outputs.scaled, -4 * Math.PI);
assert.match(saved.warnings.join(), /the sign changes/);

// What can go wrong.
await assert.rejects(run(p, { cache: false, params: { by: 0 } }), InputError);
await assert.rejects(
  run('surface', { params: { levelset, degre: 1 } }),
  (error) =>
    error instanceof InputError &&
    error.problems.some(({ place, message }) => place && message.includes('degre')),
);
await assert.rejects(run(p, { cache: false, params: { by: 1e9 } }), Failure);
await assert.rejects(run('surface', { ...options, cache: false, signal: AbortSignal.abort() }));

console.log('as promised');
