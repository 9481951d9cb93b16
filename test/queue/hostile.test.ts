/** Jobs and replies that tracefem would never send. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../graph/hash.js';
import { errorOf } from '../../graph/queue/messages.js';
import { inputKey, outputKey, PREFIX, queueName, Store } from '../../graph/queue/store.js';
import { binaryStl } from '../fixtures/files.js';
import { startRedis, stopAll, until } from '../fixtures/processes.js';
import { resultOf, spheres, startRun, startWorker } from '../fixtures/queue.js';
import { ellipsoid } from '../fixtures/solids.js';
import { folderWith } from '../fixtures/workspace.js';

let [url, version, outside, count] = ['', '', '', 0];
let [store, queue, worker]: [Store, Queue, Awaited<ReturnType<typeof startWorker>>] = [] as never;

beforeAll(async () => {
  ({ url } = await startRedis(folderWith()));
  worker = await startWorker(url);
  version = /version (\S+)/.exec(worker.stderr)?.[1] ?? '';
  store = new Store(new Redis(url, { protocol: 2 }));
  queue = new Queue(queueName(version), { connection: store.redis, prefix: PREFIX });
  outside = folderWith({
    'ball.stl': binaryStl(ellipsoid(3)),
    'part.json': { nodes: {}, outputs: {} },
    'plugin.mjs': "(await import('node:fs')).writeFileSync(new URL('ran', import.meta.url), '');",
  });
});
afterAll(() => {
  store.redis.disconnect();
  return stopAll();
});

/** The worker's message for a job with this pipeline. */
async function answerTo(pipeline: object, order: object = {}, contents: object = {}): Promise<string> {
  const packed = (value: object): object => ({ place: { source: 'job', folder: outside }, value });
  const rows = [
    { pipeline: { name: 'job', root: packed({ nodes: {}, outputs: {}, ...pipeline }) }, given: packed({}) },
  ];
  const bytes = serialize({ rows, pipelines: new Map(), dataFiles: new Map(), ...contents });
  const [parcel, jobId] = [sha256(bytes), `job-${count++}`];
  await store.putFile(inputKey(parcel), parcel, [bytes]);
  await queue.add(
    'row',
    { version, title: 'a test', parcel, row: 0, inputs: [], hasFiles: true, ...order },
    { jobId },
  );
  await until(() => store.getReply(jobId));
  const { mishap, outcome } = (await store.getReply(jobId)) ?? {};
  expect(outcome).toBeUndefined();
  expect(readdirSync(outside)).toEqual(['ball.stl', 'part.json', 'plugin.mjs']);
  return mishap ? errorOf(mishap).message : '';
}

const reading = (file: string): object => ({ nodes: { a: { type: 'shape', levelset: { file } } } });

test('a job cannot read a file of the worker', async () => {
  for (const file of ['ball.stl', join(outside, 'ball.stl')])
    expect(await answerTo(reading(file))).toMatch(/did not come with the job/);
  for (const use of ['part.json', 'surface'])
    expect(await answerTo({ nodes: { a: { type: 'pipeline', use } } })).toMatch(/did not come with the job/);
  const file = { hash: sha256(''), name: `../../../../../../../..${outside}/ball.stl` };
  const dataFiles = new Map([[JSON.stringify([outside, 'ball.stl']), file]]);
  expect(await answerTo(reading('ball.stl'), {}, { dataFiles })).toMatch(/did not come with the job/);
});

test("a job cannot write outside the worker's folders", async () => {
  const name = `../../../../../../../..${outside}/new`;
  for (const order of [
    { inputs: [{ hash: sha256(''), name }] },
    { inputs: [{ hash: name, name: 'a' }] },
    { parcel: name },
  ])
    expect(await answerTo({}, order)).toMatch(/refuses the job/);
  expect(await answerTo({ files: { [name]: '@a' } })).toMatch(/cannot be a name/);
});

test('a job cannot bring code', async () => {
  const plugin = [join(outside, 'plugin.mjs')];
  expect(await answerTo({ nodes: { a: { type: 'my.node' } } }, { plugin })).toMatch(/unknown node type/);
  expect(await answerTo({ nodes: { a: { type: 'shape', levelset: 'process.exit(1)' } } })).toMatch(
    /"levelset"/,
  );
  // This pattern would never finish. The job gets as far as the check of its id.
  const slow = { type: 'string', pattern: '^(a+)+$', default: `${'a'.repeat(80)}b` };
  expect(await answerTo({ params: { slow } })).toMatch(/reads the job differently/);
});

test('nonsense and other versions are refused, and the worker goes on', async () => {
  expect(await answerTo({}, { version: '0.0.0' })).toMatch(/refuses a job of version "0.0.0"/);
  expect(await answerTo({}, { inputs: 7 })).toMatch(/no row of a study/);
  expect(await answerTo({}, { row: 7 })).toMatch(/cannot read the job/);
  expect(await answerTo({}, {}, { rows: null })).toMatch(/cannot read the job/);
  expect(await answerTo({})).toMatch(/reads the job differently/);
});

test("a reply cannot write outside the caller's folder", { tags: ['long'] }, async () => {
  await worker.stop('SIGINT');
  const cwd = folderWith();
  const caller = startRun([...spheres(1, 9), '--queue', url, '--out', 'out'], cwd);
  await until(() => queue.getWaitingCount());
  const [{ id = '' }] = await queue.getWaiting();
  const file = { name: '../../escaped', hash: sha256('x') };
  await store.putFile(outputKey(id, file.hash), file.hash, [Buffer.from('x')]);
  await store.putReply(id, { nodes: [], warnings: [], files: [file], outcome: { outputs: {}, figures: [] } });
  expect((await resultOf(caller, 1)).rows?.[0].error).toMatch(/not one of this row's/);
  expect(existsSync(join(cwd, 'escaped'))).toBe(false);
});
