/** The progress line and the warnings, on standard error. */
import { createRequire } from 'node:module';
import type * as CliProgress from 'cli-progress';
import type { PassReport, RunEvent } from '../graph/events.js';
import { timeText } from '../graph/loop/moment.js';
import type { Plan } from '../graph/study/plan.js';
import { printable, wrap } from './text.js';

export function remark(kind: 'warning' | 'note' | 'progress', message: string): void {
  const text = printable(message);
  process.stderr.write(`${process.stderr.isTTY ? wrap(`${kind}: `, text) : `${kind}: ${text}`}\n`);
}

function roughly(seconds: number): string {
  if (seconds < 99) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** As in "t = 0.35, step 7 of 20, 35%, 12 s left". Pass 0 of a loop in time is no step. */
function describePass({ pass, time, total, secondsLeft = 0 }: PassReport): string {
  const [done, all] = time === undefined ? [pass + 1, total ?? 0] : [pass, (total ?? 0) - 1];
  const where = time === undefined ? `pass ${done}` : `${timeText(time)}, step ${done}`;
  if (done > all || all < 1) return where;
  return `${where} of ${all}, ${Math.floor((100 * done) / all)}%, ${roughly(secondsLeft)} left`;
}

/** Without a terminal, a loop with a total writes a line after so many milliseconds, and then at this interval. */
const [FIRST_LINE, LINE_INTERVAL] = [10_000, 60_000];

/** Only a terminal gets the bar. It shows the share of a loop's total that is done, or else that of the row's nodes. */
export class Progress {
  private readonly bar: CliProgress.SingleBar | undefined;
  private readonly sizes: readonly number[];
  private readonly started = performance.now();
  private isShown = false;
  private row = 0;
  private readonly finished = new Set<string>();
  /** The latest of the outermost loop that is running. */
  private pass: PassReport | undefined;
  private lineDue = this.started + FIRST_LINE;

  constructor(plan: Plan) {
    this.sizes = plan.studies.flatMap(({ rows }) => rows.map(({ graph }) => graph.nodes.size));
    if (!process.stderr.isTTY) return;
    const { SingleBar, Presets } = createRequire(import.meta.url)('cli-progress') as typeof CliProgress;
    // Left to itself the bar turns off line wrapping, and a killed process would leave the terminal so.
    this.bar = new SingleBar(
      { format: '{bar} {label}', barsize: 24, clearOnComplete: true, linewrap: true, gracefulExit: false },
      Presets.shades_classic,
    );
  }

  show(event: RunEvent): void {
    if (event.kind === 'start' || event.kind === 'progress') {
      this.draw(event.id, event.kind === 'progress' ? event.fraction : 0);
    } else if (event.kind === 'finish') {
      this.finished.add(event.id);
      if (event.id === this.pass?.id) this.pass = undefined;
    } else if (event.kind === 'pass') {
      this.notePass(event);
    } else if (event.kind === 'row') {
      [this.row, this.pass] = [event.index + 1, undefined];
      this.finished.clear();
    } else if (event.kind === 'warning') {
      this.hide();
      remark('warning', event.message);
    }
  }

  /** Clears the line for other output. The next event brings the bar back. */
  hide(): void {
    if (this.isShown) this.bar?.stop();
    this.isShown = false;
  }

  private get rowLabel(): string {
    return this.sizes.length > 1 ? `row ${this.row + 1} of ${this.sizes.length}  ` : '';
  }

  private notePass(pass: PassReport): void {
    for (const id of this.finished) if (id.startsWith(`${pass.id}/`)) this.finished.delete(id);
    if (this.pass && pass.id.startsWith(`${this.pass.id}/`)) return;
    this.pass = pass;
    this.draw('', 0);
    if (this.bar || pass.total === undefined || performance.now() < this.lineDue) return;
    this.lineDue = performance.now() + LINE_INTERVAL;
    remark('progress', this.rowLabel + describePass(pass));
  }

  private draw(id: string, fraction: number): void {
    if (this.bar === undefined) return;
    const { pass } = this;
    const seconds = ((performance.now() - this.started) / 1000).toFixed(1);
    const label = `${seconds} s  ${this.rowLabel}${pass ? `${describePass(pass)}  ` : ''}${id}`;
    const done = pass?.total
      ? Math.min(1, (pass.pass + 1) / pass.total)
      : (this.finished.size + fraction) / this.sizes[this.row];
    if (this.isShown) this.bar.update(done, { label });
    else this.bar.start(1, done, { label });
    this.isShown = true;
  }
}
