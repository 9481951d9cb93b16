/**
 * `npm run fuzz -- [PART]... [--seconds N] [--seed N] [--show]` tries one seed after another, for so many seconds
 * of CPU time in all. The trials run on a thread, which is ended if one hangs or takes too much memory.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { FUZZERS } from './fuzzers.js';
import { Random } from './random.js';

const [MOST_SECONDS, HEAP_MEGABYTES, MOST_BYTES] = [10, 768, 1.5e9];
const [SEED, ACCEPTED, IS_OVER] = [0, 1, 2];

interface Stretch {
  readonly part: string;
  readonly folder: string;
  readonly state: Int32Array;
}

async function tryAll({ part, folder, state }: Stretch): Promise<void> {
  for (; Atomics.load(state, IS_OVER) === 0; state[SEED]++) {
    // zlib frees a stream that has failed only when the event loop turns.
    await setImmediate();
    try {
      state[ACCEPTED] += Number(FUZZERS[part](new Random(state[SEED]), folder).run());
    } catch (error) {
      parentPort?.postMessage([state[SEED], (error as Error).stack?.split('\n').slice(0, 3).join('\n')], []);
    }
  }
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Until the CPU time `end`, or a trial that has to be stopped. Returns what was wrong with that. */
function supervise(
  stretch: Stretch,
  end: number,
  report: (seed: number, fault: string) => void,
): Promise<string | undefined> {
  const { state } = stretch;
  const thread = new Worker(new URL(import.meta.url), {
    workerData: stretch,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES, stackSizeMb: 1.2 },
  });
  let [seed, since] = [state[SEED], cpuSeconds()];
  let fault: string | undefined;
  const timer = setInterval(() => {
    if (state[SEED] !== seed) [seed, since] = [state[SEED], cpuSeconds()];
    if (cpuSeconds() > end) Atomics.store(state, IS_OVER, 1);
    if (cpuSeconds() > since + MOST_SECONDS) fault ??= `it takes more than ${MOST_SECONDS} s`;
    if (process.memoryUsage.rss() > MOST_BYTES) fault ??= `it takes more than ${MOST_BYTES / 1e9} GB`;
    if (fault) void thread.terminate();
  }, 100);
  thread.on('message', (message: [number, string]) => report(...message));
  thread.on('error', ({ message }) => (fault ??= message));
  return new Promise((resolve) =>
    thread.on('exit', () => {
      clearInterval(timer);
      resolve(fault);
    }),
  );
}

/** Returns the number of faults. Each kind is shown twice at most. */
async function fuzz(part: string, folder: string, first: number, seconds: number): Promise<number> {
  const state = new Int32Array(new SharedArrayBuffer(12));
  const faults: string[] = [];
  const report = (seed: number, fault: string): void => {
    const kind = fault.split('\n')[1] ?? fault;
    if (faults.filter((other) => other === kind).length < 2) console.log(`${part} --seed ${seed}: ${fault}`);
    faults.push(kind);
  };
  const started = cpuSeconds();
  for (state[SEED] = first; state[IS_OVER] === 0; ) {
    const fault = await supervise({ part, folder, state }, started + seconds, report);
    if (fault) report(state[SEED]++, fault);
  }
  const spent = (cpuSeconds() - started).toFixed(0);
  console.log(
    `${part}: ${state[SEED] - first} trials from seed ${first}, ${state[ACCEPTED]} accepted, ${faults.length} faults, ${spent} s of CPU`,
  );
  return faults.length;
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      seconds: { type: 'string', default: '3600' },
      seed: { type: 'string', default: '0' },
      show: { type: 'boolean' },
    },
  });
  const [seconds, seed] = [Number(values.seconds), Number(values.seed)];
  const parts = positionals.length > 0 ? positionals : Object.keys(FUZZERS);
  if (!(seconds > 0) || !Number.isInteger(seed) || parts.some((part) => !Object.hasOwn(FUZZERS, part))) {
    console.error(
      `usage: npm run fuzz -- [${Object.keys(FUZZERS).join('|')}]... [--seconds N] [--seed N] [--show]`,
    );
    process.exit(2);
  }
  const folder = mkdtempSync(join(tmpdir(), 'tracefem-fuzz-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const part of parts) {
    if (values.show) console.log(JSON.stringify(FUZZERS[part](new Random(seed), folder).input));
    else if ((await fuzz(part, folder, seed, seconds / parts.length)) > 0) process.exitCode = 1;
  }
}

if (isMainThread) await main();
else await tryAll(workerData as Stretch);
