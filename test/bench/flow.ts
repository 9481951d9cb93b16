/** Taylor-Hood elements of degree 2, against the scalar problem with as many unknowns. */
import { median, printTable, runOurs } from './measure.js';

const SPHERE = { levelset: 'x^2 + y^2 + z^2 - 1', degree: 2 };
const FLOW = { ...SPHERE, force: ['-z^2', 'y', 'x*y'], divergence: 'x*z' };
const SCALAR = { ...SPHERE, source: 'x*y - z^2', reaction: 1 };

/** The `cells` that give each of the two about 100,000 and 1,000,000 unknowns. */
const SIZES = [
  [31, 55],
  [99, 174],
];

export function flow(repeats: number): void {
  const rows = SIZES.map((cells) => {
    const [stokes, scalar] = [['stokes', FLOW] as const, ['laplace-beltrami', SCALAR] as const].map(
      ([target, params], i) =>
        median(Array.from({ length: repeats }, () => runOurs(target, { ...params, cells: cells[i] }))),
    );
    return [
      Number(stokes.outputs.dofs).toLocaleString('en'),
      Number(stokes.outputs.iterations),
      `${stokes.seconds.toFixed(1)} s`,
      `${stokes.megabytes.toFixed(0)} MB`,
      `${scalar.seconds.toFixed(1)} s (${Number(scalar.outputs.dofs).toLocaleString('en')})`,
      (stokes.seconds / scalar.seconds).toFixed(1),
    ];
  });
  printTable(['Unknowns', 'Iterations', '`stokes`', 'Memory', '`laplace-beltrami`', 'Ratio'], rows);
}
