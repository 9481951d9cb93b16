/** The progress line and the warnings, on standard error. */
import { createRequire } from 'node:module';
import type * as CliProgress from 'cli-progress';
import type { RunEvent } from '../graph/events.js';
import type { Plan } from '../graph/study/plan.js';
import { printable, wrap } from './text.js';

export function remark(kind: 'warning' | 'note', message: string): void {
  const text = printable(message);
  process.stderr.write(`${process.stderr.isTTY ? wrap(`${kind}: `, text) : `${kind}: ${text}`}\n`);
}

/** Only a terminal gets the bar, which shows the share of the row's nodes that is done. */
export class Progress {
  private readonly bar: CliProgress.SingleBar | undefined;
  private readonly sizes: readonly number[];
  private readonly started = performance.now();
  private isShown = false;
  private row = 0;
  private readonly finished = new Set<string>();
  private pass = '';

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
    } else if (event.kind === 'pass') {
      for (const id of this.finished) if (id.startsWith(`${event.id}/`)) this.finished.delete(id);
      this.pass = `pass ${event.pass + 1}  `;
    } else if (event.kind === 'row') {
      [this.row, this.pass] = [event.index + 1, ''];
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

  private draw(id: string, fraction: number): void {
    if (this.bar === undefined) return;
    const row = this.sizes.length > 1 ? `row ${this.row + 1} of ${this.sizes.length}  ` : '';
    const label = `${((performance.now() - this.started) / 1000).toFixed(1)} s  ${row}${this.pass}${id}`;
    const done = (this.finished.size + fraction) / this.sizes[this.row];
    if (this.isShown) this.bar.update(done, { label });
    else this.bar.start(1, done, { label });
    this.isShown = true;
  }
}
