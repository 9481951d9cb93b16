/** Reading and checking files. */
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defineNode, run } from '../../index.js';
import { SPHERE } from '../fixtures/problems.js';
import { computed, refusal, solve } from '../fixtures/runs.js';
import { folderWith } from '../fixtures/workspace.js';

const CASE =
  '{\n  "version": 1,\n  "use": "surface",\n  "params": { "levelset": "z", "box": 1, "cells": 2 }\n}\n';
const fileWith = (content: string | Uint8Array | object): string =>
  join(folderWith({ 'case.json': content }), 'case.json');

test.each([
  ['a byte-order mark', `\uFEFF${CASE}`],
  ['UTF-16LE', Buffer.from(`\uFEFF${CASE}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${CASE}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(CASE, 'utf16le')],
  ['CRLF', CASE.replaceAll('\n', '\r\n')],
  ['comments', `// é\n${CASE.replace('1,', '1, /* one */')}`],
  ['trailing commas', CASE.replace('2 }', '2, },')],
])('a file with %s just works', async (_, content) => {
  expect((await solve(fileWith(content))).area).toBeCloseTo(4, 12);
});

test.each([
  ['"cells"', '"cels"', /case\.json:4:42 {2}unknown parameter "cels" for surface\. Did you mean "cells"\?/],
  ['"cells": 2', '"cells": "two"', /:4:51 {2}"cells" must be a whole number from 1 to/],
  ['"z"', '"z + sqr(x)"', /:4:32 {2}"levelset": unknown function "sqr"\. Did you mean "sqrt"\?/],
  ['"z"', '"z + 5"', /:4:27 {2}"levelset": there is no surface in the box/],
  ['"levelset": "z",', '', /:4:13 {2}surface needs the parameter "levelset"/],
  ['"surface"', '"surfase"', /:3:10 .*Did you mean "surface"\?/],
  ['"surface"', '"./mine.json"', /:3:10 {2}there is no file ".*mine\.json"/],
  ['"params"', '"parms"', /:4:3 {2}unknown key "parms".*Did you mean "params"\?/],
  ['"version": 1', '"version": 2', /:2:14 .*Install a newer tracefem/],
  ['"box": 1,', '"box": 1', /:4:41 {2}a comma is missing/],
  ['"box": 1,', '"box": 1, "box": 2,', /"box" is given twice/],
  ['"box": 1', `"box": ${'['.repeat(1e5)}`, /limit of 64/],
  ['"box": 1', `"box": 1${' '.repeat(2 ** 22)}`, /limit of 4 MiB/],
  [
    '"cells": 2',
    '"cells": 100000',
    /:4:51 {2}"cells": this needs at least [\d,]+ GB of memory.*Lower "cells"/,
  ],
])('mistake %# in a case has its place and cause', async (right, wrong, message) => {
  expect(await refusal(fileWith(CASE.replace(right, wrong)))).toMatch(message);
});

describe('a pipeline', () => {
  const nodes = {
    shape: { type: 'shape', levelset: 'z', box: 1 },
    mesh: { type: 'mesh.band', shape: '@shape', cells: 2 },
    space: { type: 'space.lagrange', mesh: '@mesh' },
    phi: { type: 'levelset.interpolate', shape: '@shape', space: '@space' },
    surface: { type: 'geometry.flat', levelset: '@phi' },
    area: { type: 'integrate', on: '@surface', form: 'ds' },
  };
  const outputs = { area: '@area' };

  test('has all its mistakes reported at once', async () => {
    const message = await refusal(
      fileWith({
        nodes: {
          ...nodes,
          mesh: { type: 'mesh.bnad' },
          phi: { ...nodes.phi, shape: '@shap' },
          wrong: { type: 'solve', matrix: '@shape', load: '@area.valeu' },
          a: { ...nodes.area, with: { c: '@b' } },
          b: { ...nodes.area, with: { c: '@a' }, form: '$form' },
        },
        outputs,
      }),
    );
    for (const part of [
      'Did you mean "mesh.band"?',
      'unknown node "shap". Did you mean "shape"?',
      '"matrix" of node "wrong" (solve) takes an edge of type matrix, but "@shape" is of type shape',
      'Did you mean "value"?',
      'unknown parameter "$form"',
    ])
      expect(message).toContain(part);
    expect(message).toMatch(/cycle: (a → b → a|b → a → b)/);
  });

  test('cannot use itself', async () => {
    expect(
      await refusal(fileWith({ nodes: { again: { type: 'pipeline', use: 'case.json' } }, outputs: {} })),
    ).toMatch(/use each other in a cycle/);
  });

  test('has the same keys in whichever order its nodes are written', async () => {
    await run({ nodes, outputs });
    await fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(Object.entries(nodes), { minLength: 6 }), async (entries) => {
        expect(computed(await run({ nodes: Object.fromEntries(entries), outputs }))).toEqual([]);
      }),
      { numRuns: 10 },
    );
  });

  test('settles switch and when from its parameters', async () => {
    const echo = defineNode({
      type: 'echo',
      version: 1,
      settings: { value: {} },
      outputs: { value: 'json' },
      compute: ({ value }) => ({ value }),
    });
    const file = {
      params: { kind: { type: 'string', default: 'a' }, extra: { type: 'number' } },
      nodes: {
        choice: {
          type: 'echo',
          value: [
            { switch: '$kind', cases: { a: '$$1', b: null }, default: '@@' },
            { when: '$extra', then: '$extra' },
          ],
        },
        extra: { type: 'echo', when: '$extra', value: 'here' },
      },
      outputs: { choice: '@choice', extra: '@extra' },
    };
    const outputsFor = async (params: Record<string, unknown>): Promise<unknown> =>
      (await run(file, { params, nodes: [echo] })).outputs;
    expect(await outputsFor({})).toEqual({ choice: ['$1'] });
    expect(await outputsFor({ kind: 'b', extra: 0 })).toEqual({ choice: [0], extra: 'here' });
    expect(await outputsFor({ kind: 'constructor' })).toEqual({ choice: ['@'] });
  });
});

test('a mistake in a definition is placed there', async () => {
  expect(await refusal('surface', { params: { ...SPHERE, define: { r: 'x +* y' } } })).toMatch(
    /"define\.r", character 4: a value is missing/,
  );
});

test('a misspelt option is refused', async () => {
  expect(await refusal('surface', { param: {} } as object)).toMatch(
    /unknown option "param"\. Did you mean "params"\?/,
  );
});
