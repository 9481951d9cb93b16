/** The order of work, events and cancellation, with nodes of a user's own. */
import { setTimeout } from 'node:timers/promises';
import { firstValueFrom, lastValueFrom, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { defineNode, observe, type Pipeline, pipeline, run } from '../../index.js';
import { refusal } from '../fixtures/runs.js';

const calls: string[] = [];

const constant = defineNode({
  type: 'constant',
  version: 1,
  settings: { value: { type: 'number' }, wait: { type: 'number', default: 0 } },
  outputs: { value: 'number' },
  async compute({ value, wait }, { signal, warn, progress, refuse }) {
    if (value === 13) refuse('value', 'it is unlucky. Choose another.');
    if (value < 0) warn('it is negative.');
    progress(0.5);
    await setTimeout(wait, undefined, { signal }).catch(() => calls.push('cancelled'));
    return { value: 1 / value };
  },
});

const sum = defineNode({
  type: 'sum',
  version: 1,
  inputs: { a: 'number', b: 'number' },
  outputs: { value: 'number' },
  compute({ a, b }) {
    calls.push(`${a} + ${b}`);
    return { value: a + b };
  },
});

function diamond(value: number, wait = 0): Pipeline {
  calls.length = 0;
  const p = pipeline();
  const top = p.add('top', constant, { value, wait }).value;
  const left = p.add('left', sum, { a: top, b: top }).value;
  p.add('unused', sum, { a: left, b: left });
  return p.output('total', p.add('bottom', sum, { a: left, b: top }).value);
}

test('each needed node runs once, and no other', async () => {
  expect((await run(diamond(1), { cache: false })).outputs).toEqual({ total: 3 });
  expect(calls).toEqual(['1 + 1', '2 + 1']);
});

test('the events tell the run, and end with its result', async () => {
  const events = await lastValueFrom(observe(diamond(-1), { cache: false }).pipe(toArray()));
  expect(events.map(({ kind }) => kind).join(' ')).toBe(
    'start warning progress finish start finish start finish row result',
  );
  expect(events.at(-1)).toMatchObject({ result: { outputs: { total: -3 }, warnings: ['it is negative.'] } });
});

test('unsubscribing cancels, and so does a signal', async () => {
  await firstValueFrom(observe(diamond(1, 60_000), { cache: false }));
  await expect.poll(() => calls).toEqual(['cancelled']);
  await expect(run(diamond(1, 60_000), { cache: false, signal: AbortSignal.timeout(50) })).rejects.toThrow(
    /timeout/,
  );
  await expect.poll(() => calls).toEqual(['cancelled']);
});

test('a cancelled solve leaves the threads fit for the next', async () => {
  const params = { levelset: 'x^2 + y^2 + z^2 - 1', exact: 'z', degree: 4, cells: 40 };
  await expect(
    run('laplace-beltrami', { params, cache: false, signal: AbortSignal.timeout(400) }),
  ).rejects.toThrow(/timeout/);
  expect(
    (await run('laplace-beltrami', { params: { ...params, cells: 8 }, cache: false })).outputs.l2,
  ).toBeLessThan(1e-3);
});

test('a node can refuse a setting, and cannot return a number that is none', async () => {
  expect(await refusal(diamond(13))).toMatch(/"value": it is unlucky/);
  await expect(run(diamond(0))).rejects.toThrow(
    /node "top" \(constant\) failed: its output "value" is not a finite number/,
  );
});

test('a builder writes the file of the same graph', async () => {
  const p = pipeline('The area of a sphere.');
  p.define({ radius: p.param('radius', { type: 'number', default: 1 }) });
  const surface = p.use('surface', 'surface', {
    levelset: 'x^2 + y^2 + z^2 - radius^2',
    cells: p.param('cells', { type: 'integer' }),
  });
  p.output('area', surface('area', 'number'));
  const params = { radius: 2, cells: 12 };
  const built = await run(p, { params });
  const read = await run(JSON.parse(JSON.stringify(p)) as Record<string, unknown>, { params });
  expect(built.outputs.area).toBeCloseTo(16 * Math.PI, 1);
  expect(read).toMatchObject({ outputs: built.outputs, nodes: [{ status: 'cached' }] });
});
