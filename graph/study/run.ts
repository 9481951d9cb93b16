/** Runs the rows of a plan one after the other, and gathers the result. */
import { join } from 'node:path';
import { catchError, concat, concatMap, defer, from, map, type Observable, of, throwError } from 'rxjs';
import { mapArrays } from '../cache/values.js';
import { Failure, InputError, messageOf } from '../errors.js';
import type { NodeEvent, NodeReport, Outputs, Row, RunEvent, RunResult } from '../events.js';
import { type ExecutionOptions, execute } from '../execute.js';
import type { Port } from '../graph.js';
import { describeRow } from './cells.js';
import { compare } from './expect.js';
import { type FileContent, type FileSet, writeWhole } from './files.js';
import type { Plan, PlannedRow } from './plan.js';

export interface StudyOptions extends ExecutionOptions {
  /** The folder for files. Without it, none are made. */
  readonly out: string | undefined;
}

/** The outputs, the files and the figures of a row, in this order. */
export function wantedPorts({ graph, isDetailed }: PlannedRow, out: string | undefined): Port[] {
  const written = [...graph.files.values(), ...(isDetailed ? graph.report.values() : [])];
  return [...graph.outputs.values(), ...(out === undefined ? [] : written)];
}

type RowEvent = Extract<RunEvent, { kind: 'row' }>;

class StudyRun {
  private readonly planned: readonly PlannedRow[];
  private readonly rows: Row[] = [];
  /** The errors of the rows that, if they are all, end the run as a whole. */
  private readonly errors: (Failure | InputError)[] = [];
  private readonly nodes = new Map<string, NodeReport>();
  private readonly warnings: string[] = [];
  private readonly files: string[] = [];
  private readonly figures = new Map<PlannedRow, readonly unknown[]>();
  private readonly started = performance.now();

  constructor(
    private readonly plan: Plan,
    private readonly options: StudyOptions,
  ) {
    this.planned = plan.studies.flatMap(({ rows }) => rows);
  }

  events(): Observable<RunEvent> {
    const rows = from(this.planned.keys()).pipe(concatMap((index) => this.rowEvents(index)));
    return concat(
      rows,
      defer(() => this.finish()).pipe(map((result): RunEvent => ({ kind: 'result', result }))),
    );
  }

  private rowEvents(index: number): Observable<RunEvent> {
    const row = this.planned[index];
    const wanted = wantedPorts(row, this.options.out);
    return execute(row.graph, wanted, this.options, (values, stop) =>
      this.complete(index, values, stop),
    ).pipe(
      map((event) => (event.kind === 'row' ? event : this.note(index, event))),
      catchError((error: unknown) => {
        if (!this.plan.isTable) return throwError(() => error);
        // A row that fails spoils no other.
        if (error instanceof InputError) this.errors.push(error);
        return of(this.record(index, { error: messageOf(error) }));
      }),
    );
  }

  private note(index: number, event: NodeEvent): NodeEvent {
    const { isTable } = this.plan;
    if (event.kind === 'warning') {
      const message = isTable ? `${describeRow(this.planned[index])}: ${event.message}` : event.message;
      this.warnings.push(message);
      return { kind: 'warning', message };
    }
    if (event.kind !== 'finish') return event;
    const { kind, ...own } = event;
    const report = isTable ? { ...own, row: index } : own;
    // A node with one port in the cache may still be computed for another. One in a loop is computed many times.
    const key = `${index} ${report.id}`;
    const earlier = this.nodes.get(key);
    if (earlier?.status !== 'computed') this.nodes.set(key, report);
    else if (report.status === 'computed')
      this.nodes.set(key, { ...report, seconds: earlier.seconds + report.seconds });
    return { kind, ...report };
  }

  private async complete(
    index: number,
    values: readonly unknown[],
    stop?: Failure | InputError,
  ): Promise<RowEvent> {
    const { graph, expectations } = this.planned[index];
    const { out, cache } = this.options;
    // The caller gets a copy, since the cache goes on serving the original.
    const outputs = Object.fromEntries(
      [...graph.outputs.keys()]
        .map((name, i) => [name, mapArrays(values[i], (array) => array.slice())] as const)
        .filter(([, value]) => value !== undefined),
    );
    try {
      if (out !== undefined) await this.writeRow(out, this.planned[index], values.slice(graph.outputs.size));
    } catch (error) {
      throw stop ? new Failure(`${stop.message}\nAfter that, ${messageOf(error)}`) : error;
    }
    await cache?.tidy();
    if (stop) {
      if (stop instanceof InputError || !this.plan.isTable) this.errors.push(stop);
      return this.record(index, { error: stop.message, partial: outputs });
    }
    const orders = this.ordersOf(index, outputs);
    const checks = expectations.map((expectation) => compare(expectation, outputs, orders));
    return this.record(index, {
      outputs,
      ...(Object.keys(orders).length > 0 && { orders }),
      ...(checks.length > 0 && { checks }),
    });
  }

  private async write(path: string, content: FileContent): Promise<void> {
    await writeWhole(path, content);
    this.files.push(path);
  }

  /** `values` are the row's files, then its figures. */
  private async writeRow(out: string, row: PlannedRow, values: readonly unknown[]): Promise<void> {
    const { graph, folder } = row;
    for (const [i, [name, { schema }]] of [...graph.files].entries()) {
      if (values[i] === undefined) continue;
      const files =
        schema.port === 'files'
          ? (values[i] as FileSet).named(name)
          : [[name, values[i] as FileContent] as const];
      for await (const [path, content] of files) await this.write(join(out, folder, path), content);
    }
    this.figures.set(row, values.slice(graph.files.size));
  }

  /** log(e₀/e₁) / log(n₁/n₀) for the outputs that converge or have an expected order, against the last row of the same series. */
  private ordersOf(index: number, outputs: Outputs): Record<string, number> {
    const { graph, series, expectations, resolution = NaN } = this.planned[index];
    const last = this.planned.findLastIndex((other, i) => i < index && other.series === series);
    if (last < 0) return {};
    const refinement = Math.log(resolution / (this.planned[last].resolution ?? NaN));
    const orders = [...graph.outputs]
      .filter(
        ([name, port]) =>
          port.schema.converges === true ||
          expectations.some((each) => each.of === 'order' && each.output === name),
      )
      .map(([name]): [string, number] => [
        name,
        Math.log(Number(this.rows[last].outputs?.[name]) / Number(outputs[name])) / refinement,
      ]);
    return Object.fromEntries(orders.filter(([, order]) => Number.isFinite(order)));
  }

  private record(index: number, outcome: Partial<Row>): RowEvent {
    const { study, params } = this.planned[index];
    const row = { ...(study !== undefined && { study }), params, ...outcome };
    this.rows.push(row);
    return { kind: 'row', row, index, count: this.planned.length };
  }

  private async finish(): Promise<RunResult> {
    const { plan, rows, errors, warnings, files, figures } = this;
    const error = errors.length === rows.length ? errors.at(0) : undefined;
    if (error && !rows.some(({ partial }) => partial)) throw error;
    const nodes = [...this.nodes.values()];
    const { out } = this.options;
    if (out !== undefined) {
      const { closingFiles } = await import('../report/files.js');
      const seconds = (performance.now() - this.started) / 1000;
      for (const [path, content] of closingFiles({ plan, rows, nodes, warnings, figures, seconds }))
        await this.write(join(out, path), content);
    }
    const { partial = {}, outputs = partial, checks }: Partial<Row> = plan.isTable ? {} : rows[0];
    const result = {
      outputs,
      ...(plan.isTable && { rows }),
      ...(checks && { checks }),
      nodes,
      warnings,
      files,
    };
    if (error) throw Object.assign(error, { partial: result });
    return result;
  }
}

/** Each subscription is a run of its own, and unsubscribing cancels it. The last event is the result. */
export const runPlan = (plan: Plan, options: StudyOptions): Observable<RunEvent> =>
  defer(() => new StudyRun(plan, options).events());
