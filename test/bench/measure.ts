/** Times whole processes: ours and the peer's. */
import { spawnSync } from 'node:child_process';
import type { RunResult } from '../../index.js';

export interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

export interface Measurement extends Cost {
  readonly dofs: number;
  readonly l2: number;
}

export function timed(
  command: string,
  args: readonly string[],
  env: object = {},
): { stdout: string; stderr: string; seconds: number } {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    env: { ...process.env, ...env },
  });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr}`);
  return { stdout, stderr, seconds: (performance.now() - started) / 1000 };
}

export const flagsOf = (params: object): string[] =>
  Object.entries(params).flatMap(([name, value]) => ['--set', `${name}=${JSON.stringify(value)}`]);

// The peak that getrusage reports is inherited from this process.
const REPORT_MEMORY = `data:text/javascript,import { readFileSync } from 'node:fs';
process.on('exit', () => console.error(parseInt(readFileSync('/proc/self/status', 'utf8').split('VmHWM:')[1])))`;

/** A run of the command line with the cache off, unless a flag names one. */
export function runOurs(target: string, params: object, ...flags: string[]): Cost & RunResult {
  const args = [
    '--import',
    REPORT_MEMORY,
    'dist/tracefem.js',
    'run',
    target,
    '--json',
    '--no-cache',
    ...flagsOf(params),
    ...flags,
  ];
  const { stdout, stderr, seconds } = timed(process.execPath, args);
  return {
    ...(JSON.parse(stdout) as RunResult),
    seconds,
    megabytes: Number(stderr.trim().split('\n').at(-1)) / 1024,
  };
}

/** The peer's memory is the sum of its ranks' peaks. */
export function runPeer(degree: number, level: number, ranks: number): Measurement {
  const { stdout, seconds } = timed(
    'bash',
    ['test/bench/dealii/run.sh', 'torus', String(degree), String(level)],
    { RANKS: String(ranks) },
  );
  const result = JSON.parse(stdout) as { dofs: number; l2_error: number; peak_rss_mb: number };
  return { seconds, megabytes: result.peak_rss_mb, dofs: result.dofs, l2: result.l2_error };
}

/** The run whose time is in the middle. */
export const median = <T extends Pick<Cost, 'seconds'>>(runs: readonly T[]): T =>
  runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];

export function printTable(
  heading: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): void {
  for (const cells of [heading, heading.map(() => '---'), ...rows]) console.log(`| ${cells.join(' | ')} |`);
}
