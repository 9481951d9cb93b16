/** Long computations: on several threads, with progress, and never deaf to a cancellation. */
import { setImmediate } from 'node:timers/promises';
import { scratchArena } from '../kernels/arena.js';
import { kernelModule } from '../kernels/kernels.js';
import { Board } from './board.js';
import { collectGarbage, collectionIsDue } from './collection.js';
import { invite } from './pool.js';
import type { Step, Task } from './task.js';

export interface Team {
  readonly threads: number;
  readonly signal: AbortSignal;
  /** Reports how much of the node's work is done, from 0 to 1. */
  readonly progress: (fraction: number) => void;
}

/** Runs the chunks 0 to count - 1 of a step, in any order and on any thread, and waits for all. */
export type Loop<Name extends string> = (step: Name, count: number, ...args: number[]) => Promise<void>;

const SLICE_MILLISECONDS = 10;
let sliceEnd = 0;

/** Whether this thread has computed for so long that it should call `pause`. */
export const pauseIsDue = (): boolean => performance.now() > sliceEnd;

/** Lets the event loop turn, and throws if the run was cancelled. */
export async function pause({ signal }: Team): Promise<void> {
  await setImmediate();
  signal.throwIfAborted();
  sliceEnd = performance.now() + SLICE_MILLISECONDS;
}

/** A sequential loop over `count` items, in runs with pauses between them. */
export async function inSlices(
  team: Team,
  count: number,
  work: (from: number, to: number) => void,
  size = 8192,
): Promise<void> {
  for (let from = 0; from < count; from += size) {
    work(from, Math.min(count, from + size));
    if (pauseIsDue()) await pause(team);
  }
}

/** Helpers are called in once a region has run this long, so small problems never start a thread. */
const SOLO_MILLISECONDS = 2;

/** Starting a thread takes the core on which V8 compiles. It pays only after so much work in all regions, or ahead of a long loop. */
const COLD_MILLISECONDS = 300;
let workDone = 0;

let helpersHoldGarbage = false;

/** The calling thread's side of a region. It takes chunks like any other thread. */
class Region {
  private readonly board = new Board();

  private helpers: Promise<number>[] = [];
  private posted = 0;
  private lost: Error | undefined;

  constructor(
    private readonly team: Team,
    private readonly task: string,
    private readonly data: unknown,
    private readonly steps: readonly Step[],
    /** When to call the helpers. */
    private readonly soloEnd: number,
  ) {}

  async loop(step: number, count: number, args: readonly number[]): Promise<void> {
    const { board, team } = this;
    const first = this.posted;
    this.posted += count;
    board.post(step, count, args);
    const failed: number[] = [];
    const started = performance.now();
    for (let claimed = board.claim(); claimed >= 0; claimed = board.claim()) {
      if (
        claimed + 1 < this.posted &&
        workDone + this.outlook(claimed - first, count, started) > COLD_MILLISECONDS
      )
        this.callHelpers();
      try {
        board.perform(claimed, this.steps);
      } catch {
        failed.push(claimed);
      }
      if (pauseIsDue()) await pause(team);
    }
    await this.settle();
    workDone += performance.now() - started;
    if (this.lost) throw this.lost;
    if (!board.hasFailed) return;
    // Chunks are claimed in order, so the first one that fails is the same on any number of threads.
    // Repeating it here raises its error with its class and stack intact.
    board.close();
    failed.push(...(await Promise.all(this.helpers)).filter((claimed) => claimed >= 0));
    this.steps[step](Math.min(...failed) - first, Float64Array.from(args));
    throw new Error(`A thread failed in the task "${this.task}".`);
  }

  async close(): Promise<void> {
    this.board.close();
    await this.settle();
  }

  /** The time that a loop will take in all. Its first chunks run slow code, and are not taken for typical. */
  private outlook(done: number, count: number, started: number): number {
    const spent = performance.now() - started;
    return spent < COLD_MILLISECONDS / 6 ? spent : (spent * count) / Math.max(1, done);
  }

  private async settle(): Promise<void> {
    while (!this.lost && !this.board.settles()) if (pauseIsDue()) await setImmediate();
  }

  private callHelpers(): void {
    if (this.helpers.length > 0 || this.team.threads < 2) return;
    if (performance.now() < this.soloEnd) return;
    const { task, data, board } = this;
    const invitation = {
      task,
      data,
      board: board.buffer,
      kernels: kernelModule(),
      collect: helpersHoldGarbage,
    };
    helpersHoldGarbage = false;
    this.helpers = invite(invitation, this.team.threads - 1).map((helper) =>
      helper.catch((cause: unknown) => {
        this.lost = Object.assign(new Error(String(cause)), { name: 'LostThread' });
        return -1;
      }),
    );
    // The pool hands out the invitation only once the event loop has told it that a thread is free.
    sliceEnd = 0;
  }
}

let lastRegion: Promise<unknown> = Promise.resolve();

/**
 * Runs `lead`, which starts the task's loops one after the other. Typed arrays in `data` that a
 * step writes must be shared. One region owns the threads at a time, so regions must not nest.
 * One that `isLong` calls its helpers before the first chunk.
 */
export function inParallel<Data, Name extends string, Result>(
  team: Team,
  task: Task<Data, Name>,
  data: Data,
  lead: (loop: Loop<Name>) => Promise<Result>,
  isLong = false,
): Promise<Result> {
  const result = lastRegion.then(async () => {
    team.signal.throwIfAborted();
    if (collectionIsDue()) {
      await collectGarbage();
      helpersHoldGarbage = true;
    }
    const scratch = scratchArena();
    const { top } = scratch;
    let region: Region | undefined;
    try {
      const steps = task.setUp(data, scratch);
      const names = Object.keys(steps);
      const opened = new Region(
        team,
        task.name,
        data,
        Object.values(steps),
        isLong ? 0 : performance.now() + SOLO_MILLISECONDS,
      );
      region = opened;
      return await lead((step, count, ...args) => opened.loop(names.indexOf(step), count, args));
    } finally {
      await region?.close();
      scratch.top = top;
    }
  });
  lastRegion = result.then(
    () => {},
    () => {},
  );
  return result;
}
