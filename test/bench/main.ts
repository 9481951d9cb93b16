/** `npm run bench -- [PART]... [--repeats N]` prints the tables of docs/benchmarks.md. */
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { adaptive } from './adaptive.js';
import { distance } from './distance.js';
import { engine } from './engine.js';
import { files } from './files.js';
import { flow } from './flow.js';
import { hybrid } from './hybrid.js';
import { kernels } from './kernels.js';
import { methods } from './methods.js';
import { queue } from './queue.js';
import { races } from './races.js';
import { cached, sizes, threads } from './scaling.js';
import { time } from './time.js';
import { vortices } from './vortices.js';

const PARTS: Readonly<Record<string, (repeats: number) => void | Promise<void>>> = {
  races,
  methods,
  sizes,
  threads,
  cached,
  adaptive,
  distance,
  time,
  vortices,
  flow,
  hybrid,
  files,
  engine,
  queue,
  kernels,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: 'string', default: '3' } },
});
const repeats = Number(values.repeats);
if (!(repeats >= 1) || positionals.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`usage: npm run bench -- [${Object.keys(PARTS).join('|')}]... [--repeats N]`);
  process.exit(2);
}

console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node.js ${process.version}`,
);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  console.log(`\n## ${name}\n`);
  await PARTS[name](repeats);
}
