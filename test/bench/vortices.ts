/** The Kelvin-Helmholtz instability to its end, and what a step costs beside a steady scalar run of the same size. */
import { median, printTable, runOurs } from './measure.js';

/** With these `cells`, it has about as many unknowns as the example. */
const STEADY = {
  levelset: 'sqrt(x^2 + y^2 + z^2) - 1',
  box: 5 / 3,
  cells: 57,
  degree: 2,
  reaction: 1,
  source: '3*z',
};

const FOLDER = 'out/vortices';

export function vortices(repeats: number): void {
  const steady = median(Array.from({ length: repeats }, () => runOurs('laplace-beltrami', STEADY)));
  const { outputs, seconds, megabytes } = runOurs('examples/kelvin-helmholtz', {}, '--out', FOLDER);
  const steps = (outputs.history as readonly unknown[]).length - 1;
  console.log(
    `\`laplace-beltrami\` with ${Number(steady.outputs.dofs).toLocaleString('en')} unknowns takes ${steady.seconds.toFixed(2)} s.\n`,
  );
  printTable(
    ['Unknowns', 'Steps', 'Time', 'One step', 'Steady runs', 'Memory', 'Energy lost'],
    [
      [
        Number(outputs.dofs).toLocaleString('en'),
        steps,
        `${seconds.toFixed(0)} s`,
        `${(seconds / steps).toFixed(2)} s`,
        (seconds / steps / steady.seconds).toFixed(2),
        `${megabytes.toFixed(0)} MB`,
        `${(100 * Number(outputs.energyLoss)).toFixed(1)}%`,
      ],
    ],
  );
  console.log(`\nThe time includes writing the frames and ${FOLDER}/report.html.`);
}
