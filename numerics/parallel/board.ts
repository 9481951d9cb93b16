/**
 * The shared words through which the threads of a region hand out chunks. Chunks are numbered
 * through all loops of the region. The leader describes a loop and then raises LIMIT; anyone may
 * claim the chunk NEXT while it is below LIMIT; the loop is over when DONE has caught up.
 */
import type { Step } from './task.js';

const [NEXT, LIMIT, DONE, FIRST, STEP, FAILED] = [0, 16, 32, 48, 49, 50];
const WORDS = 64;
const MAX_ARGS = 8;
const CLOSED = -1;

/** The loops of a solver follow each other within microseconds, sooner than a sleeping thread wakes. */
const SPINS = 20_000;

export class Board {
  private readonly words: Int32Array;
  private readonly args: Float64Array;

  constructor(readonly buffer: SharedArrayBuffer = new SharedArrayBuffer(4 * WORDS + 8 * MAX_ARGS)) {
    this.words = new Int32Array(buffer, 0, WORDS);
    this.args = new Float64Array(buffer, 4 * WORDS);
  }

  post(step: number, chunks: number, args: readonly number[]): void {
    const { words } = this;
    const first = Atomics.load(words, LIMIT);
    this.args.set(args);
    words[STEP] = step;
    words[FIRST] = first;
    Atomics.store(words, LIMIT, first + chunks);
    if (chunks > 1) Atomics.notify(words, LIMIT);
  }

  close(): void {
    Atomics.store(this.words, LIMIT, CLOSED);
    Atomics.notify(this.words, LIMIT);
  }

  get isClosed(): boolean {
    return Atomics.load(this.words, LIMIT) === CLOSED;
  }

  get hasFailed(): boolean {
    return Atomics.load(this.words, FAILED) !== 0;
  }

  /** The number of the claimed chunk, or -1 if none is left. */
  claim(): number {
    const { words } = this;
    for (;;) {
      const next = Atomics.load(words, NEXT);
      if (next >= Atomics.load(words, LIMIT) || this.hasFailed) return -1;
      if (Atomics.compareExchange(words, NEXT, next, next + 1) === next) return next;
    }
  }

  /** Does a claimed chunk. After a failure nobody claims another. */
  perform(claimed: number, steps: readonly Step[]): void {
    const { words } = this;
    try {
      steps[words[STEP]](claimed - words[FIRST], this.args);
    } catch (error) {
      Atomics.store(words, FAILED, 1);
      throw error;
    } finally {
      Atomics.add(words, DONE, 1);
      Atomics.notify(words, DONE);
    }
  }

  /** Blocks until there may be a chunk to claim, or the region is closed. */
  awaitWork(): void {
    const limit = Atomics.load(this.words, LIMIT);
    if (limit === CLOSED || (Atomics.load(this.words, NEXT) < limit && !this.hasFailed)) return;
    this.awaitChange(LIMIT, limit, Infinity);
  }

  /** Whether all claimed chunks are done, after waiting briefly for one more. */
  settles(): boolean {
    const done = Atomics.load(this.words, DONE);
    if (done === Atomics.load(this.words, NEXT)) return true;
    this.awaitChange(DONE, done, 10);
    return Atomics.load(this.words, DONE) === Atomics.load(this.words, NEXT);
  }

  private awaitChange(word: number, value: number, milliseconds: number): void {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.words, word) !== value) return;
    Atomics.wait(this.words, word, value, milliseconds);
  }
}
