import { setTimeout } from 'node:timers/promises';
import { tap } from 'rxjs';
import { Failure, InputError, messageOf } from '../graph/errors.js';
import type { Row, RunEvent } from '../graph/events.js';
import { forecast } from '../graph/forecast.js';
import { cacheOf, type RunOptions, resultOf, start } from '../graph/start.js';
import { describeRow, outputCells, shortfalls } from '../graph/study/cells.js';
import type { Plan } from '../graph/study/plan.js';
import { wantedPorts } from '../graph/study/run.js';
import { EXIT, leave, reportError } from './exit.js';
import { HistoryTable } from './history.js';
import { flagNames, planOf, type TargetFlags } from './options.js';
import { Progress, remark } from './progress.js';
import { keptText, studyTable, summary } from './tables.js';
import { columns, print, printable } from './text.js';

interface RunFlags extends TargetFlags {
  readonly out?: string;
  readonly json?: boolean;
  readonly threads?: string;
  readonly cache?: string | boolean;
  readonly dryRun?: boolean;
}

function printJson(value: object): void {
  const plain = (_: string, entry: unknown): unknown =>
    ArrayBuffer.isView(entry) ? Array.from(entry as Float64Array) : entry;
  process.stdout.write(`${JSON.stringify(value, plain, 2)}\n`);
}

async function dryRun(plan: Plan, options: RunOptions, json: boolean): Promise<number> {
  const nodes: object[] = [];
  for (const [index, row] of plan.studies.flatMap(({ rows }) => rows).entries()) {
    const steps = await forecast(row.graph, wantedPorts(row, options.out), cacheOf(options));
    nodes.push(...steps.map((step) => (plan.isTable ? { ...step, row: index } : step)));
    const lines = steps.map(({ id, reason }) => [
      id,
      reason === undefined ? 'cached' : `to compute: ${reason}`,
    ]);
    if (!json)
      print(
        plan.isTable ? `${describeRow(row)}\n${columns(lines.map((line) => ['', ...line]))}` : columns(lines),
      );
  }
  if (json) printJson({ nodes, warnings: [], files: [] });
  return EXIT.done;
}

/** How long a result that is already computed gets to reach the cache after Ctrl-C. */
const GRACE_MILLISECONDS = 600;

async function execute(plan: Plan, options: RunOptions, json: boolean): Promise<number> {
  const started = performance.now();
  const progress = new Progress(plan);
  const cancellation = new AbortController();
  process.on('SIGINT', () => cancellation.abort());

  const rows: Row[] = [];
  const histories = plan.studies.flatMap((study) =>
    study.rows.map((row) => (json ? undefined : HistoryTable.of(row, study.show))),
  );
  const show = (event: RunEvent): void => {
    progress.show(event);
    const history = histories[rows.length];
    const lines =
      event.kind === 'pass'
        ? history?.add(event)
        : event.kind === 'row'
          ? history?.finish(event.row.outputs ?? event.row.partial)
          : undefined;
    if (lines?.length) {
      progress.hide();
      print(lines.join('\n'));
    }
    if (event.kind !== 'row') return;
    rows.push(event.row);
    const study = plan.studies.find(({ name }) => name === event.row.study);
    const own = rows.filter((row) => row.study === study?.name);
    if (json || own.length !== study?.rows.length) return;
    progress.hide();
    print(`${plan.isTable ? studyTable(study, own) : columns(outputCells(study, event.row))}\n`);
  };
  try {
    const events = start(() => plan, { ...options, signal: cancellation.signal }, flagNames);
    const result = await resultOf(events.pipe(tap(show))).finally(() => progress.hide());
    if (json) printJson(plan.isTable ? { ...result, outputs: undefined } : result);
    else print(summary(result, rows, (performance.now() - started) / 1000));
    const lines = shortfalls(rows);
    for (const line of lines) process.stderr.write(`${printable(line)}\n`);
    if (rows.some(({ partial }) => partial)) remark('note', keptText(result));
    return lines.length > 0 ? EXIT.failed : EXIT.done;
  } catch (error) {
    if (!cancellation.signal.aborted) throw error;
    process.stderr.write(
      options.cache === false
        ? 'Interrupted.\n'
        : 'Interrupted. What was finished is in the cache, unless it was too large to write in time.\n',
    );
    if (options.cache !== false)
      await Promise.race([cacheOf(options)?.settled(), setTimeout(GRACE_MILLISECONDS)]);
    return EXIT.interrupted;
  }
}

export async function runCommand(target: string, flags: RunFlags): Promise<number> {
  const { out, cache, json = false } = flags;
  // Until the run starts there is nothing to keep.
  const quit = (): void => void leave(EXIT.interrupted);
  process.once('SIGINT', quit);
  try {
    const plan = await planOf(target, flags);
    for (const note of plan.notes) remark('note', note);
    const options = { out, cache, threads: flags.threads === undefined ? undefined : Number(flags.threads) };
    if (flags.dryRun) return await dryRun(plan, options, json);
    process.off('SIGINT', quit);
    return await execute(plan, options, json);
  } catch (error) {
    const partial = error instanceof Failure || error instanceof InputError ? error.partial : undefined;
    if (json)
      printJson({
        error: messageOf(error),
        ...(error instanceof InputError && { problems: error.problems }),
        ...partial,
        ...(partial?.rows && { outputs: undefined }),
      });
    const status = reportError(error);
    if (partial) remark('note', keptText(partial));
    return status;
  }
}
