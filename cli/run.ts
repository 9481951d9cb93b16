import { constants } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { tap } from 'rxjs';
import { Failure, InputError, messageOf } from '../graph/errors.js';
import type { Row, RunEvent } from '../graph/events.js';
import { forecast } from '../graph/forecast.js';
import { inputError } from '../graph/load/item.js';
import type { RunOptions } from '../graph/options.js';
import type { Address } from '../graph/queue/address.js';
import { cacheOf, placeOf, resultOf, start } from '../graph/start.js';
import { describeRow, outputCells, shortfalls } from '../graph/study/cells.js';
import type { Plan } from '../graph/study/plan.js';
import { wantedPorts } from '../graph/study/row.js';
import { EXIT, leave, reportError } from './exit.js';
import { HistoryTable } from './history.js';
import { type ComputeFlags, computeOptions, flagNames, planOf, type TargetFlags } from './options.js';
import { Progress, remark } from './progress.js';
import { keptText, studyTable, summary } from './tables.js';
import { columns, print, printable, withoutPasswords } from './text.js';
import { SUPERSEDED, watch } from './watch.js';

interface RunFlags extends TargetFlags, ComputeFlags {
  readonly out?: string;
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly watch?: boolean;
  readonly queue?: string;
}

function printJson(value: object): void {
  const plain = (_: string, entry: unknown): unknown =>
    ArrayBuffer.isView(entry) ? Array.from(entry as Float64Array) : entry;
  process.stdout.write(`${withoutPasswords(JSON.stringify(value, plain, 2))}\n`);
}

async function dryRun(plan: Plan, options: RunOptions, json: boolean): Promise<number> {
  const nodes: object[] = [];
  for (const [index, row] of plan.studies.flatMap(({ rows }) => rows).entries()) {
    options.signal?.throwIfAborted();
    const steps = await forecast(row.graph, wantedPorts(row, options.out !== undefined), cacheOf(options));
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
const LAST_MILLISECONDS = 4000;

function terminate(signal: NodeJS.Signals): void {
  process.exit(128 + constants.signals[signal]);
}

async function execute(plan: Plan, options: RunOptions, json: boolean, queue?: Address): Promise<number> {
  const started = performance.now();
  // Without a handler the process would end at once, and leave its drafts behind.
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.off(signal, terminate).on(signal, terminate);
  const progress = new Progress(plan);
  const caller =
    queue &&
    (await import('./queue.js')).callerAt(queue, (message) => {
      progress.hide();
      remark('note', message);
    });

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
    const events = start(() => plan, options, flagNames, caller?.run);
    const result = await resultOf(events.pipe(tap(show))).finally(() => progress.hide());
    if (json) printJson(plan.isTable ? { ...result, outputs: undefined } : result);
    else print(summary(result, rows, (performance.now() - started) / 1000));
    const lines = shortfalls(rows);
    for (const line of lines) process.stderr.write(`${printable(line)}\n`);
    if (rows.some(({ partial }) => partial)) remark('note', keptText(result));
    return lines.length > 0 ? EXIT.failed : EXIT.done;
  } finally {
    await caller?.close();
  }
}

async function interrupted(flags: RunFlags): Promise<number> {
  const cache = flags.queue === undefined && !flags.dryRun ? cacheOf(computeOptions(flags)) : undefined;
  const kept = cache
    ? ' What was finished is in the cache, unless it was too large to write in time.'
    : flags.queue === undefined
      ? ''
      : ' The rows that no worker had started are withdrawn. The same command picks up the others.';
  process.stderr.write(`Interrupted.${kept}\n`);
  await Promise.race([cache?.settled(), setTimeout(GRACE_MILLISECONDS)]);
  return EXIT.interrupted;
}

async function queueOf({ queue, plugin }: RunFlags): Promise<Address | undefined> {
  if (queue === undefined) return undefined;
  if (plugin) {
    throw inputError(
      placeOf('--plugin'),
      'a worker runs no code that comes with a job, so plugins do not work with --queue. Leave out one of the two.',
    );
  }
  return (await import('./queue.js')).queueAddress(queue);
}

async function runOnce(
  target: string,
  flags: RunFlags,
  signal: AbortSignal,
  willRead?: (path: string) => void,
): Promise<number> {
  const { out, json = false } = flags;
  try {
    const queue = await queueOf(flags);
    const plan = await planOf(target, flags, willRead);
    for (const note of plan.notes) remark('note', note);
    const options = { ...computeOptions(flags), out, signal };
    return await (flags.dryRun ? dryRun(plan, options, json) : execute(plan, options, json, queue));
  } catch (error) {
    if (signal.aborted) return signal.reason === SUPERSEDED ? EXIT.interrupted : interrupted(flags);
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

export function runCommand(target: string, flags: RunFlags): Promise<number> {
  const interruption = new AbortController();
  process.on('SIGINT', () => {
    interruption.abort();
    // A plugin that is being loaded does not look at the signal.
    void setTimeout(LAST_MILLISECONDS).then(() => leave(EXIT.interrupted));
  });
  return flags.watch
    ? watch((signal, willRead) => runOnce(target, flags, signal, willRead), interruption.signal)
    : runOnce(target, flags, interruption.signal);
}
