/** Runs the rows of a plan one after the other, and gathers the result. */
import { join } from 'node:path';
import { catchError, concat, concatMap, defer, from, map, type Observable, of, throwError } from 'rxjs';
import { mapArrays } from '../cache/values.js';
import { InputError, messageOf } from '../errors.js';
import type { NodeEvent, NodeReport, Outputs, Row, RunEvent, RunResult } from '../events.js';
import { type ExecutionOptions, execute } from '../execute.js';
import type { Graph, Port } from '../graph.js';
import { quote } from '../json.js';
import { compare } from './expect.js';
import { type FileContent, writeWhole } from './files.js';
import type { Plan, PlannedRow } from './plan.js';

export interface StudyOptions extends ExecutionOptions {
  /** The folder for files. Without it, none are made. */
  readonly out: string | undefined;
}

export const wantedPorts = (graph: Graph, out: string | undefined): Port[] => [
  ...graph.outputs.values(),
  ...(out === undefined ? [] : graph.files.values()),
];

export const describeRow = ({ study, params }: Pick<Row, 'study' | 'params'>): string =>
  [
    ...(study === undefined ? [] : [study]),
    ...Object.entries(params).map(([name, value]) => `${name} = ${quote(value)}`),
  ].join(', ');

class StudyRun {
  private readonly planned: readonly PlannedRow[];
  private readonly rows: Row[] = [];
  private readonly refusals: InputError[] = [];
  private readonly nodes = new Map<string, NodeReport>();
  private readonly warnings: string[] = [];
  private readonly files: string[] = [];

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
    const { graph } = this.planned[index];
    return execute(graph, wantedPorts(graph, this.options.out), this.options).pipe(
      concatMap((event) =>
        event.kind === 'values' ? this.complete(index, event.values) : of(this.note(index, event)),
      ),
      catchError((error: unknown) => {
        if (!this.plan.isTable) return throwError(() => error);
        // A row that fails spoils no other.
        if (error instanceof InputError) this.refusals.push(error);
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

  private async complete(index: number, values: readonly unknown[]): Promise<RunEvent> {
    const { graph, folder, expectations } = this.planned[index];
    const { out, cache } = this.options;
    // The caller gets a copy, since the cache goes on serving the original.
    const outputs = Object.fromEntries(
      [...graph.outputs.keys()].map((name, i) => [name, mapArrays(values[i], (array) => array.slice())]),
    );
    for (const [i, name] of out === undefined ? [] : [...graph.files.keys()].entries()) {
      const path = join(out ?? '', folder, name);
      await writeWhole(path, values[graph.outputs.size + i] as FileContent);
      this.files.push(path);
    }
    await cache?.tidy();
    const orders = this.ordersOf(index, outputs);
    const checks = expectations.map((expectation) => compare(expectation, outputs, orders));
    return this.record(index, {
      outputs,
      ...(Object.keys(orders).length > 0 && { orders }),
      ...(checks.length > 0 && { checks }),
    });
  }

  /** log(e₀/e₁) / log(n₁/n₀) for the outputs that converge, against the last row of the same series. */
  private ordersOf(index: number, outputs: Outputs): Record<string, number> {
    const { graph, series, resolution = NaN } = this.planned[index];
    const last = this.planned.findLastIndex((other, i) => i < index && other.series === series);
    if (last < 0) return {};
    const refinement = Math.log(resolution / (this.planned[last].resolution ?? NaN));
    const orders = [...graph.outputs]
      .filter(([, port]) => port.schema.converges)
      .map(([name]): [string, number] => [
        name,
        Math.log(Number(this.rows[last].outputs?.[name]) / Number(outputs[name])) / refinement,
      ]);
    return Object.fromEntries(orders.filter(([, order]) => Number.isFinite(order)));
  }

  private record(index: number, outcome: Partial<Row>): RunEvent {
    const { study, params } = this.planned[index];
    const row = { ...(study !== undefined && { study }), params, ...outcome };
    this.rows.push(row);
    return { kind: 'row', row, index, count: this.planned.length };
  }

  private finish(): Observable<RunResult> {
    const { rows, refusals, warnings, files } = this;
    if (refusals.length > 0 && refusals.length === rows.length) return throwError(() => refusals[0]);
    const rest = { nodes: [...this.nodes.values()], warnings, files };
    if (this.plan.isTable) return of({ outputs: {}, rows, ...rest });
    const [{ outputs = {}, checks }] = rows;
    return of({ outputs, ...(checks && { checks }), ...rest });
  }
}

/** Each subscription is a run of its own, and unsubscribing cancels it. The last event is the result. */
export const runPlan = (plan: Plan, options: StudyOptions): Observable<RunEvent> =>
  defer(() => new StudyRun(plan, options).events());
