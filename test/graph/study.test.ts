/** Cases with `over`, `expect` and studies, on a node whose error is known. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { defineNode, type RunOptions, type RunResult, run } from '../../index.js';
import { folderWith, tracefem } from '../fixtures/workspace.js';

const power = defineNode({
  type: 'power',
  version: 1,
  settings: { base: { type: 'number' }, exponent: { type: 'number' } },
  outputs: { value: 'number', file: 'file' },
  compute: ({ base, exponent }) => ({ value: base ** exponent, file: `${base}` }),
});

function runCase(content: object, options: RunOptions = {}): Promise<RunResult> {
  const folder = folderWith({
    'case.json': { use: 'sub/power.json', ...content },
    'sub/power.json': {
      params: {
        a: { type: 'number', default: 2 },
        b: { type: 'number', default: 1, refinesBy: 3 },
        label: { type: 'string' },
      },
      nodes: { power: { type: 'power', base: '$a', exponent: '$b' } },
      outputs: { value: '@power' },
      files: { 'base.txt': '@power.file' },
    },
  });
  return run(join(folder, 'case.json'), { nodes: [power], ...options });
}

const valuesOf = ({ rows = [] }: RunResult): unknown[] => rows.map(({ outputs }) => outputs?.value);

test('the last name varies fastest, and names with a comma vary together', async () => {
  expect(valuesOf(await runCase({ over: { a: [2, 3], b: [1, 2] } }))).toEqual([2, 4, 3, 9]);
  expect(
    valuesOf(
      await runCase({
        over: {
          'a, b': [
            [2, 1],
            [3, 2],
          ],
        },
      }),
    ),
  ).toEqual([2, 9]);
});

test('an order compares only rows of one degree, also if that shares a key with the cells', async () => {
  const linked = [
    [1, 8],
    [2, 6],
    [1, 16],
  ];
  const params = { levelset: 'x^2 + y^2 + z^2 - 1', exact: 'x*y' };
  const { rows = [] } = await run('laplace-beltrami', { params, over: { 'degree, cells': linked } });
  expect(rows.map(({ orders }) => orders?.l2)).toEqual([undefined, undefined, expect.closeTo(2, 0)]);
});

test('options win over the file', async () => {
  expect(valuesOf(await runCase({ params: { b: 2 }, over: { a: [2, 3] } }, { params: { b: 3 } }))).toEqual([
    8, 27,
  ]);
  expect((await runCase({ over: { a: [2, 3] } }, { params: { a: 5 } })).outputs).toEqual({ value: 5 });
});

test('a row that fails spoils no other', async () => {
  expect((await runCase({ params: { b: -1 }, over: { a: [0, 2] } })).rows).toEqual([
    { params: { a: 0 }, error: expect.stringMatching(/not a finite number/) },
    { params: { a: 2 }, outputs: { value: 0.5 } },
  ]);
});

test('a row that fails warns of the files of an earlier run', async () => {
  const [out, over] = [folderWith(), { a: [0, 2] }];
  const warningsWith = async (b: number): Promise<readonly string[]> =>
    (await runCase({ params: { b }, over }, { out })).warnings;
  expect([...(await warningsWith(-1)), ...(await warningsWith(1))]).toEqual([]);
  expect(await warningsWith(-1)).toEqual([
    `a = 0: the folder ${join(out, 'a=0')} still has the files of an earlier run.`,
  ]);
});

test('each kind of expectation can pass and fail', async () => {
  const passing = [
    { value: 2.01 },
    { value: 2.2, within: 0.1 },
    { value: 3.9, factor: 2 },
    { atMost: { value: 2 } },
    { atLeast: { value: 2 } },
  ];
  const failing = [
    { value: 2.03 },
    { value: 2.3, within: 0.1 },
    { value: 0.9, factor: 2 },
    { atMost: { value: 1.9 } },
    { atLeast: { value: 2.1 } },
  ];
  const { checks = [] } = await runCase({ expect: [...passing, ...failing] });
  expect(checks.map(({ passed }) => passed)).toEqual([
    ...passing.map(() => true),
    ...failing.map(() => false),
  ]);
});

test('an expectation that could never be checked is a mistake', async () => {
  await expect(runCase({ expect: [{ at: { a: 7 }, value: 7 }] })).rejects.toThrow(/no row of the case has/);
  await expect(runCase({ expect: [{ valeu: 2 }] })).rejects.toThrow(/Did you mean "value"/);
});

test('long studies run on request', async () => {
  const studies = { quick: { params: { a: 3 } }, slow: { long: true, params: { a: 4 } } };
  expect(valuesOf(await runCase({ studies }))).toEqual([3]);
  expect(valuesOf(await runCase({ studies }, { studies: ['all'] }))).toEqual([3, 4]);
  await expect(runCase({ studies: { slow: studies.slow } })).rejects.toThrow(
    /nothing is left to run.*: slow/,
  );
});

test('an output in "show" that the pipeline lacks is a mistake', async () => {
  await expect(runCase({ show: ['valeu'] })).rejects.toThrow(/unknown output "valeu".*Did you mean "value"/);
});

test('orders are taken against a parameter, or against the power that "refinesBy" makes of it', async () => {
  const orderOf = async (content: object): Promise<unknown> =>
    (await runCase({ ...content, expect: [{ order: { value: 2 } }] })).rows?.[1].orders?.value;
  expect(await orderOf({ refine: 'a', params: { b: -2 }, over: { a: [2, 5] } })).toBeCloseTo(2, 12);
  expect(await orderOf({ refine: 'b', params: { a: 1 / 9 }, over: { b: [0, 1] } })).toBeCloseTo(2, 12);
  await expect(orderOf({ over: { a: [2] } })).rejects.toThrow(/an order needs a row before this one/);
});

test("each row has a folder of its own, whatever the user's values are", async () => {
  const out = folderWith();
  const { files } = await runCase({ over: { label: ['plain', '../up'] } }, { out });
  expect(files).toEqual(
    ['label=plain/base.txt', 'label#2/base.txt', 'study.csv', 'report.html'].map((file) => join(out, file)),
  );
});

test('orders are taken against a parameter that refines, and options that drop expected ones say so', async () => {
  const content = { params: { a: 1 / 9 }, over: { b: [1, 2] }, expect: [{ order: { value: 2 } }] };
  expect((await runCase(content)).rows?.[1].checks).toMatchObject([{ of: 'order', passed: true }]);
  const folder = folderWith({
    'case.json': {
      use: 'surface',
      params: { levelset: 'x^2 + y^2 + z^2 - 1' },
      over: { cells: [8, 12] },
      expect: [{ order: { area: 7 } }],
    },
  });
  expect(tracefem(['run', 'case.json', '--over', 'cells=8,12', '--dry-run'], folder).stderr).toMatch(
    /expected orders are not checked/,
  );
});
