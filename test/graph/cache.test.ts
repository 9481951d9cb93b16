import { cpSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Blobs } from '../../graph/cache/blobs.js';
import { defineNode, pipeline, type RunResult, run } from '../../index.js';
import { codeHash } from '../../scripts/build/generate.js';
import { SPHERE } from '../fixtures/problems.js';
import { computed } from '../fixtures/runs.js';
import { filesUnder, folderWith, ROOT, tracefem } from '../fixtures/workspace.js';

const params = { ...SPHERE, cells: 12, reaction: 1, source: 'z', probes: [[0, 0, 1]] };

/** A process of its own has only the disk to go by. */
function runApart(cache: string, changes: object = {}, env = {}): RunResult {
  const cwd = folderWith({ 'case.json': { use: 'laplace-beltrami', params: { ...params, ...changes } } });
  return JSON.parse(tracefem(['run', 'case.json', '--json', '--cache', cache], cwd, env).stdout) as RunResult;
}

test('a second run computes nothing, and a new source reuses the mesh, the geometry and the matrix', () => {
  const cache = folderWith();
  const [first, second, third] = [runApart(cache), runApart(cache), runApart(cache, { source: 'x + z' })];
  expect(computed(first)).toContain('matrix');
  expect(computed(second)).toEqual([]);
  expect(second.outputs).toEqual(first.outputs);
  expect(computed(third)).toEqual(['load/peaks', 'load/vector', 'u', 'results/probes']);
  expect(third.outputs).toEqual(runApart(folderWith(), { source: 'x + z' }).outputs);
});

test('a changed definition is computed again just where it is used', async () => {
  const withFactor = (k: number, unused: number): Promise<RunResult> =>
    run('laplace-beltrami', {
      params: { ...params, source: 'f', define: { ...SPHERE.define, f: 'k*z', k, unused } },
    });
  const [first, same, doubled] = [await withFactor(1, 0), await withFactor(1, 1), await withFactor(2, 1)];
  expect(computed(same)).toEqual([]);
  expect(computed(doubled)).toEqual(['load/peaks', 'load/vector', 'u', 'results/probes']);
  expect(doubled.outputs.values).toEqual((first.outputs.values as number[]).map((value) => 2 * value));
});

test("a file counts by its content, and a user's node by its source and version", async () => {
  const folder = folderWith({ 'a.txt': 'one', 'b.txt': 'two' });
  const read = (name: string, version = 1): Promise<RunResult> => {
    const node = defineNode({
      type: 'read',
      version,
      settings: { path: { type: 'string', format: 'file' } },
      outputs: { text: 'text' },
      compute: ({ path }) => ({ text: readFileSync(path, 'utf8') }),
    });
    const p = pipeline();
    return run(p.output('text', p.add('read', node, { path: join(folder, name) }).text));
  };
  expect((await read('a.txt')).outputs.text).toBe('one');
  writeFileSync(join(folder, 'a.txt'), 'two');
  expect((await read('a.txt')).outputs.text).toBe('two');
  expect(computed(await read('b.txt'))).toEqual([]);
  expect(computed(await read('b.txt', 2))).toEqual(['read']);
  await expect(read('c.txt')).rejects.toThrow(/"path": cannot read .*c\.txt": there is no such file/);
});

test.each(['dist/kernels.wasm', 'numerics/vector.ts', 'schemas/params.json'])(
  'a change in %s changes every key',
  (file) => {
    const copy = folderWith();
    for (const part of ['graph', 'nodes', 'numerics', 'schemas', 'dist/kernels.wasm'])
      cpSync(join(ROOT, part), join(copy, part), { recursive: true });
    expect(readFileSync(join(ROOT, 'generated/code-hash.ts'), 'utf8')).toContain(codeHash(copy));
    writeFileSync(join(copy, file), ' ', { flag: 'a' });
    expect(codeHash(copy)).not.toBe(codeHash(ROOT));
  },
);

test.each([
  ['all its files', /./],
  ['its contents', /content/],
])('a cache with %s cut in half gives the right answer, and heals', (_, which) => {
  const cache = folderWith();
  const { outputs } = runApart(cache);
  for (const file of filesUnder(cache).filter((path) => which.test(path)))
    truncateSync(file, statSync(file).size >> 1);
  expect(runApart(cache).outputs).toEqual(outputs);
  expect(computed(runApart(cache))).toEqual([]);
});

test('warnings are shown again on a hit', () => {
  const cache = folderWith();
  const { warnings } = runApart(cache, { source: 1, reaction: 0 });
  expect(warnings).toHaveLength(1);
  expect(runApart(cache, { source: 1, reaction: 0 }).warnings).toEqual(warnings);
});

test('the folder stays under its cap', () => {
  const cache = folderWith();
  for (const cells of [12, 13, 14, 15]) runApart(cache, { cells }, { TRACEFEM_CACHE_GB: '0.004' });
  expect(filesUnder(cache).reduce((bytes, file) => bytes + statSync(file).size, 0)).toBeLessThan(4.2e6);
});

test('the tally of the sizes stays short, and keeps its sum', async () => {
  const folder = folderWith({ tally: '7\n'.repeat(5000) });
  await new Blobs(folder).trim(1e6);
  expect(readFileSync(join(folder, 'tally'), 'utf8')).toBe('35000\n');
});

test('a cache that cannot be written costs a warning, not the result', () => {
  const { outputs, warnings } = runApart(join(folderWith({ file: '' }), 'file'));
  expect(outputs.dofs).toBeGreaterThan(0);
  expect(warnings.join()).toMatch(/cannot be kept in the cache/);
});
