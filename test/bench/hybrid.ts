/** What a time step of the hybrid method costs beside a steady scalar run of the same degree and size. */
import { median, printTable, runOurs } from './measure.js';

const SPHERE = { levelset: 'sqrt(x^2 + y^2 + z^2) - 1', box: 1.5, degree: 4 };
const FLOW = { ...SPHERE, cells: 33, viscosity: 1e-3, initial: ['-y - y*z', 'x + x*z + z', '-y'] };
/** With these `cells`, it has about as many unknowns. */
const STEADY = { ...SPHERE, cells: 31, reaction: 1, source: '3*z' };
const [FEW, MANY] = [5, 105];

export function hybrid(repeats: number): void {
  const timed = (target: string, params: object): ReturnType<typeof runOurs> =>
    median(Array.from({ length: repeats }, () => runOurs(target, params)));
  const steady = timed('laplace-beltrami', STEADY);
  const [short, long] = [FEW, MANY].map((steps) =>
    timed('navier-stokes-hdg', { ...FLOW, steps, end: steps / 1000 }),
  );
  const step = (long.seconds - short.seconds) / (MANY - FEW);
  const count = (value: unknown): string => Number(value).toLocaleString('en');
  console.log(
    `\`laplace-beltrami\` with ${count(steady.outputs.dofs)} unknowns takes ${steady.seconds.toFixed(2)} s.\n`,
  );
  printTable(
    ['Triangles', 'Unknowns', 'Condensed', 'Set-up', 'One step', 'Steady runs', 'Memory'],
    [
      [
        ...['triangles', 'dofs', 'condensedDofs'].map((name) => count(long.outputs[name])),
        `${(short.seconds - FEW * step).toFixed(1)} s`,
        `${step.toFixed(3)} s`,
        (step / steady.seconds).toFixed(3),
        `${long.megabytes.toFixed(0)} MB`,
      ],
    ],
  );
}
