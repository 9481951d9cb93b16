/** Computes one row, and writes its files. */
import { join } from 'node:path';
import type { Observable } from 'rxjs';
import { mapArrays } from '../cache/values.js';
import { Failure, type InputError, messageOf } from '../errors.js';
import type { NodeEvent, NodeReport, Outputs } from '../events.js';
import { type ExecutionOptions, execute } from '../execute.js';
import type { Graph, Port } from '../graph.js';
import { type FileContent, type FileSet, writeWhole } from './files.js';
import type { PlannedRow } from './plan.js';

export interface Outcome {
  readonly kind: 'outcome';
  readonly outputs: Outputs;
  /** In the order of the graph's `report`. */
  readonly figures: readonly unknown[];
  /** What stopped a loop. The outputs are then those that its passes so far give. */
  readonly stop: Failure | InputError | undefined;
}

/** The outcome comes last. */
export type RowStep = NodeEvent | { readonly kind: 'file'; readonly path: string } | Outcome;

type Runnable = Pick<PlannedRow, 'graph' | 'isDetailed'>;

/** The outputs, the files and the figures of a row, in this order. */
export function wantedPorts({ graph, isDetailed }: Runnable, hasFiles: boolean): Port[] {
  const written = [...graph.files.values(), ...(isDetailed ? graph.report.values() : [])];
  return [...graph.outputs.values(), ...(hasFiles ? written : [])];
}

/** A node with one port in the cache may still be computed for another. One in a loop is computed many times. */
export function mergeReports(earlier: NodeReport | undefined, report: NodeReport): NodeReport {
  if (earlier?.status !== 'computed') return report;
  return report.status === 'computed' ? { ...report, seconds: earlier.seconds + report.seconds } : earlier;
}

async function* writeFiles(
  graph: Graph,
  values: readonly unknown[],
  folder: string,
): AsyncGenerator<RowStep> {
  for (const [i, [name, { schema }]] of [...graph.files].entries()) {
    if (values[i] === undefined) continue;
    const files =
      schema.port === 'files'
        ? (values[i] as FileSet).named(name)
        : [[name, values[i] as FileContent] as const];
    for await (const [path, content] of files) {
      await writeWhole(join(folder, path), content);
      yield { kind: 'file', path: join(folder, path) };
    }
  }
}

/** Without a folder, no files and no figures are made. */
export function runRow(
  row: Runnable,
  folder: string | undefined,
  options: ExecutionOptions,
): Observable<RowStep> {
  const { graph } = row;
  async function* finish(values: readonly unknown[], stop: Outcome['stop']): AsyncGenerator<RowStep> {
    // The caller gets a copy, since the cache goes on serving the original.
    const outputs = Object.fromEntries(
      [...graph.outputs.keys()]
        .map((name, i) => [name, mapArrays(values[i], (array) => array.slice())] as const)
        .filter(([, value]) => value !== undefined),
    );
    try {
      if (folder !== undefined) yield* writeFiles(graph, values.slice(graph.outputs.size), folder);
    } catch (error) {
      throw stop ? new Failure(`${stop.message}\nAfter that, ${messageOf(error)}`) : error;
    }
    await options.cache?.tidy();
    yield { kind: 'outcome', outputs, figures: values.slice(graph.outputs.size + graph.files.size), stop };
  }
  return execute(graph, wantedPorts(row, folder !== undefined), options, finish);
}
