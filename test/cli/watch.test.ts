import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { binaryStl } from '../fixtures/files.js';
import { Running, startRedis, stopAll } from '../fixtures/processes.js';
import { startWorker } from '../fixtures/queue.js';
import { ellipsoid } from '../fixtures/solids.js';
import { COMMAND, folderWith, ROOT } from '../fixtures/workspace.js';

afterEach(stopAll);

const LONG = { tags: ['long'] };

const watch = (cwd: string, ...flags: string[]): Running =>
  new Running(process.execPath, [COMMAND, 'run', 'case.json', '--watch', '--threads', '1', ...flags], cwd);

/** As many editors do it. */
function save(cwd: string, name: string, content: object | string): void {
  const isRaw = typeof content === 'string' || content instanceof Buffer;
  writeFileSync(join(cwd, 'draft'), isRaw ? content : JSON.stringify(content));
  renameSync(join(cwd, 'draft'), join(cwd, name));
}

const params = { a: { type: 'number' } };
const part = (value: string): object => ({
  params,
  nodes: { b: { type: 'calculate', with: { a: '$a' }, value } },
  outputs: { b: '@b' },
});
const method = (use: string): object => ({
  params,
  nodes: { part: { type: 'pipeline', use, a: '$a' } },
  outputs: { b: '@part.b' },
});
const withValue = (a: number): object => ({ use: 'method.json', params: { a } });

test('it follows the case and its pipelines, through bad saves and missing files', async () => {
  const cwd = folderWith({
    'case.json': withValue(2),
    'method.json': method('part'),
    'part.json': part('a + 1'),
  });
  const watcher = watch(cwd);
  await watcher.says(/^b +3$/);
  save(cwd, 'case.json', withValue(5));
  await watcher.says(/^b +6$/);
  writeFileSync(join(cwd, 'part.json'), JSON.stringify(part('a * 2')));
  await watcher.says(/^b +10$/);
  save(cwd, 'case.json', '{ "use": ');
  await watcher.says(/^case.json:1:\d+ +expected a value/);
  save(cwd, 'method.json', method('new/part.json'));
  save(cwd, 'case.json', withValue(7));
  await watcher.says(/there is no file "new\/part.json"/);
  mkdirSync(join(cwd, 'new'));
  save(cwd, 'new/part.json', part('a^2'));
  await watcher.says(/^b +49$/);
  save(cwd, 'part.json', part('0'));
  await setTimeout(500);
  expect([await watcher.stop('SIGINT'), watcher.count(/Running again/)]).toEqual([130, 5]);
});

test('it follows a shape, and is not set off by its own files', LONG, async () => {
  const cwd = folderWith({
    'case.json': { use: 'surface', params: { levelset: { file: 'ball.stl' }, cells: 12 } },
    'ball.stl': binaryStl(ellipsoid(8)),
  });
  const watcher = watch(cwd, '--out', '.');
  await watcher.says(/^area +12\.[^]*watching/);
  rmSync(join(cwd, 'ball.stl'));
  await watcher.says(/cannot read "ball.stl"/);
  save(cwd, 'ball.stl', binaryStl(ellipsoid(8, [3, 3, 3])));
  await watcher.says(/^area +11\d\./);
  await watcher.says(/watching/, 3);
  await setTimeout(500);
  expect(watcher.count(/Running again/)).toBe(2);
});

test('a folder that is named like the pipeline is no file of the run', async () => {
  const cwd = folderWith({ 'case.json': { use: 'method', params: { a: 2 } }, 'method.json': part('a + 1') });
  const watcher = watch(cwd, '--out', 'method');
  await watcher.says(/watching|Running again/);
  await setTimeout(400);
  expect(watcher.count(/Running again/)).toBe(0);
});

const steps = (count: number): object => ({
  use: 'transport',
  params: { levelset: 'x^2 + y^2 + z^2 - 1', initial: 'z', end: 1, steps: count, cells: 12 },
});

test('a save cancels the run, and so does Ctrl-C', LONG, async () => {
  const cwd = folderWith({ 'case.json': steps(1e6) });
  const watcher = watch(cwd);
  await watcher.says(/^ +step/);
  save(cwd, 'case.json', steps(2));
  await watcher.says(/^dofs[^]*so the run is cancelled[^]*watching/);
  save(cwd, 'case.json', steps(2e6));
  await watcher.says(/^ +step/, 3);
  expect([await watcher.stop('SIGINT'), watcher.count(/^dofs/)]).toEqual([130, 1]);
});

test('it follows a plugin', LONG, async () => {
  const plugin = (
    value: number,
  ): string => `import { defineNode } from ${JSON.stringify(join(ROOT, 'dist/index.js'))};
    export const node = defineNode({ type: 'mine', version: 1, outputs: { value: 'number' }, compute: () => ({ value: ${value} }) });`;
  const cwd = folderWith({
    'case.json': { nodes: { a: { type: 'mine' } }, outputs: { a: '@a' } },
    'mine.mjs': plugin(1),
  });
  const watcher = watch(cwd, '--plugin', 'mine.mjs');
  await watcher.says(/^a +1$/);
  save(cwd, 'mine.mjs', plugin(2));
  await watcher.says(/^a +2$/);
});

test('it works with a queue', LONG, async () => {
  const { url } = await startRedis(folderWith());
  const cwd = folderWith({ 'case.json': withValue(2), 'method.json': part('a + 1') });
  const watcher = watch(cwd, '--queue', url);
  await watcher.says(/no worker yet/);
  save(cwd, 'case.json', withValue(5));
  await watcher.says(/no worker yet/, 2);
  const worker = await startWorker(url);
  await watcher.says(/^b +6$/);
  expect(worker.count(/^started/)).toBe(1);
});
