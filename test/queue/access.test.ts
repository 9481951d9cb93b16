/** URLs, passwords and TLS. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { addressOf } from '../../graph/queue/address.js';
import { freePort, Running, startRedis, stopAll } from '../fixtures/processes.js';
import { resultOf, spheres, startRun, startWorker } from '../fixtures/queue.js';
import { COMMAND, execute, folderWith, tracefem } from '../fixtures/workspace.js';

afterEach(stopAll);

const PLACE = { source: '--queue', folder: '' };
const STUDY = spheres(1, 8);

async function refusal(url: string, env = {}): Promise<string> {
  const caller = startRun([...STUDY, '--queue', url], undefined, env);
  await resultOf(caller, 1);
  expect(caller.stdout + caller.stderr).not.toMatch(/sesame|\n +at /);
  return caller.stderr;
}

test('a run without a queue does not load its packages', () => {
  const listing = "process.on('exit', () => console.error(Object.keys(require.cache).join()));";
  const { status, stderr } = tracefem(['run', ...STUDY], folderWith({ 'list.cjs': listing }), {
    NODE_OPTIONS: '-r ./list.cjs',
  });
  expect([status, stderr]).toEqual([0, expect.stringContaining('validators')]);
  expect(stderr).not.toMatch(/bullmq|ioredis/);
});

test('the parts of a URL', () => {
  expect(addressOf('rediss://me:a%2Fb@c@queue.invalid:7/3', PLACE)).toEqual({
    name: 'rediss://queue.invalid:7/3',
    options: {
      host: 'queue.invalid',
      port: 7,
      db: 3,
      username: 'me',
      password: 'a/b@c',
      tls: { servername: 'queue.invalid' },
    },
  });
  expect(addressOf('redis://word@[::1]', PLACE).options).toEqual({
    host: '::1',
    port: 6379,
    db: 0,
    password: 'word',
  });
});

test.each([
  '',
  'redis://',
  'sesame',
  'http://:sesame@a',
  'redis://:sesame',
  'redis://a:1/sesame@b',
  'redis://:sesame%@a',
  'redis://a?password=sesame',
])('%j is refused, and not quoted', (url) =>
  expect(() => addressOf(url, PLACE)).toThrow(/^--queue {2}expected a URL(?!.*sesame)/),
);

test('no Redis is an error on both sides', async () => {
  const url = `redis://:sesame@127.0.0.1:${await freePort()}`;
  expect(await refusal(url)).toMatch(/^error: cannot use Redis at redis:\/\/127.0.0.1:\d+: nothing listens/);
  expect(tracefem(['worker', '--queue', url])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/nothing listens/),
  });
  for (const args of [
    ['worker'],
    ['check', 'surface', `--queue=${url}`],
    ['check', 'surface', `--queue=${url.replace('sesame', 'open sesame')}`],
    ['run', url, '--json'],
    ['run', 'surface', '--queue', url, '--plugin', 'mine.mjs'],
  ]) {
    const { status, stdout, stderr } = tracefem(args);
    expect([status, stdout + stderr]).toEqual([2, expect.not.stringContaining('sesame')]);
  }
});

test('a password works, and is never shown', { tags: ['long'] }, async () => {
  const { port } = await startRedis(folderWith(), '--requirepass open/sesame');
  const url = `redis://:open%2Fsesame@127.0.0.1:${port}/2`;
  const worker = await startWorker(url);
  const caller = startRun([...STUDY, '--queue', url]);
  await resultOf(caller);
  const commandLine = readFileSync(`/proc/${worker.pid}/cmdline`, 'utf8');
  expect(caller.stdout + caller.stderr + worker.stderr + commandLine).not.toMatch(/sesame/);
  expect(await refusal(url.replace('open', 'shut'))).toMatch(/password is wrong/);
});

test('TLS with a user works, and each mistake with it is named', { tags: ['long'] }, async () => {
  const folder = folderWith();
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -out cert.pem';
  execute('openssl', `${request} -subj /CN=test -addext subjectAltName=IP:127.0.0.1`.split(' '), folder);
  const plainPort = await freePort();
  const { port } = await startRedis(
    folder,
    `--port ${plainPort} --tls-port PORT --tls-cert-file cert.pem --tls-key-file key.pem --tls-auth-clients no --requirepass other --user me on >sesame ~tracefem:* +@all`,
  );
  const [url, env] = [
    `rediss://me:sesame@127.0.0.1:${port}`,
    { NODE_EXTRA_CA_CERTS: join(folder, 'cert.pem') },
  ];
  await startWorker(url, env);
  await resultOf(startRun([...STUDY, '--queue', url], undefined, env));
  expect(await refusal(url)).toMatch(/certificate is not trusted/);
  expect(await refusal(url.replace('me:sesame@', ''), env)).toMatch(/needs a password/);
  expect(await refusal(`${url}/99`, env)).toMatch(/no database of that number/);
  expect(await refusal(url.replace('rediss', 'redis'))).toMatch(/whether it takes redis:\/\/ or rediss/);
  expect(await refusal(url.replace(String(port), String(plainPort)))).toMatch(/whether it takes/);
});

test('a server that repeats the password in its error does not get it printed', {
  tags: ['long'],
}, async () => {
  const { port } = await startRedis(folderWith(), '--rename-command AUTH other');
  const url = `redis://:sesame@127.0.0.1:${port}`;
  expect(await refusal(url)).toMatch(/unknown command/);
  const worker = new Running(process.execPath, [COMMAND, 'worker', '--queue', url]);
  expect([await worker.ended, worker.stderr]).toEqual([1, expect.not.stringContaining('sesame')]);
});
