/** What a time step costs beside a steady run of the same size, and whether memory grows with the steps. */
import { median, printTable, runOurs } from './measure.js';

const sphere = (centre: string): string => `sqrt((x - ${centre})^2 + y^2 + z^2) - 1`;
const LARGE = { levelset: sphere('0'), box: 2, cells: 232, degree: 1 };
const DT = 0.01;

export function time(repeats: number): void {
  const typical = (target: string, params: object): ReturnType<typeof runOurs> =>
    median(Array.from({ length: repeats }, () => runOurs(target, { ...LARGE, ...params })));
  const steady = typical('laplace-beltrami', { reaction: 1, source: '3*z' });
  const moving = { levelset: sphere('0.2*t'), velocity: [0.2, 0, 0] };
  const runs = [
    { target: 'transport', params: {}, few: 30, many: 300 },
    { target: 'evolving', params: moving, few: 4, many: 40 },
    { target: 'evolving-marching', params: moving, few: 4, many: 40 },
  ];
  const rows = runs.map(({ target, params, few, many }) => {
    const [short, long] = [few, many].map((steps) =>
      typical(target, { ...params, initial: '1 + x*y + z', steps, end: DT * steps }),
    );
    const step = (long.seconds - short.seconds) / (many - few);
    return [
      `\`${target}\``,
      Number(long.outputs.dofs).toLocaleString('en'),
      `${step.toFixed(3)} s`,
      (step / steady.seconds).toFixed(2),
      `${few}: ${short.megabytes.toFixed(0)} MB`,
      `${many}: ${long.megabytes.toFixed(0)} MB`,
    ];
  });
  console.log(
    `\`laplace-beltrami\` with ${Number(steady.outputs.dofs).toLocaleString('en')} unknowns takes ${steady.seconds.toFixed(2)} s.\n`,
  );
  printTable(
    ['Pipeline', 'Unknowns', 'One step', 'Steady runs', 'Steps: memory', 'Ten times the steps'],
    rows,
  );
}
