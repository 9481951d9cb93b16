/** Adaptive runs to 500,000 unknowns: where their time goes, and how it compares with one uniform run of that size. */
import { singularProblem } from '../fixtures/problems.js';
import { median, printTable, runOurs } from './measure.js';

const RUNS = [
  { name: 'adaptive', uniform: 'laplace-beltrami', perSquare: 1.86 },
  { name: 'adaptive-cubes', uniform: 'laplace-beltrami-cubes', perSquare: 2.36 },
];

export function adaptive(repeats: number): void {
  const problem = { ...singularProblem(0.6, 1), degree: 1 };
  const typical = (target: string, params: object): ReturnType<typeof runOurs> =>
    median(Array.from({ length: repeats }, () => runOurs(target, { ...problem, ...params })));
  const rows = RUNS.flatMap(({ name, uniform, perSquare }) =>
    [50_000, 500_000].map((maxDofs) => {
      const { outputs, nodes, seconds, megabytes } = typical(name, { maxDofs });
      const adapting = nodes
        .filter(({ id }) => /^cycle\/(estimate|mark|refine)/.test(id))
        .reduce((total, node) => total + node.seconds, 0);
      // The sphere's uniform band has `perSquare` unknowns for each cells².
      const same = typical(uniform, {
        cells: 2 * Math.round(Math.sqrt(Number(outputs.dofs) / perSquare) / 2),
      });
      return [
        name,
        Number(outputs.dofs).toLocaleString('en'),
        Number(outputs.passes),
        `${seconds.toFixed(1)} s`,
        `${megabytes.toFixed(0)} MB`,
        `${Math.round((100 * adapting) / seconds)}%`,
        (seconds / same.seconds).toFixed(1),
      ];
    }),
  );
  printTable(
    [
      'Pipeline',
      'Unknowns',
      'Passes',
      'Time',
      'Memory',
      'Estimate, mark, refine',
      'Uniform runs of that size',
    ],
    rows,
  );
}
