/** What a run reports: its events and its result. */
import type { Json } from './json.js';

export type Outputs = Readonly<Record<string, unknown>>;

export interface NodeReport {
  readonly id: string;
  readonly status: 'computed' | 'cached';
  /** For a node inside a loop: over all passes. */
  readonly seconds: number;
  /** In a study: the index of the row. */
  readonly row?: number;
}

/** A finished pass of a loop. */
export interface PassReport {
  /** The loop's. */
  readonly id: string;
  /** Counted from 0. */
  readonly pass: number;
  readonly status: 'computed' | 'cached';
  readonly seconds: number;
  /** Its row of the history. */
  readonly history: Outputs;
  /** If the loop has `time`. */
  readonly time?: number;
  /** If the loop has `total`: that number, and an estimate for the passes to come. */
  readonly total?: number;
  readonly secondsLeft?: number;
}

/** One number of a case's `expect`, beside the result. */
export interface Check {
  readonly output: string;
  /** Whether it is about the output's value or its order of convergence. */
  readonly of: 'value' | 'order';
  readonly expected: number | readonly number[];
  /** The tolerance in words, such as "within 15%". */
  readonly tolerance: string;
  readonly actual: unknown;
  readonly passed: boolean;
}

export interface Row {
  /** The study's name, if the case has several. */
  readonly study?: string;
  /** The values that `over` gives this row. */
  readonly params: Readonly<Record<string, Json>>;
  readonly outputs?: Outputs;
  readonly error?: string;
  /** Beside `error`, if a loop stopped: the outputs that could be made from its passes up to then. */
  readonly partial?: Outputs;
  /** Orders of convergence, against the last row that differs only in resolution. */
  readonly orders?: Readonly<Record<string, number>>;
  readonly checks?: readonly Check[];
}

export interface RunResult {
  /** Empty in a run with `over`. */
  readonly outputs: Outputs;
  /** Only in a run with `over` or with studies. */
  readonly rows?: readonly Row[];
  /** Those of a single run. In a study each row has its own. */
  readonly checks?: readonly Check[];
  /** The nodes that were needed, in the order in which they finished. */
  readonly nodes: readonly NodeReport[];
  readonly warnings: readonly string[];
  readonly files: readonly string[];
}

/** Later versions may add kinds of event: ignore those that you do not know. */
export type NodeEvent =
  | ({ readonly kind: 'pass' } & PassReport)
  | { readonly kind: 'start'; readonly id: string }
  | { readonly kind: 'progress'; readonly id: string; readonly fraction: number }
  | ({ readonly kind: 'finish' } & NodeReport)
  | { readonly kind: 'warning'; readonly message: string };

export type RunEvent =
  | NodeEvent
  | { readonly kind: 'row'; readonly row: Row; readonly index: number; readonly count: number }
  | { readonly kind: 'result'; readonly result: RunResult };
