/** The machine fails. Each run ends in the right answer or a clear message, and leaves no half-written file. */
import { existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { defineNode, pipeline, type RunResult, run } from '../index.js';
import { Running, stopAll } from './fixtures/processes.js';
import { COMMAND, type Ending, execute, filesUnder, folderWith } from './fixtures/workspace.js';

afterEach(stopAll);

const LONG = { tags: ['long'] };
const torus = (cells: number, degree: number, threads = 1): string =>
  `run examples/torus --json --set cells=${cells} --set degree=${degree} --threads ${threads}`;
const SMALL = torus(16, 1);

/** In the script, `tracefem` is the built command. `launcher` goes before the shell. */
function shell(script: string, cwd = folderWith(), launcher: readonly string[] = []): Ending {
  const prelude = `ulimit -c 0; tracefem() { "${process.execPath}" $NODE_FLAGS "${COMMAND}" "$@"; }`;
  const [command, ...args] = [...launcher, 'sh', '-c', `${prelude}; ${script}`];
  return execute(command, args, cwd);
}

const outputsOf = ({ stdout }: Pick<Ending, 'stdout'>): unknown => (JSON.parse(stdout) as RunResult).outputs;
const answers = new Map<string, unknown>();

function expectRight(ending: Ending, args = SMALL): void {
  if (!answers.has(args)) answers.set(args, outputsOf(shell(`tracefem ${args} --no-cache`)));
  expect(ending.status, ending.stderr).toBe(0);
  expect(outputsOf(ending)).toEqual(answers.get(args));
}

function expectMessage({ status, stderr }: Ending, message: RegExp, statuses = [1]): void {
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
  expect(statuses).toContain(status);
}

/** A mount in a namespace of its own needs no privileges on most Linux systems, and holds for root too. */
const OWN_MOUNTS = ['unshare', '--map-root-user', '--mount'];
const canMount = shell('mount -t tmpfs none .', folderWith(), OWN_MOUNTS).status === 0;
const onDisk = (size: string, script: string): Ending =>
  shell(`mkdir disk && mount -t tmpfs -o size=${size} none disk && ${script}`, folderWith(), OWN_MOUNTS);

test.runIf(canMount)('a full disk costs the cache a warning, and leaves it sound', LONG, () => {
  const args = `${SMALL} --cache disk`;
  const ending = onDisk(
    '100k',
    `tracefem ${args} >/dev/null && mount -o remount,size=50m disk && tracefem ${args}`,
  );
  expectRight(ending);
  expect(ending.stderr.match(/cannot be kept.*the disk is full/g)).toHaveLength(1);
});

test.runIf(canMount)('a full disk fails the files, and keeps the old ones whole', () => {
  const script = `echo old >disk/solution.vtu; tracefem ${SMALL} --no-cache --out disk >/dev/null; status=$?`;
  const ending = onDisk('16k', `${script}; ls -A disk; cat disk/*; exit $status`);
  expectMessage(ending, /cannot write "disk\/solution.vtu": the disk is full/);
  expect(ending.stdout).toBe('solution.vtu\nold\n');
});

test.runIf(canMount)('a read-only cache is read, and costs a warning where it lacks something', LONG, () => {
  const prepare = `tracefem ${SMALL} --cache disk >/dev/null && mount -o remount,ro disk`;
  const hit = onDisk('50m', `${prepare} && tracefem ${SMALL} --cache disk`);
  expectRight(hit);
  expect(hit.stdout).not.toMatch(/computed|read-only/);
  const miss = onDisk('50m', `${prepare} && tracefem ${torus(16, 2)} --cache disk`);
  expectRight(miss, torus(16, 2));
  expect(miss.stderr.match(/cannot be kept.*read-only/g)).toHaveLength(1);
});

test.runIf(canMount)('frames that have no room end the run with a message', LONG, () => {
  const flags = "--set 'levelset=x^2+y^2+z^2-1' --set initial=z --set end=1 --set steps=4 --set cells=12";
  const ending = onDisk(
    '16k',
    `TMPDIR=disk tracefem run transport ${flags} --no-cache --out out >/dev/null; status=$?; ls -A disk; exit $status`,
  );
  expectMessage(ending, /cannot store a frame.*the disk is full/);
  expect(ending.stdout).toBe('');
});

test('a cap on the size of files', LONG, () => {
  const cwd = folderWith();
  expectMessage(
    shell(`ulimit -f 20; tracefem ${SMALL} --cache cache --out out`, cwd),
    /warning.*larger than[^]*error.*larger than/,
  );
  expect(filesUnder(cwd).filter((path) => /\/(out|tmp)\//.test(path.slice(cwd.length)))).toEqual([]);
  expectRight(shell(`tracefem ${SMALL} --cache cache`, cwd));
});

test('results that cannot be printed are an error, and notes that cannot are none', LONG, () => {
  expectMessage(shell(`tracefem ${SMALL} >/dev/full`), /standard output: the disk is full/);
  expectRight(shell(`tracefem ${SMALL} 2>/dev/full`));
});

test.for(['8', '0.002'])('three runs at once share a cache of %s GB and a folder', LONG, async (size) => {
  const cwd = folderWith();
  const args = [COMMAND, ...`${SMALL} --cache cache --out out --over reaction=1,2,3,4,5,6`.split(' ')];
  const runs = [1, 2, 3].map(() => new Running(process.execPath, args, cwd, { TRACEFEM_CACHE_GB: size }));
  const { rows } = JSON.parse(execute(process.execPath, args).stdout) as RunResult;
  for (const each of runs) {
    expect(await each.ended, each.stderr).toBe(0);
    expect(JSON.parse(each.stdout)).toMatchObject({
      rows,
      warnings: expect.not.arrayContaining([expect.stringMatching(/cache/)]),
    });
  }
  expect(filesUnder(join(cwd, 'out')).filter((path) => path.endsWith('.tmp'))).toEqual([]);
});

/** Loaded before the command: the process gets the signal when a file in the folder is half written. */
const killer = (signal: string, folder: string, skipped: number): string => `
  import fs from 'node:fs';
  import { syncBuiltinESMExports } from 'node:module';
  const { writeFile } = fs.promises;
  let count = 0;
  fs.promises.writeFile = async (path, data, options) => {
    if (!path.includes('${folder}') || count++ !== ${skipped}) return writeFile(path, data, options);
    await writeFile(path, data.slice(0, data.length >> 1), options);
    process.kill(process.pid, '${signal}');
    await new Promise((resolve) => setTimeout(resolve, 10000));
  };
  syncBuiltinESMExports();`;

function killed(signal: string, folder: string, skipped: number): { cwd: string; status: number | null } {
  const cwd = folderWith({ 'killer.mjs': killer(signal, folder, skipped) });
  const { status } = shell(
    `NODE_FLAGS=--import=./killer.mjs; tracefem ${SMALL} --cache cache --out files; exit $?`,
    cwd,
  );
  return { cwd, status };
}

test('a kill in the middle of a file leaves only a hidden draft, which the next run removes', LONG, () => {
  const { cwd, status } = killed('SIGKILL', 'files/', 0);
  expect([status, readdirSync(join(cwd, 'files'))]).toEqual([137, [expect.stringMatching(/^\..*\.tmp$/)]]);
  expectRight(shell(`tracefem ${SMALL} --cache cache --out files`, cwd));
  expect(readdirSync(join(cwd, 'files'))).toEqual(['report.html', 'solution.ply', 'solution.vtu']);
});

test.for([
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGHUP', 129],
] as const)('%s in the middle of a file leaves nothing of it', LONG, ([signal, expected]) => {
  const { cwd, status } = killed(signal, 'files/', 1);
  expect([status, filesUnder(join(cwd, 'files')).map((path) => basename(path))]).toEqual([
    expected,
    ['solution.vtu'],
  ]);
});

test.for([0, 7, 30])('a kill in the middle of write %i to the cache leaves it sound', LONG, (skipped) => {
  const { cwd, status } = killed('SIGKILL', 'results-1/tmp/', skipped);
  expect(status).toBe(137);
  const drafts = filesUnder(join(cwd, 'cache/results-1/tmp'));
  expect(drafts).not.toEqual([]);
  for (const draft of drafts) utimesSync(draft, 0, 0);
  expectRight(shell(`tracefem ${SMALL} --cache cache`, cwd));
  expect(drafts.filter((draft) => existsSync(draft))).toEqual([]);
});

test('a thread that dies fails the run with a message, and the next run is right', LONG, () => {
  // The thread ends inside a chunk, at the moment when it would report that as done.
  const cwd = folderWith({
    'dying.cjs': `if (!require('node:worker_threads').isMainThread) {
      const { add } = Atomics;
      Atomics.add = (words, index, value) => (words.length === 64 ? process.exit(3) : add(words, index, value));
    }`,
  });
  const args = torus(48, 3, 2);
  expectMessage(
    shell(`NODE_OPTIONS='-r ./dying.cjs' tracefem ${args} --cache cache`, cwd),
    /a worker thread died/,
  );
  expectRight(shell(`tracefem ${args} --cache cache`, cwd), args);
});

test.for([300, 500, 700, 900, 1200, 3000])(
  'under a cap of %i MB, a run is right or says what it lacks',
  LONG,
  (megabytes) => {
    const args = torus(64, 3, 2);
    const ending = shell(`ulimit -d ${megabytes}000; tracefem ${args} --no-cache`);
    if (ending.status === 0 || megabytes === 3000) expectRight(ending, args);
    else expectMessage(ending, /memory.*Lower "cells"/, [1, 2]);
  },
);

test('a cap on addresses is named, and the remedy works', LONG, () => {
  const script = `ulimit -v 6000000; tracefem ${SMALL} --no-cache`;
  expectMessage(shell(script), /ulimit -v.*NODE_OPTIONS=--disable-wasm-trap-handler/);
  expectRight(shell(`export NODE_OPTIONS=--disable-wasm-trap-handler; ${script}`));
});

test('a file that is saved during a run does not get into the cache under its old content', async () => {
  const path = join(folderWith({ 'a.txt': 'old' }), 'a.txt');
  let saved = 'new';
  const node = defineNode({
    type: 'read',
    version: 1,
    settings: { file: { type: 'string', format: 'file' } },
    outputs: { text: 'text' },
    compute({ file }) {
      writeFileSync(file, saved);
      return { text: readFileSync(file, 'utf8') };
    },
  });
  const p = pipeline();
  p.output('text', p.add('read', node, { file: path }).text);
  await expect(run(p)).rejects.toThrow(/a\.txt" changed during the run/);
  writeFileSync(path, (saved = 'old'));
  expect((await run(p)).outputs.text).toBe('old');
});
