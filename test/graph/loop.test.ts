/** Loops: their results, and what they compute again. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import {
  defineNode,
  type Edge,
  observe,
  type Pipeline,
  pipeline,
  type RunOptions,
  type RunResult,
  run,
} from '../../index.js';
import { SPHERE } from '../fixtures/problems.js';
import { refusal } from '../fixtures/runs.js';
import { COMMAND, filesUnder, folderWith, tracefem } from '../fixtures/workspace.js';

let steps = 0;

const step = defineNode({
  type: 'step',
  version: 1,
  inputs: { count: 'number' },
  settings: { failAt: { type: 'number', default: -1 } },
  outputs: { count: 'number', field: 'indicators' },
  compute({ count, failAt }, { warn, refuse }) {
    steps++;
    if (count === failAt) refuse('failAt', 'it was reached.');
    if (count === 1 || count === 2) warn(`the count is only ${count}.`);
    return { count: count + 1, field: new Float64Array(5000).fill(count) };
  },
});

const total = defineNode({
  type: 'total',
  version: 1,
  inputs: { frames: 'series' },
  outputs: { value: 'number' },
  async compute({ frames }) {
    let value = 0;
    for await (const { field } of frames) value += (field as Float64Array)[4999];
    return { value };
  },
});

function counting(
  options: { maxPasses?: number; warnings?: 'last'; failAt?: number; isFilmed?: boolean } = {},
): Pipeline {
  const { maxPasses = 1000, warnings, failAt, isFilmed } = options;
  const p = pipeline();
  const end = p.param('end', { type: 'number' });
  const loop = p.loop('loop', { count: 0 }, (state) => {
    const { count, field } = p.add('step', step, { count: state.count, failAt });
    const until = p.add('stop', 'calculate', { with: { count, end }, value: 'count >= end' }).holds;
    const emitWhen = p.add('wanted', 'calculate', { with: { pass: state.pass }, value: 'pass != 2' }).holds;
    return {
      next: { count },
      until,
      history: { count, pass: state.pass },
      outputs: { field },
      emit: { field },
      emitWhen,
      maxPasses,
      warnings,
    };
  });
  if (isFilmed) p.output('total', p.add('total', total, { frames: loop.frames }).value);
  return p.output('history', loop.history).output('field', loop.field).output('finished', loop.finished);
}

/** The result, and how many steps it took. */
async function counted(
  p: Pipeline,
  end: number,
  cache: RunOptions['cache'],
): Promise<RunResult & { steps: number }> {
  steps = 0;
  return { ...(await run(p, { params: { end }, cache })), steps };
}

test('each pass is an event, and the last gives the outputs', async () => {
  const events = await lastValueFrom(
    observe(counting(), { params: { end: 3 }, cache: false }).pipe(toArray()),
  );
  const history = [0, 1, 2].map((pass) => ({ count: pass + 1, pass }));
  expect(events.filter(({ kind }) => kind === 'pass')).toMatchObject(
    history.map((row) => ({ id: 'loop', pass: row.pass, history: row })),
  );
  expect(events.at(-1)).toMatchObject({
    result: { outputs: { history, finished: true, field: new Float64Array(5000).fill(2) } },
  });
});

test('a later stop computes only the new passes, and an earlier one gives its own result', async () => {
  const cache = folderWith();
  expect((await counted(counting(), 150, cache)).steps).toBe(150);
  expect((await counted(counting(), 150, cache)).steps).toBe(0);
  for (const end of [200, 70]) {
    const [cached, fresh] = [await counted(counting(), end, cache), await counted(counting(), end, false)];
    expect([cached.outputs, cached.warnings]).toEqual([fresh.outputs, fresh.warnings]);
    expect(cached.steps).toBeLessThanOrEqual(end === 200 ? 50 : 70);
  }
});

test('a damaged journal gives the right answer', async () => {
  const cache = folderWith();
  await counted(counting(), 100, cache);
  filesUnder(cache).forEach((file, i) => i % 2 === 0 && truncateSync(file, statSync(file).size >> 1));
  expect((await counted(counting(), 130, cache)).outputs).toEqual(
    (await counted(counting(), 130, false)).outputs,
  );
});

test('frames reach a node one by one, with and without the cache, and only if it is there', async () => {
  const cache = folderWith();
  await counted(counting(), 5, cache);
  for (const where of [false, cache])
    expect((await counted(counting({ isFilmed: true }), 5, where)).outputs.total).toBe(8);
  expect(await counted(counting({ isFilmed: true }), 6, cache)).toMatchObject({
    steps: 1,
    outputs: { total: 13 },
  });
});

test('the cap and the warnings are reported', async () => {
  expect(await counted(counting({ maxPasses: 5 }), 9, false)).toMatchObject({
    outputs: { finished: false },
    warnings: [
      'in pass 1: the count is only 1.',
      expect.stringMatching(/"loop" stopped at its cap of 5 passes/),
    ],
  });
  expect((await counted(counting({ warnings: 'last' }), 3, false)).warnings).toEqual([
    'the count is only 2.',
  ]);
  expect(await refusal(counting({ failAt: 4 }), { params: { end: 9 } })).toMatch(/"failAt": it was reached/);
});

test('a loop inside a loop reads both states, and what does not change is computed once', async () => {
  const p = pipeline();
  const calculate = (
    id: string,
    value: string,
    numbers: object,
  ): { value: Edge<'number'>; holds: Edge<'boolean'> } =>
    p.add(id, 'calculate', { value, with: { ...numbers } });
  const outer = p.loop('outer', { sum: 0 }, (a) => {
    const one = p.add('one', step, { count: calculate('zero', '0', {}).value }).count;
    const inner = p.loop('inner', { sum: a.sum }, (b) => {
      const sum = calculate('add', 'sum + one', { sum: b.sum, one }).value;
      return {
        next: { sum },
        until: calculate('row', 'j >= i', { i: a.pass, j: b.pass }).holds,
        outputs: { sum },
      };
    });
    return {
      next: { sum: inner.sum },
      until: calculate('end', 'i >= 9', { i: a.pass }).holds,
      outputs: { sum: inner.sum },
    };
  });
  steps = 0;
  expect(
    (
      await run(JSON.parse(JSON.stringify(p.output('sum', outer.sum))) as Record<string, unknown>, {
        nodes: [step],
        cache: folderWith(),
      })
    ).outputs.sum,
  ).toBe(55);
  expect(steps).toBe(1);
});

test('the cache tells the states of nested loops apart', async () => {
  const nested = (read: string): Record<string, unknown> => {
    const loop = (nodes: object, x: string): object => ({
      type: 'loop',
      state: { x: 1 },
      nodes: { ...nodes, stop: { type: 'calculate', with: { i: '@state.pass' }, value: 'i >= 1' } },
      next: { x },
      until: '@stop.holds',
      outputs: { x },
    });
    const inner = loop(
      { sum: { type: 'calculate', with: { a: '@state.x', b: read }, value: 'a + b' } },
      '@sum',
    );
    return { nodes: { outer: loop({ inner }, '@inner.x') }, outputs: { x: '@outer.x' } };
  };
  const cache = folderWith();
  expect((await run(nested('@outer.x'), { cache })).outputs.x).toBe(7);
  expect((await run(nested('@state.x'), { cache })).outputs.x).toBe(4);
});

test.each([
  [{ until: undefined }, /a loop needs "until"/],
  [{ until: '@sum' }, /takes an edge of type boolean/],
  [{ next: {} }, /"a" has no entry in "next"/],
  [{ next: { a: '@sum', b: '@sum' } }, /unknown state "b"/],
  [{ next: { a: '@sum.holds' } }, /starts as an edge of type number/],
  [{ history: { a: '@state.b' } }, /has no output "b"/],
  [{ outputs: { passes: '@sum' } }, /every loop has an output "passes"/],
  [{ history: { a: '@state' } }, /name a part of the state, as in "@state.a"/],
  [{ state: { a: null } }, /"loop\/state.a" carries no value/],
  [{ maxPases: 3 }, /Did you mean "maxPasses"/],
  [{ nodes: { sum: {} } }, /"type" is missing/],
])('a loop with %j is refused', async (change, message) => {
  const sum = { type: 'calculate', with: { a: '@state.a' }, value: 'a + 1' };
  const loop = {
    type: 'loop',
    state: { a: 0 },
    nodes: { sum },
    next: { a: '@sum' },
    until: '@sum.holds',
    ...change,
  };
  expect(await refusal({ nodes: { loop }, outputs: { passes: '@loop.passes' } })).toMatch(message);
});

const ADAPTIVE = {
  'case.json': {
    use: 'adaptive',
    params: { ...SPHERE, exact: 'exp(2*x)*y', solver: 'cg-jacobi', maxDofs: 30_000 },
  },
};

test('a killed run goes on from its cache, and ends with the same bits', { tags: ['long'] }, async () => {
  const folder = folderWith(ADAPTIVE);
  const child = spawn(process.execPath, [COMMAND, 'run', 'case.json', '--cache', 'cache', '--out', 'a'], {
    cwd: folder,
  });
  let printed = '';
  child.stdout.on(
    'data',
    (data: Buffer) => /^ +4 /m.test((printed += data.toString())) && child.kill('SIGKILL'),
  );
  expect(await once(child, 'close')).toEqual([null, 'SIGKILL']);

  const resultOf = (...flags: string[]): RunResult =>
    JSON.parse(tracefem(['run', 'case.json', '--json', ...flags], folder).stdout) as RunResult;
  const events = await lastValueFrom(
    observe(join(folder, 'case.json'), { cache: join(folder, 'cache'), out: join(folder, 'a') }).pipe(
      toArray(),
    ),
  );
  const statuses = events.flatMap((event) => (event.kind === 'pass' ? event.status : []));
  expect([statuses[0], statuses.at(-1)]).toEqual(['cached', 'computed']);
  expect(events.at(-1)).toMatchObject({
    result: { outputs: resultOf('--no-cache', '--threads', '1', '--out', 'b').outputs },
  });
  expect(
    readFileSync(join(folder, 'a/solution.vtu')).equals(readFileSync(join(folder, 'b/solution.vtu'))),
  ).toBe(true);
});

test('raising maxDofs solves only on the new meshes', async () => {
  const folder = folderWith(ADAPTIVE);
  const solves = async (maxDofs: number): Promise<[solves: number, passes: number]> => {
    const events = await lastValueFrom(
      observe(join(folder, 'case.json'), { cache: folder, params: { maxDofs } }).pipe(toArray()),
    );
    return [
      events.filter((event) => event.kind === 'start' && event.id === 'cycle/u').length,
      events.filter(({ kind }) => kind === 'pass').length,
    ];
  };
  const [[, first], [count, second]] = [await solves(2000), await solves(8000)];
  expect(second).toBeGreaterThan(first);
  expect(count).toBe(second - first);
});
