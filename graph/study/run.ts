/** Runs the rows of a plan one after the other, and gathers the result. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  from,
  map,
  mergeMap,
  type Observable,
  of,
  throwError,
} from 'rxjs';
import { type Failure, InputError, messageOf } from '../errors.js';
import type { NodeEvent, NodeReport, Outputs, Row, RunEvent, RunResult } from '../events.js';
import { describeRow } from './cells.js';
import { compare } from './expect.js';
import { writeWhole } from './files.js';
import type { Plan, PlannedRow } from './plan.js';
import { mergeReports, type Outcome, type RowStep } from './row.js';

export interface StudyOptions {
  /** The folder for files. Without it, none are made. */
  readonly out: string | undefined;
  /** Computes a row here, or has it computed elsewhere. */
  readonly stepsOf: (row: PlannedRow) => Observable<RowStep>;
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
    const leftovers = this.leftoversOf(index);
    return this.options.stepsOf(this.planned[index]).pipe(
      mergeMap((step) => {
        if (step.kind === 'outcome') return of(this.complete(index, step));
        if (step.kind !== 'file') return of(this.note(index, step));
        this.files.push(step.path);
        return EMPTY;
      }),
      catchError((error: unknown) => {
        if (!this.plan.isTable) return throwError(() => error);
        // A row that fails spoils no other.
        if (error instanceof InputError) this.errors.push(error);
        const warnings = leftovers.map((message) => this.note(index, { kind: 'warning', message }));
        return of(...warnings, this.record(index, { error: messageOf(error) }));
      }),
    );
  }

  /** What to say if the row fails. Its old files would pass for new ones, beside those of the other rows. */
  private leftoversOf(index: number): string[] {
    const { out } = this.options;
    const folder = out === undefined ? out : join(out, this.planned[index].folder);
    return folder && existsSync(folder)
      ? [`the folder ${folder} still has the files of an earlier run.`]
      : [];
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
    const key = `${index} ${report.id}`;
    this.nodes.set(key, mergeReports(this.nodes.get(key), report));
    return { kind, ...report };
  }

  private complete(index: number, { outputs, figures, stop }: Outcome): RowEvent {
    const { expectations } = this.planned[index];
    this.figures.set(this.planned[index], figures);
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
      for (const [path, content] of closingFiles({ plan, rows, nodes, warnings, figures, seconds })) {
        await writeWhole(join(out, path), content);
        files.push(join(out, path));
      }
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
