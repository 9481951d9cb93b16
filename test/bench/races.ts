/** Four races against deal.II, on -Δu + u = f on the torus. Each asks for what the peer reaches with its best setting. */
import { availableParallelism } from 'node:os';
import type { RunResult } from '../../index.js';
import { TORUS_PROBLEM } from '../fixtures/problems.js';
import { type Measurement, median, printTable, runOurs, runPeer } from './measure.js';

export const RACE_PROBLEM = { ...TORUS_PROBLEM, reaction: 1, source: `${TORUS_PROBLEM.source} + u` };

interface Setting {
  readonly degree: number;
  readonly cells: number;
}

interface Race {
  readonly name: string;
  readonly goal: string;
  readonly isMet: (result: Pick<Measurement, 'dofs' | 'l2'>) => boolean;
  /** Of the trace method, and of the fitted one. */
  readonly ours: Setting;
  readonly fitted?: Setting;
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
  {
    name: 'coarse',
    ...accuracy(3.6e-4),
    ours: { degree: 4, cells: 22 },
    fitted: { degree: 7, cells: 8 },
    peer: [4, 1],
  },
  {
    name: 'fine',
    ...accuracy(1.4e-5),
    ours: { degree: 5, cells: 29 },
    fitted: { degree: 8, cells: 10 },
    peer: [4, 2],
  },
  {
    name: 'finest',
    ...accuracy(1.1e-6),
    ours: { degree: 5, cells: 45 },
    fitted: { degree: 8, cells: 13 },
    peer: [5, 2],
  },
];

const describe = ({ seconds, megabytes, l2 }: Measurement): string =>
  `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB, L2 ${l2.toExponential(1)}`;

export function races(repeats: number): void {
  const cores = availableParallelism();
  console.error('Building the peer, if need be. The first time this takes a few minutes.');
  runPeer(1, 0, cores);
  const profiles: { title: string; nodes: RunResult['nodes'] }[] = [];
  const rows = RACES.flatMap(({ name, goal, isMet, ours, fitted, peer }) => {
    const entrants = [
      { title: name, target: 'laplace-beltrami', setting: ours },
      ...(fitted ? [{ title: `${name}, fitted`, target: 'laplace-beltrami-fitted', setting: fitted }] : []),
    ];
    const rounds = Array.from({ length: repeats }, (_, round) => ({
      ours: entrants.map(({ title, target, setting }) => {
        const { seconds, megabytes, outputs, nodes } = runOurs(target, { ...RACE_PROBLEM, ...setting });
        if (round === 0) profiles.push({ title, nodes });
        return { seconds, megabytes, dofs: Number(outputs.dofs), l2: Number(outputs.l2) };
      }),
      theirs: runPeer(...peer, cores),
    }));
    const they = median(rounds.map(({ theirs }) => theirs));
    return entrants.map(({ title, setting }, i) => {
      const we = median(rounds.map((round) => round.ours[i]));
      if (!isMet(we)) throw new Error(`The race "${title}" asks for ${goal}, but got ${JSON.stringify(we)}.`);
      const ratios = [they.seconds / we.seconds, we.megabytes / they.megabytes].map((ratio) =>
        ratio.toFixed(2),
      );
      return [title, goal, `${setting.degree}, ${setting.cells}`, describe(we), describe(they), ...ratios];
    });
  });
  printTable(
    ['Race', 'Asked for', 'Degree, cells', 'tracefem', 'deal.II', 'Times faster', 'Share of memory'],
    rows,
  );
  console.log();
  const secondsOf = (id: string): number[] =>
    profiles.map(({ nodes }) => nodes.find((node) => node.id === id)?.seconds ?? 0);
  printTable(
    ['Seconds by node', ...profiles.map(({ title }) => title)],
    [...new Set(profiles.flatMap(({ nodes }) => nodes.map(({ id }) => id)))]
      .filter((id) => Math.max(...secondsOf(id)) > 0.03)
      .map((id) => [`\`${id}\``, ...secondsOf(id).map((seconds) => seconds.toFixed(2))]),
  );
}
