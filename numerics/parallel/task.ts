/** A task is the code of a parallel region. Every thread sets it up from the same data. */
import type { Arena } from '../kernels/arena.js';

/** Does one chunk of a loop. `args` are the numbers that the loop was started with. */
export type Step = (chunk: number, args: Float64Array) => void;

export interface Task<Data, Name extends string> {
  readonly name: string;
  /** What it allocates in `scratch` is freed when the region ends. */
  readonly setUp: (data: Data, scratch: Arena) => Readonly<Record<Name, Step>>;
}

const tasks = new Map<string, Task<never, string>>();

/** Defines a task under a name by which worker threads, which import the same module, find it. */
export function defineTask<Data, Name extends string>(
  name: string,
  setUp: Task<Data, Name>['setUp'],
): Task<Data, Name> {
  const task = { name, setUp };
  tasks.set(name, task);
  return task;
}

export function taskNamed(name: string): Task<never, string> {
  const task = tasks.get(name);
  if (task === undefined) throw new Error(`The worker thread does not know the task "${name}".`);
  return task;
}

/** A split of `count` items into runs of `size`. It never depends on the number of threads. */
export interface Chunks {
  readonly count: number;
  readonly size: number;
}

export const chunkCount = ({ count, size }: Chunks): number => Math.ceil(count / size);
export const chunkStart = ({ count, size }: Chunks, chunk: number): number => Math.min(count, chunk * size);
