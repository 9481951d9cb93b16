/** Workers, callers and Redis that come and go. */
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { startRedis, stopAll, until } from '../fixtures/processes.js';
import { resultOf, spheres, startRun, startWorker } from '../fixtures/queue.js';
import { execute, folderWith, ROOT } from '../fixtures/workspace.js';

afterEach(stopAll);

const LONG = { tags: ['long'] };
const STUDY = spheres(8, 32);
const SLOW_ROW = [...spheres(1, 48), '--set', 'degree=4'];

let local: Promise<unknown> | undefined;
const localRows = (): Promise<unknown> => (local ??= resultOf(startRun(STUDY)).then(({ rows }) => rows));
const keys = (port: number, pattern: string): string[] =>
  execute('redis-cli', ['-p', String(port), 'keys', pattern])
    .stdout.split('\n')
    .filter(Boolean);

test(
  'a caller waits for a worker, withdraws its rows on Ctrl-C, and picks up the finished ones',
  LONG,
  async () => {
    const { url, port } = await startRedis(folderWith());
    const study = [...spheres(12, 8), '--queue', url];
    const first = startRun(study);
    await first.says(/no worker yet/);
    expect(await first.stop('SIGINT')).toBe(130);
    expect(keys(port, '*:wait')).toEqual([]);

    const second = startRun(study);
    await second.says(/no worker yet/);
    await second.stop('SIGKILL');
    const worker = await startWorker(url);
    await worker.says(/^finished/, 12);
    expect(await worker.stop('SIGINT')).toBe(130);
    expect(readdirSync(worker.home)).toEqual(['cache']);

    const third = startRun(study);
    const { rows = [], nodes } = await resultOf(third);
    expect(third.stderr).toMatch(/picked up 12 of 12 rows/);
    expect(rows.filter(({ outputs }) => outputs)).toHaveLength(12);
    expect(new Set(nodes.map(({ status }) => status))).toEqual(new Set(['cached']));
  },
);

test('the row of a worker that is killed is done by another, and nothing is left behind', LONG, async () => {
  const expected = await localRows();
  const { url } = await startRedis(folderWith());
  const [victim, other] = [await startWorker(url), await startWorker(url)];
  const caller = startRun([...STUDY, '--queue', url]);
  await victim.says(/^started/, 2);
  await victim.stop('SIGKILL');
  expect(readdirSync(victim.home)).toEqual(['cache']);
  expect((await resultOf(caller)).rows).toEqual(expected);
  expect([victim.count(/^finished/), other.count(/^finished/)]).toEqual([1, 7]);
});

test.for([
  ['with persistence', '--appendonly yes', 'SIGKILL'],
  ['in good order', '--appendonly yes', 'SIGTERM'],
  ['and loses everything', '', 'SIGKILL'],
] as const)('a study goes on when Redis restarts %s', LONG, async ([, settings, signal]) => {
  const expected = await localRows();
  const folder = folderWith();
  const { url, port, server } = await startRedis(folder, settings);
  const [worker] = [await startWorker(url), await startWorker(url)];
  const caller = startRun([...STUDY, '--queue', url]);
  await worker.says(/^started/, 2);
  await server.stop(signal);
  await setTimeout(3000);
  await startRedis(folder, settings, port);
  expect((await resultOf(caller)).rows).toEqual(expected);
  expect(caller.stderr).toMatch(/is lost[^]*is back/);
});

test('a caller gives up when Redis stays away, and a worker still obeys Ctrl-C', LONG, async () => {
  const { url, server } = await startRedis(folderWith());
  const [caller, other] = [startRun([...STUDY, '--queue', url]), startRun([...SLOW_ROW, '--queue', url])];
  for (const each of [caller, other]) await each.says(/no worker yet/);
  const worker = await startWorker(url);
  await worker.says(/^started/);
  await server.stop('SIGKILL');
  expect([await other.stop('SIGINT'), await worker.stop('SIGINT')]).toEqual([130, 130]);
  expect(await resultOf(caller, 1)).toEqual({
    error: expect.stringMatching(/has not answered for a minute/),
  });
});

test('a caller that is killed midway computes no row twice, and gets all files', LONG, async () => {
  const expected = await localRows();
  const { url, port } = await startRedis(folderWith());
  const worker = await startWorker(url);
  const [study, cwd] = [[...STUDY, '--queue', url, '--out', 'out'], folderWith()];
  const first = startRun(study, cwd);
  await worker.says(/^started/, 4);
  await first.stop('SIGKILL');
  const { rows, files } = await resultOf(startRun(study, cwd));
  expect(rows).toEqual(expected);
  expect(
    files.filter((path) => path.endsWith('.vtu') && readFileSync(join(cwd, path)).length > 0),
  ).toHaveLength(8);
  expect(worker.count(/^started/)).toBe(8);
  expect(keys(port, '*:output:*')).toEqual([]);
  // Another folder needs the files again.
  expect((await resultOf(startRun(study))).files).toEqual(files);
});

test('two callers of one study both get it', LONG, async () => {
  const expected = await localRows();
  const { url } = await startRedis(folderWith());
  await startWorker(url);
  const callers = [1, 2].map(() => startRun([...STUDY, '--queue', url, '--out', 'out']));
  for (const caller of callers) expect((await resultOf(caller)).rows).toEqual(expected);
});

test('a worker hands its row back on Ctrl-C', LONG, async () => {
  const { url, port } = await startRedis(folderWith());
  const worker = await startWorker(url);
  const caller = startRun([...SLOW_ROW, '--queue', url]);
  await worker.says(/^started/);
  await setTimeout(300);
  // A terminal sends it to the whole group.
  process.kill(worker.children()[0], 'SIGINT');
  expect(await worker.stop('SIGINT')).toBe(130);
  expect([keys(port, '*:wait').length, keys(port, '*:active').length]).toEqual([1, 0]);
  await caller.says(/no worker left/);
  await startWorker(url);
  await resultOf(caller);
});

test('a worker whose terminal closes leaves nothing behind', LONG, async () => {
  const worker = await startWorker((await startRedis(folderWith())).url);
  process.kill(worker.children()[0], 'SIGHUP');
  expect([await worker.stop('SIGHUP'), readdirSync(worker.home)]).toEqual([130, []]);
});

test('a row whose process dies each time fails alone, and the worker goes on', LONG, async () => {
  const { url } = await startRedis(folderWith());
  const worker = await startWorker(url);
  const caller = startRun([...spheres(1, 40), '--over', 'degree=5,1', '--queue', url]);
  for (let attempt = 1; attempt <= 3; attempt++) {
    await worker.says(/^started.*degree = 5/, attempt);
    await setTimeout(300);
    await until(() => worker.children().length > 0);
    process.kill(worker.children()[0], 'SIGKILL');
  }
  const { rows = [] } = await resultOf(caller, 1);
  expect(rows.map(({ error }) => error)).toEqual([
    expect.stringMatching(/died 3 times, last by SIGKILL/),
    undefined,
  ]);
});

test('a row on which five workers die fails alone', LONG, async () => {
  const { url } = await startRedis(folderWith());
  const caller = startRun([...spheres(1, 40), '--over', 'degree=5,1', '--queue', url]);
  for (let death = 0; death < 5; death++) {
    const worker = await startWorker(url);
    await worker.says(/^started.*degree = 5/);
    await worker.stop('SIGKILL');
  }
  await startWorker(url);
  const { rows = [] } = await resultOf(caller, 1);
  expect(rows.map(({ error }) => error)).toEqual([expect.stringMatching(/5 workers died/), undefined]);
});

test('a worker of another version refuses, and does not disturb one of the same', LONG, async () => {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as object;
  const copy = folderWith({ 'package.json': { ...manifest, version: '99.0.0' } });
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const { url } = await startRedis(folderWith());
  const stranger = await startWorker(url, {}, join(copy, 'dist/tracefem.js'));
  const study = [...spheres(4, 8), '--queue', url];
  expect(await resultOf(startRun(study), 1)).toEqual({
    error: expect.stringMatching(/have version 99\.0\.0\+\w+ of tracefem, and refuse/),
  });
  expect(stranger.stderr).toMatch(/refused the rows of a caller of version/);
  await startWorker(url);
  await resultOf(startRun(study));
  expect(stranger.count(/^started/)).toBe(0);
});

test('a Redis that is out of memory is an error', LONG, async () => {
  const { url } = await startRedis(folderWith(), '--maxmemory 1');
  expect(await resultOf(startRun([...spheres(2, 8), '--queue', url]), 1)).toEqual({
    error: expect.stringMatching(/out of memory/),
  });
});
