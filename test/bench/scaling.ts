/** How the cost grows with the unknowns and falls with the threads, and what a cached run costs. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median, printTable, runOurs, timed } from './measure.js';
import { RACE_PROBLEM, RACES } from './races.js';

const typical = (repeats: number, params: object, ...flags: string[]): ReturnType<typeof runOurs> =>
  median(
    Array.from({ length: repeats }, () =>
      runOurs('laplace-beltrami', { ...RACE_PROBLEM, ...params }, ...flags),
    ),
  );

export function sizes(repeats: number): void {
  const rows = [
    [1, 18],
    [1, 121],
    [1, 382],
    [1, 1210],
    [2, 70],
    [2, 222],
    [3, 41],
    [3, 129],
  ].map(([degree, cells]) => {
    const { outputs, seconds, megabytes } = typical(cells > 1000 ? 1 : repeats, {
      degree,
      cells,
      solver: 'cg-multigrid',
    });
    return [
      degree,
      Number(outputs.dofs).toLocaleString('en'),
      Number(outputs.iterations),
      `${seconds.toFixed(1)} s`,
      `${megabytes.toFixed(0)} MB`,
    ];
  });
  printTable(['Degree', 'Unknowns', 'Iterations', 'Time', 'Memory'], rows);
}

export function threads(repeats: number): void {
  const rows = RACES.map(({ name, ours }) => {
    const [one, two] = ['1', '2'].map((count) => typical(repeats, ours, '--threads', count).seconds);
    return [name, `${one.toFixed(2)} s`, `${two.toFixed(2)} s`, (one / two).toFixed(2)];
  });
  printTable(['Race', 'One thread', 'Two threads', 'Times faster'], rows);
}

export function cached(): void {
  const cache = mkdtempSync(join(tmpdir(), 'tracefem-bench-'));
  const commands = [
    ['-e', '0'],
    ['dist/tracefem.js', 'run', 'examples/torus', '--cache', cache],
  ];
  const rounds = Array.from({ length: 21 }, () => commands.map((args) => timed(process.execPath, args)));
  const [empty, ours] = [0, 1].map((i) => 1000 * median(rounds.map((round) => round[i])).seconds);
  rmSync(cache, { recursive: true });
  printTable(
    ['Empty process', 'Cached `examples/torus`', 'Ratio'],
    [[`${empty.toFixed(0)} ms`, `${ours.toFixed(0)} ms`, (ours / empty).toFixed(1)]],
  );
}
