/** What a program gives to a run. */
import type { CustomNode } from './define-node.js';
import type { JsonObject } from './json.js';

/** A library name or a path, a builder, or the content of a pipeline or case file. */
export type Target = string | { toJSON(): JsonObject } | Readonly<Record<string, unknown>>;

export interface RunOptions {
  /** Values of parameters. They win over those of a case file. */
  readonly params?: Readonly<Record<string, unknown>>;
  /** Lists of values: the run has a row for each combination. */
  readonly over?: Readonly<Record<string, readonly unknown[]>>;
  /** The studies of a case to run, or ["all"]. Default: those that are not marked as long. */
  readonly studies?: readonly string[];
  /** The folder for files. Without it, none are written. */
  readonly out?: string;
  /** The cache's folder, or false for no cache. Default: the user's cache folder. */
  readonly cache?: string | boolean;
  /** Default: one for each core. It never changes a result. */
  readonly threads?: number;
  /** Node types made with `defineNode`, for files that use them. */
  readonly nodes?: readonly CustomNode[];
  /** Cancels the run. */
  readonly signal?: AbortSignal;
}
