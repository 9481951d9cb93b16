/** Studies on workers of one thread each. Every run gets a new Redis and new workers without a cache. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RunResult } from '../../index.js';
import { Running, startRedis, stopAll } from '../fixtures/processes.js';
import { flagsOf, median, printTable } from './measure.js';

const STUDIES = [
  { count: 10, cells: 96, degree: 3, mostRepeats: Infinity },
  { count: 24, cells: 48, degree: 3, mostRepeats: Infinity },
  { count: 1000, cells: 8, degree: 1, mostRepeats: 1 },
];

const tracefem = (...args: string[]): Running =>
  new Running(process.execPath, ['dist/tracefem.js', ...args, '--threads', '1', '--no-cache']);

interface Timing {
  readonly seconds: number;
  readonly rows: readonly string[];
}

/** The time is that of the caller's process. Without workers, it computes the rows itself. */
async function measure(study: readonly string[], count: number): Promise<Timing> {
  const folder = mkdtempSync(join(tmpdir(), 'tracefem-bench-'));
  try {
    const flags = count > 0 ? ['--queue', (await startRedis(folder)).url] : [];
    const workers = Array.from({ length: count }, () => tracefem('worker', ...flags));
    for (const worker of workers) await worker.says(/waiting for rows/);
    const started = performance.now();
    const caller = tracefem('run', ...study, '--json', ...flags);
    if ((await caller.ended) !== 0) throw new Error(`The study failed:\n${caller.stderr}`);
    const seconds = (performance.now() - started) / 1000;
    const { rows = [] } = JSON.parse(caller.stdout) as RunResult;
    return { seconds, rows: rows.map((row) => JSON.stringify(row)) };
  } finally {
    await stopAll();
    rmSync(folder, { recursive: true });
  }
}

export async function queue(repeats: number): Promise<void> {
  const table: (string | number)[][] = [];
  for (const { count, cells, degree, mostRepeats } of STUDIES) {
    const spheres = Array.from({ length: count }, (_, i) => `x^2 + y^2 + z^2 - ${1 + i / count}`);
    const params = { exact: 'x*y', box: 1.6, cells, degree };
    const study = ['laplace-beltrami', ...flagsOf(params), '--over', `levelset=${spheres.join()}`];
    const runs: Timing[][] = [[], [], []];
    for (let repeat = 0; repeat < Math.min(repeats, mostRepeats); repeat++)
      for (const [workers, timings] of runs.entries()) timings.push(await measure(study, workers));
    const [local, one, two] = runs.map(median);
    const same = Math.min(
      ...runs.flat().map(({ rows }) => rows.filter((row, i) => row === local.rows[i]).length),
    );
    table.push([
      `${count.toLocaleString('en')} spheres, ${cells} cells, degree ${degree}`,
      ...[local, one, two].map(({ seconds }) => `${seconds.toFixed(1)} s`),
      (one.seconds / two.seconds).toFixed(2),
      `${same} of ${count}`,
    ]);
  }
  printTable(
    ['Study', 'No queue', 'One worker', 'Two workers', 'Speed-up', 'Rows with the same bits'],
    table,
  );
}
