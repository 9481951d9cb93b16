/** Four races against deal.II, on -Δu + u = f on the torus. Each asks for what the peer reaches with its best setting. */
import { availableParallelism } from 'node:os';
import type { RunResult } from '../../index.js';
import { TORUS_PROBLEM } from '../fixtures/problems.js';
import { type Measurement, median, printTable, runOurs, runPeer } from './measure.js';

export const RACE_PROBLEM = { ...TORUS_PROBLEM, reaction: 1, source: `${TORUS_PROBLEM.source} + u` };

interface Race {
  readonly name: string;
  readonly goal: string;
  readonly isMet: (result: Measurement) => boolean;
  readonly ours: { readonly degree: number; readonly cells: number };
  readonly peer: readonly [degree: number, level: number];
}

const accuracy = (limit: number): Pick<Race, 'goal' | 'isMet'> => ({
  goal: `L2 ≤ ${limit.toExponential()}`,
  isMet: ({ l2 }) => l2 <= limit,
});

export const RACES: readonly Race[] = [
  {
    name: 'scale',
    goal: 'degree 1, 1,120,712 unknowns',
    isMet: ({ dofs }) => dofs >= 1_120_712,
    ours: { degree: 1, cells: 572 },
    peer: [1, 6],
  },
  { name: 'coarse', ...accuracy(3.6e-4), ours: { degree: 4, cells: 22 }, peer: [4, 1] },
  { name: 'fine', ...accuracy(1.4e-5), ours: { degree: 5, cells: 29 }, peer: [4, 2] },
  { name: 'finest', ...accuracy(1.1e-6), ours: { degree: 5, cells: 45 }, peer: [5, 2] },
];

const describe = ({ seconds, megabytes, l2 }: Measurement): string =>
  `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB, L2 ${l2.toExponential(1)}`;

export function races(repeats: number): void {
  const cores = availableParallelism();
  console.error('Building the peer, if need be. The first time this takes a few minutes.');
  runPeer(1, 0, cores);
  const profiles: RunResult['nodes'][] = [];
  const rows = RACES.map(({ name, goal, isMet, ours, peer }) => {
    const rounds = Array.from({ length: repeats }, (_, round) => {
      const { seconds, megabytes, outputs, nodes } = runOurs('laplace-beltrami', {
        ...RACE_PROBLEM,
        ...ours,
      });
      if (round === 0) profiles.push(nodes);
      return [
        { seconds, megabytes, dofs: Number(outputs.dofs), l2: Number(outputs.l2) },
        runPeer(...peer, cores),
      ];
    });
    const [we, they] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
    if (!isMet(we)) throw new Error(`The race "${name}" asks for ${goal}, but got ${JSON.stringify(we)}.`);
    const ratios = [they.seconds / we.seconds, we.megabytes / they.megabytes].map((ratio) =>
      ratio.toFixed(2),
    );
    return [name, goal, `${ours.degree}, ${ours.cells}`, describe(we), describe(they), ...ratios];
  });
  printTable(
    ['Race', 'Asked for', 'Degree, cells', 'tracefem', 'deal.II', 'Times faster', 'Share of memory'],
    rows,
  );
  console.log();
  const secondsOf = (id: string): number[] =>
    profiles.map((nodes) => nodes.find((node) => node.id === id)?.seconds ?? 0);
  printTable(
    ['Seconds by node', ...RACES.map(({ name }) => name)],
    profiles[0]
      .filter(({ id }) => Math.max(...secondsOf(id)) > 0.03)
      .map(({ id }) => [`\`${id}\``, ...secondsOf(id).map((seconds) => seconds.toFixed(2))]),
  );
}
