/** Takes rows from the queue, one at a time. It trusts nothing in a job. */
import { createReadStream, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Job } from 'bullmq';
import { causeOf, Failure } from '../errors.js';
import { isRecord, quote } from '../json.js';
import { writeWhole } from '../study/files.js';
import type { Address } from './address.js';
import { bullmq, connect, type Say, troubleOf } from './link.js';
import {
  errorOf,
  type FileName,
  failedWith,
  isHash,
  isPlainName,
  type Order,
  type Reply,
} from './messages.js';
import { inputPath, outboxOf, parcelName } from './solver.js';
import { Crash, SolverProcess, type SolverSettings } from './solver-process.js';
import {
  BEAT_MILLISECONDS,
  CHUNK_BYTES,
  inputKey,
  Lost,
  outputKey,
  PREFIX,
  queueName,
  Store,
} from './store.js';

export interface WorkerOptions extends Omit<SolverSettings, 'home'> {
  readonly address: Address;
  readonly version: string;
  /** The script of the process that computes. */
  readonly solver: string;
  readonly say: Say;
  /** Stops the worker. */
  readonly signal: AbortSignal;
}

/** A dead worker's row is taken by another once its lock has run out, and two checks have passed. */
const [LOCK_MILLISECONDS, CHECK_MILLISECONDS] = [10_000, 1000];

/** A row that takes down whatever computes it must not do so for ever. */
const MOST_DEATHS = 5;

/** Inputs that the present row does not need are removed past this size. */
const INBOX_BYTES = 2 ** 30;

function isOrder(data: unknown): data is Order {
  if (!isRecord(data) || !Array.isArray(data.inputs)) return false;
  const isInput = (file: unknown): boolean => isRecord(file) && isHash(file.hash) && isPlainName(file.name);
  return (
    typeof data.title === 'string' &&
    isHash(data.parcel) &&
    Number.isInteger(data.row) &&
    data.inputs.every(isInput)
  );
}

class Shift {
  private readonly solver: SolverProcess;
  /** The sizes of the files in the inbox, by their paths. */
  private readonly inbox = new Map<string, number>();
  private current: Job | undefined;

  constructor(
    private readonly store: Store,
    private readonly home: string,
    private readonly options: WorkerOptions,
  ) {
    this.solver = new SolverProcess(options.solver, { home, threads: options.threads, cache: options.cache });
  }

  /** A job that ends without a reply is sent again by its caller. */
  async take(job: Job<unknown>): Promise<void> {
    const { store, options } = this;
    const { id = '', data } = job;
    const title = isOrder(data) ? data.title.slice(0, 200) : 'a job';
    const started = performance.now();
    this.current = job;
    try {
      // It may have been finished by a worker that was taken for dead.
      if (await store.getReply(id)) return;
      options.say(`started ${title}`);
      const reply = await this.replyTo(id, job);
      await store.putReply(id, reply);
      const seconds = ((performance.now() - started) / 1000).toFixed(2);
      options.say(
        reply.mishap
          ? `failed ${title}: ${errorOf(reply.mishap).message}`
          : `finished ${title} in ${seconds} s`,
      );
    } catch (error) {
      if (!options.signal.aborted) options.say(`gave back ${title}: ${troubleOf(error, options.address)}.`);
      if (!(error instanceof Lost)) throw error;
    } finally {
      this.current = undefined;
      rmSync(outboxOf(this.home), { recursive: true, force: true });
    }
  }

  /** Hands the present row back, so that another worker need not wait for its lock to run out. */
  async end(): Promise<void> {
    const job = this.current;
    await Promise.race([job?.moveToWait(job.token).catch(() => {}), setTimeout(1000)]);
    await this.solver.stop();
  }

  private async replyTo(
    id: string,
    { data, stalledCounter, attemptsMade, opts }: Job<unknown>,
  ): Promise<Reply> {
    const { version, address, signal } = this.options;
    if (isRecord(data) && data.version !== version)
      return failedWith(
        `the worker has version ${version} of tracefem, and refuses a job of version ${quote(data.version)}.`,
      );
    if (!isOrder(data)) return failedWith('the worker refuses the job, which is no row of a study.');
    if (stalledCounter >= MOST_DEATHS)
      return failedWith(
        `${stalledCounter} workers died while they computed it. It may need more memory than they have.`,
      );
    try {
      await this.fetch([parcelName(data), ...data.inputs]);
      signal.throwIfAborted();
      const reply = await this.solver.solve({ id, order: data });
      for (const { name, hash } of reply.files) {
        const chunks = createReadStream(join(outboxOf(this.home), name), { highWaterMark: CHUNK_BYTES });
        await this.store.putFile(outputKey(id, hash), hash, chunks);
      }
      return reply;
    } catch (error) {
      if (error instanceof Lost || signal.aborted || attemptsMade + 1 < (opts.attempts ?? 1)) throw error;
      return failedWith(
        error instanceof Crash
          ? `the process that computed it died ${attemptsMade + 1} times, last by ${error.message}. It may need more memory than the workers have.`
          : `the worker could not move its files: ${troubleOf(error, address)}.`,
      );
    }
  }

  private async fetch(files: readonly FileName[]): Promise<void> {
    const { inbox, home, store } = this;
    const wanted = new Map(files.map((file) => [inputPath(home, file), file.hash]));
    const isFull = [...inbox.values()].reduce((a, b) => a + b, 0) > INBOX_BYTES;
    for (const path of isFull ? inbox.keys() : []) {
      if (wanted.has(path)) continue;
      rmSync(path, { force: true });
      inbox.delete(path);
    }
    for (const [path, hash] of wanted) {
      if (!existsSync(path)) await writeWhole(path, store.getFile(inputKey(hash), hash));
      inbox.set(path, statSync(path).size);
    }
  }
}

/** Until the signal comes, says that this worker is there, and notes callers that it cannot serve. */
async function attend(store: Store, { version, say, signal }: WorkerOptions): Promise<void> {
  for (let known: string[] = []; !signal.aborted; await setTimeout(BEAT_MILLISECONDS)) {
    const callers = await store.meet('worker', version).catch(() => known);
    for (const other of callers.filter((each) => each !== version && !known.includes(each)))
      say(`refused the rows of a caller of version ${other}, since this worker has version ${version}.`);
    known = callers;
  }
}

function makeHome(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'tracefem-worker-'));
  } catch (error) {
    throw new Failure(
      `cannot make a folder in ${JSON.stringify(tmpdir())}: ${causeOf(error)}. Name another in TMPDIR.`,
    );
  }
}

/** Returns once the signal has come, and the process should then end. It waits for a lost Redis without limit. */
export async function work(options: WorkerOptions): Promise<void> {
  const { address, version, say, signal } = options;
  const store = new Store(await connect(address, say, signal));
  const home = makeHome();
  const shift = new Shift(store, home, options);
  const worker = new (bullmq().Worker)(queueName(version), (job) => shift.take(job), {
    connection: store.redis,
    prefix: PREFIX,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: CHECK_MILLISECONDS,
    runRetryDelay: CHECK_MILLISECONDS,
    // The count is looked at in `replyTo`, so that the caller gets a reply.
    maxStalledCount: Number.MAX_SAFE_INTEGER,
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  });
  let lastTrouble = '';
  worker.on('error', (error) => {
    const trouble = /\block\b|Missing key for job|is not in the \w+ state/i.test(error.message)
      ? 'this worker was out of reach for a while, so another may compute its row too.'
      : `Redis: ${troubleOf(error, address)}.`;
    // A lost connection is reported once, by `connect`.
    if (trouble !== lastTrouble && !('syscall' in error) && !signal.aborted) say(trouble);
    lastTrouble = trouble;
  });
  say(
    `waiting for rows from ${address.name}, with version ${version} and ${options.threads} thread${options.threads > 1 ? 's' : ''}.`,
  );
  void attend(store, options);
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener('abort', resolve));
  await worker.pause(true);
  await shift.end();
  rmSync(home, { recursive: true, force: true, maxRetries: 3 });
}
