/** Each limit of docs/limits.md, and small inputs that stand for huge ones. The system caps memory and CPU time. */
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nrrd } from './fixtures/files-images.js';
import { COMMAND, execute, folderWith } from './fixtures/workspace.js';

type Files = Parameters<typeof folderWith>[0];

const CAPS = 'ulimit -c 0; ulimit -d 1200000; ulimit -t 15; exec "$@"';
const SPHERE = 'x^2 + y^2 + z^2 - 1';

const list = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));
const table = (count: number, make: (i: number) => unknown, prefix = 'a'): Record<string, unknown> =>
  Object.fromEntries(list(count, (i) => [`${prefix}${i}`, make(i)]));
const wrapped = (count: number, rule: string, core: string): string =>
  list(count, () => rule).reduce((text) => rule.replace('#', text), core);

const file = (content: object): Files => ({ 'a0.json': JSON.stringify(content) });
const withParams = (params: object, rest = {}): Files =>
  file({ use: 'laplace-beltrami', params: { levelset: SPHERE, ...params }, ...rest });
const withSchema = (schema: object): Files => file({ params: { a: schema }, nodes: {}, outputs: {} });

/** Pipelines of which each uses the next. */
function nested(
  count: number,
  make: (use: object) => object,
  last: object = { nodes: {}, outputs: {} },
): Files {
  const levels = list(count, (i) =>
    i + 1 < count ? make({ type: 'pipeline', use: `a${i + 1}.json` }) : last,
  );
  return Object.fromEntries(levels.map((level, i) => [`a${i}.json`, JSON.stringify(level)]));
}

function withForm(form: string | string[], parts = {}): Files {
  const g = { type: 'pipeline', use: 'parts/trace-geometry', levelset: SPHERE, cells: 4, degree: 2 };
  const a = {
    type: 'integrate',
    on: '@g.surface',
    shape: '@g.shape',
    with: { f: 'sin(x*y*z)' },
    let: parts,
    form,
  };
  return file({ nodes: { g, a }, outputs: { a: '@a' } });
}

function checkerboard(side: number): Files {
  const values = new Uint8Array(side ** 3).map((_, i) => i % 2);
  const steps = list(3, (axis) => [0, 0, 0].with(axis, 1));
  const image = nrrd({ sizes: [side, side, side], origin: [0, 0, 0], steps, values }, { type: 'uint8' });
  return { ...withParams({ levelset: { file: 'a.nrrd', smooth: 0 } }), 'a.nrrd': image };
}

const ANY = { a: { default: 1 } };
const calculation = { type: 'calculate', value: '1' };

const CASES: Readonly<Record<string, readonly [RegExp, () => Files, ...string[]]>> = {
  'a large case': [/limit of 4 MiB/, () => ({ 'a0.json': ' '.repeat(5e6) })],
  'a device without end': [/limit of 4 MiB/, () => file({ use: '/dev/zero' })],
  'deep values': [/limit of 64/, () => ({ 'a0.json': '['.repeat(4e6) })],
  'a file full of mistakes': [/expected|not JSON/, () => ({ 'a0.json': `[${': '.repeat(2e6)}` })],
  'a file full of values': [/limit of 1000000/, () => withParams({ cells: list(2e6, () => 0) })],
  'a file nearly full of values': [/"cells" must be/, () => withParams({ cells: list(999_000, () => 0) })],
  'many nodes': [/limit of 1000/, () => file({ nodes: table(1001, () => calculation), outputs: {} })],
  'nodes that multiply': [
    /limit of 1000/,
    () => nested(15, (use) => ({ nodes: table(9, () => use), outputs: {} })),
  ],
  'deep pipelines': [/limit of 16/, () => nested(18, (a) => ({ nodes: { a }, outputs: {} }))],
  'values that multiply': [
    /limit of 1000000/,
    () =>
      nested(15, (use) => ({ params: ANY, nodes: { a: { ...use, a: list(9, () => '$a') } }, outputs: {} }), {
        params: ANY,
        nodes: { a: { ...calculation, with: { a: '$a' } } },
        outputs: {},
      }),
  ],
  'many wrong edges': [
    /more mistakes/,
    () =>
      file({
        nodes: table(999, () => calculation, 'a'.repeat(50)),
        outputs: table(40_000, (i) => `@${'b'.repeat(50)}${i}`),
      }),
  ],
  'many wrong parameters': [
    /more mistakes/,
    () =>
      file({
        params: table(200, () => ({}), 'a'.repeat(50)),
        nodes: {},
        outputs: table(40_000, (i) => `$${'b'.repeat(50)}${i}`),
      }),
  ],
  'many parameters': [
    /maxProperties 1000/,
    () => file({ params: table(1e5, (i) => ({ minimum: i })), nodes: {}, outputs: {} }),
  ],
  'a schema that holds itself': [
    /refers to itself/,
    () => withSchema({ allOf: [{ $ref: '#' }], default: 1 }),
  ],
  'a schema that answers later': [/\$async/, () => withSchema({ $async: true, type: 'string', default: 1 })],
  'many rows': [/limit of 10000/, () => withParams({}, { over: table(40, () => [1, 2, 3]) })],
  'many rows in many studies': [
    /limit of 10000/,
    () => withParams({}, { over: { reaction: list(9000, (i) => i) }, studies: table(5000, () => ({})) }),
  ],
  'a mistake in each of many rows': [
    /"degree"/,
    () => withParams({ degree: 9 }, { over: { reaction: list(10_000, (i) => i) } }),
  ],
  'a long formula': [/limit of 50000/, () => withParams({ source: `${'x+'.repeat(2e6)}x` })],
  'a deep formula': [/limit of 200/, () => withParams({ source: wrapped(201, '(#)', 'x') })],
  'many signs': [/limit of 200/, () => withParams({ source: `${'-'.repeat(49_000)}x` })],
  'many operations': [/limit of 20000/, () => withParams({ source: `${'x+'.repeat(21_000)}x` })],
  'operations that multiply': [
    /limit of 20000/,
    () =>
      withParams({
        source: 'a0',
        define: table(80, (i) => `${'noise(x,1)+'.repeat(4000)}${i < 79 ? `a${i + 1}` : 'x'}`),
      }),
  ],
  'many large definitions that use each other': [
    /limit of 20000/,
    () =>
      withParams({
        source: 'b0',
        define: {
          ...table(70, () => `${'x+'.repeat(19_000)}x`),
          ...table(900, () => list(70, (i) => `a${i}`).join('+'), 'b'),
        },
      }),
  ],
  'many definitions': [/1000/, () => withParams({ define: table(1001, () => 'x') })],
  'deep definitions': [
    /100 levels/,
    () => withParams({ define: table(102, (i) => (i < 101 ? `a${i + 1}` : 'x')) }),
  ],
  'many derivatives': [/at most three indices/, () => withForm(`norm(${wrapped(40, 'grad(#)', 'f')}) * ds`)],
  'many derivatives of a scalar': [/limit of/, () => withForm(`${wrapped(60, 'sdiv(sgrad(#))', 'f')} * ds`)],
  'a large outer product': [
    /limit of/,
    () => withForm(`norm(outer(a, a)) * ds`, { a: `[${'x,'.repeat(1999)}x]` }),
  ],
  'lists that multiply': [
    /limit of/,
    () =>
      withForm(
        'norm(a0) * ds',
        table(60, (i) => (i < 59 ? `[a${i + 1}, a${i + 1}]` : '1')),
      ),
  ],
  'parts that multiply': [
    /limit of/,
    () =>
      withForm(
        'a0 * ds',
        table(60, (i) => (i < 59 ? `sin(a${i + 1}) * grad(a${i + 1})[0]` : 'f')),
      ),
  ],
  'deep parts': [
    /nests too deeply/,
    () =>
      withForm(
        'a0 * ds',
        table(100, (i) => wrapped(190, 'sin(#)', i < 99 ? `a${i + 1}` : 'f')),
      ),
  ],
  'a huge box': [/1e-30 and 1e30/, () => withParams({ box: 1e31 })],
  'a tiny box': [/1e-30 and 1e30/, () => withParams({ box: 1e-31 })],
  'a huge file': [/limit of 2 GiB/, () => withParams({ levelset: { file: 'huge.stl' } })],
  'an image that is all surface': [/10,000,000|million|10000000/, () => checkerboard(161)],
  'many threads': [/from 1 to 256/, () => withParams({}), '--threads', '257'],
  'many cells': [/GB of memory.*Lower "cells"/, () => withParams({ cells: 4000, degree: 5 })],
};

test.for(Object.entries(CASES))('%s', { tags: ['long'] }, ([, [message, files, ...flags]]) => {
  const cwd = folderWith({ ...files(), 'huge.stl': '' });
  truncateSync(join(cwd, 'huge.stl'), 2 ** 40);
  const args = [process.execPath, COMMAND, 'run', 'a0.json', '--no-cache', '--threads', '1', ...flags];
  const { status, stderr } = execute('sh', ['-c', CAPS, 'sh', ...args], cwd);
  expect([status, stderr.slice(-20_000)]).toEqual([2, expect.stringMatching(message)]);
});
