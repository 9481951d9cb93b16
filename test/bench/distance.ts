/** Redistancing at 403,620 points, against a solve of degree 2 on the same torus with about as many unknowns. */
import { WAVY_TORUS } from '../fixtures/problems.js';
import { median, printTable, runOurs } from './measure.js';

const RUNS: readonly [string, string, object][] = [
  ['laplace-beltrami', '', { levelset: 'd', source: 'z', cells: 194 }],
  ['redistance', 'newton', { algorithm: 'newton', cells: 192 }],
  ['redistance', 'nested', { algorithm: 'nested', cells: 192 }],
];

export function distance(repeats: number): void {
  const results = RUNS.map(([name, , params]) =>
    median(Array.from({ length: repeats }, () => runOurs(name, { ...WAVY_TORUS, degree: 2, ...params }))),
  );
  printTable(
    ['Pipeline', 'Algorithm', 'Unknowns', 'Time', 'Memory', 'Share of the solve'],
    results.map(({ outputs, seconds, megabytes }, i) => [
      RUNS[i][0],
      RUNS[i][1],
      Number(outputs.dofs).toLocaleString('en'),
      `${seconds.toFixed(2)} s`,
      `${megabytes.toFixed(0)} MB`,
      (seconds / results[0].seconds).toFixed(2),
    ]),
  );
}
