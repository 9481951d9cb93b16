/** What a caller and a worker send each other. */
import { Failure, InputError, messageOf, type Problem } from '../errors.js';
import type { NodeReport, Outputs } from '../events.js';
import { sha256 } from '../hash.js';
import type { PlannedRow } from '../study/plan.js';
import { wantedPorts } from '../study/row.js';

export interface FileName {
  /** Of an input: without its folders. Of an output: below the row's folder, with forward slashes. */
  readonly name: string;
  readonly hash: string;
}

/** The data of a job. */
export interface Order {
  readonly version: string;
  /** For the worker's log. */
  readonly title: string;
  /** The hash of the parcel, and the index of the row in it. */
  readonly parcel: string;
  readonly row: number;
  readonly inputs: readonly FileName[];
  readonly hasFiles: boolean;
  readonly isDetailed: boolean;
}

export type Mishap = { readonly problems: readonly Problem[] } | { readonly message: string };

export interface Reply {
  readonly nodes: readonly NodeReport[];
  readonly warnings: readonly string[];
  readonly files: readonly FileName[];
  /** Beside a mishap, it is what a loop that stopped has left. */
  readonly outcome?: { readonly outputs: Outputs; readonly figures: readonly unknown[] };
  readonly mishap?: Mishap;
}

export const mishapOf = (error: unknown): Mishap =>
  error instanceof InputError ? { problems: error.problems } : { message: messageOf(error) };

export const errorOf = (mishap: Mishap): Failure | InputError =>
  'problems' in mishap ? new InputError(mishap.problems) : new Failure(mishap.message);

export const failedWith = (message: string): Reply => ({
  nodes: [],
  warnings: [],
  files: [],
  mishap: { message },
});

/** The id of a row's job. Like a cache key, it stands for all that the reply depends on. */
export function jobIdOf(
  version: string,
  row: Pick<PlannedRow, 'graph' | 'isDetailed'>,
  hasFiles: boolean,
): string {
  const { nodes, outputs, files } = row.graph;
  const keys = Array.from(nodes.values(), ({ id, key }) => [id, key]);
  const ports = wantedPorts(row, hasFiles).map(({ id }) => id);
  return sha256(JSON.stringify([version, keys, ports, [...outputs.keys()], [...files.keys()]]));
}

export const isHash = (value: unknown): boolean => typeof value === 'string' && /^[\da-f]{64}$/.test(value);

/** Whether a name stays in the folder to which it is joined. */
export const isPlainName = (name: unknown): boolean =>
  typeof name === 'string' && /^(?!\.\.?$)[^/\\\0]{1,255}$/.test(name);
