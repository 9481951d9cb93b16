/** A study gives on workers what it gives here. */
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { RunResult } from '../../index.js';
import { binaryStl } from '../fixtures/files.js';
import { nrrd, sampled } from '../fixtures/files-images.js';
import { startRedis, stopAll } from '../fixtures/processes.js';
import { resultOf, startRun, startWorker } from '../fixtures/queue.js';
import { ellipsoid } from '../fixtures/solids.js';
import { filesUnder, folderWith } from '../fixtures/workspace.js';

let url = '';
beforeAll(async () => {
  ({ url } = await startRedis(folderWith()));
  await startWorker(url);
});
afterAll(stopAll);

const SPHERE = { levelset: 'x^2 + y^2 + z^2 - 1', cells: 8, degree: 1 };

/** The report has the date and the times. */
const digests = (folder: string): object =>
  Object.fromEntries(
    filesUnder(folder).map((path) => [
      relative(folder, path),
      path.endsWith('.html') || createHash('sha256').update(readFileSync(path)).digest('hex'),
    ]),
  );

/** Runs case.json here and on the worker, and expects the same of both. */
async function onBoth(
  files: Parameters<typeof folderWith>[0],
  flags: string[],
  status = 0,
): Promise<RunResult> {
  const [here, there] = [folderWith(files), folderWith(files)];
  const local = await resultOf(startRun(['case.json', ...flags], here), status);
  const queued = await resultOf(startRun(['case.json', ...flags, '--queue', url], there), status);
  expect({ ...queued, nodes: [] }).toEqual({ ...local, nodes: [] });
  expect(digests(there)).toEqual(digests(here));
  for (const folder of [here, there]) rmSync(folder, { recursive: true });
  return queued;
}

test('named studies with orders, expectations, warnings and a row that fails', async () => {
  const studies = {
    area: { use: 'surface', expect: [{ area: 4 * Math.PI, within: 0.1 }, { volume: 1 }] },
    errors: { params: { exact: 'x*y' }, over: { cells: [8, 16] } },
    mixed: { over: { source: ['1', 'sqrt(x)', 'x'] } },
  };
  const {
    rows = [],
    warnings,
    nodes,
  } = await onBoth({ 'case.json': { use: 'laplace-beltrami', params: SPHERE, studies } }, [], 1);
  expect(rows[0].checks?.map(({ passed }) => passed)).toEqual([true, false]);
  expect(rows[2].orders?.l2).toBeGreaterThan(1.5);
  expect(rows.map(({ error }) => error).slice(3)).toEqual([
    undefined,
    expect.stringMatching(/^case.json:\d+:\d+ /),
    undefined,
  ]);
  expect(warnings.join()).toMatch(/mixed, source = "1": /);
  expect(nodes).toContainEqual({ id: 'u', status: 'computed', seconds: expect.any(Number), row: 5 });
});

test("a user's pipeline with a part, and files that only the caller has, give files with --out", async () => {
  const part = {
    params: { shape: { $ref: 'standard/levelset' } },
    nodes: {
      geometry: { type: 'pipeline', use: 'parts/trace-geometry', levelset: '$shape', cells: 8, degree: 1 },
      drawing: { type: 'output.draw', on: '@geometry.surface', shape: '@geometry.shape' },
    },
    outputs: { area: '@geometry.area', drawing: '@drawing' },
  };
  const method = {
    params: part.params,
    nodes: {
      part: { type: 'pipeline', use: 'parts/mine.json', shape: '$shape' },
      vtu: { type: 'output.vtu', drawing: '@part.drawing' },
      view: { type: 'output.view', of: '@part.drawing' },
    },
    outputs: { area: '@part.area' },
    files: { 'shape.vtu': '@vtu' },
    report: { Shape: '@view' },
  };
  const shape = ['a/ball.stl', 'b/ball.stl', 'a/ball.stl'].map((file) => ({ file }));
  const { rows = [], files } = await onBoth(
    {
      'case.json': { use: 'methods/mine.json', over: { shape } },
      'methods/mine.json': method,
      'methods/parts/mine.json': part,
      'a/ball.stl': binaryStl(ellipsoid(4)),
      'b/ball.stl': binaryStl(ellipsoid(4, [2, 2, 2])),
    },
    ['--out', 'out'],
  );
  expect(Number(rows[1].outputs?.area) / Number(rows[0].outputs?.area)).toBeCloseTo(4, 3);
  expect(files).toContain(join('out', 'shape#3', 'shape.vtu'));
});

test('a case with no "over" has outputs, and bad input that only the worker finds gives status 2', {
  tags: ['long'],
}, async () => {
  const files = { 'case.json': { use: 'laplace-beltrami', params: { ...SPHERE, exact: 'z' } } };
  expect((await onBoth(files, [])).outputs.l2).toBeLessThan(0.5);
  expect(await onBoth(files, ['--set', 'source=log(x)'], 2)).toMatchObject({
    problems: [{ place: '--set source' }],
  });
});

test('a loop in time gives its frames, and one that stops gives what it had', {
  tags: ['long'],
}, async () => {
  const params = { ...SPHERE, initial: 'z', end: 1, steps: 4 };
  const over = { source: ['0', 'sqrt(0.6 - t)'] };
  const { rows = [], files } = await onBoth(
    { 'case.json': { use: 'transport', params, over } },
    ['--out', 'out'],
    1,
  );
  expect(rows[0].outputs?.history).toHaveLength(5);
  expect(rows[1].partial?.history).toHaveLength(3);
  expect(files.filter((path) => path.endsWith('.pvd'))).toHaveLength(2);
});

test('an input file that is larger than any value of Redis', { tags: ['long'] }, async () => {
  const steps = [0, 1, 2].map((axis) => [0, 0, 0].with(axis, 0.25));
  const grid = { sizes: [16, 16, 16], origin: [-1.875, -1.875, -1.875], steps };
  const image = nrrd(sampled(grid, (x, y, z) => 1 - x * x - y * y - z * z));
  // The header of a gzip stream may hold a comment of any length, which ends with a zero.
  const packed = gzipSync(image);
  const comment = Buffer.alloc(600e6, randomBytes(1001).toString('hex'));
  const head = Buffer.from(packed.subarray(0, 10)).fill(16, 3, 4);
  const large = Buffer.concat([head, comment, Buffer.of(0), packed.subarray(10)]);
  const params = { levelset: { file: 'ball.nrrd.gz', level: 0 }, cells: 12 };
  const { outputs } = await onBoth({ 'case.json': { use: 'surface', params }, 'ball.nrrd.gz': large }, []);
  expect(outputs.area).toBeCloseTo(4 * Math.PI, 1);
});
