/** The time that each method takes to reach an error on an ellipsoid. */
import { ELLIPSOID_PROBLEM } from '../fixtures/problems.js';
import { median, printTable, runOurs } from './measure.js';

/** For each error, the degree that suits the method. Without one, the error is out of its reach. */
const METHODS: Readonly<Record<string, readonly number[]>> = {
  'laplace-beltrami': [2, 4, 5],
  'laplace-beltrami-cubes': [2, 2],
  'laplace-beltrami-lifted': [2, 3],
  'laplace-beltrami-fitted': [3, 5, 8],
  'laplace-beltrami-band': [1],
};
const ERRORS = [1e-3, 1e-5, 1e-7];

/** Raises `cells` by what the order k + 1 predicts, until the error is reached. */
function reach(target: string, degree: number, error: number, repeats: number): string {
  const runWith = (cells: number): ReturnType<typeof runOurs> =>
    runOurs(target, {
      ...ELLIPSOID_PROBLEM,
      reaction: 1,
      degree,
      cells,
      solverTolerance: Math.min(1e-9, error / 1e4),
    });
  let cells = 8;
  let result = runWith(cells);
  while (Number(result.outputs.l2) > error) {
    const growth = (Number(result.outputs.l2) / error) ** (1 / (degree + 1));
    cells = Math.ceil(cells * Math.min(2, 1.01 * growth));
    result = runWith(cells);
  }
  const { seconds } = median([result, ...Array.from({ length: repeats - 1 }, () => runWith(cells))]);
  return `${seconds.toFixed(1)} s (${degree}, ${cells}, ${Number(result.outputs.dofs).toLocaleString('en')})`;
}

export function methods(repeats: number): void {
  printTable(
    ['Pipeline', ...ERRORS.map((error) => `L2 ≤ ${error.toExponential()}`)],
    Object.entries(METHODS).map(([target, degrees]) => [
      `\`${target}\``,
      ...ERRORS.map((error, i) => (i < degrees.length ? reach(target, degrees[i], error, repeats) : '')),
    ]),
  );
}
