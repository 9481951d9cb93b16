/** The table of a loop, printed a row at a time as its passes finish. */
import type { Outputs, PassReport, Row } from '../graph/events.js';
import type { Graph } from '../graph/graph.js';
import { describeRow, format, historyErrors, MAX_ENTRIES } from '../graph/study/cells.js';
import { flatRow, listName } from '../graph/study/columns.js';

/** Past this many passes, a row is printed only once a second. */
const EVERY_ROW = 100;

/** Of steps in time, about this many are printed at most. */
const MOST_STEPS = 25;

/** A round distance between the printed steps. If their total is unknown, it grows tenfold with each digit. */
function strideAt(step: number, total: number | undefined): number {
  if (total === undefined || step >= total) return 10 ** (String(step).length - 1);
  const least = Math.max(1, (total - 1) / MOST_STEPS);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

type Shown = Pick<PassReport, 'id' | 'history' | 'total'>;

export class HistoryTable {
  private readonly loop: string;
  private readonly errors: ReadonlySet<string>;
  private readonly isTimed: boolean;
  private count = 0;
  private printedAt = 0;
  private held: Outputs | undefined;

  /** The table of the first of the `shown` outputs that is a loop's history, if there is one. */
  static of(
    row: Pick<Row, 'study' | 'params'> & { readonly graph: Graph },
    shown: readonly string[] | undefined,
  ): HistoryTable | undefined {
    const { graph } = row;
    const name = (shown ?? [...graph.outputs.keys()]).find((output) => {
      const port = graph.outputs.get(output);
      return port?.name === 'history' && graph.nodes.get(port.node)?.loop;
    });
    return name === undefined ? undefined : new HistoryTable(graph, name, describeRow(row));
  }

  private constructor(
    graph: Graph,
    private readonly output: string,
    private readonly title: string,
  ) {
    this.loop = graph.outputs.get(output)?.node ?? '';
    this.isTimed = graph.nodes.get(this.loop)?.loop?.time !== undefined;
    this.errors = historyErrors(graph, output);
  }

  /** The lines to print for a pass. */
  add({ id, history, total }: Shown): string[] {
    if (id !== this.loop) return [];
    const pass = this.count++;
    const isDue = this.isTimed
      ? pass % strideAt(pass, total) === 0
      : pass < EVERY_ROW || performance.now() >= this.printedAt + 1000;
    this.held = isDue ? undefined : history;
    if (!isDue) return [];
    this.printedAt = performance.now();
    const [titles, row] = this.lines(history);
    return pass > 0 ? [row] : [...(this.title === '' ? [] : [this.title]), titles, row];
  }

  /** The lines that are left when the run has ended. A history from the cache had no passes to show. */
  finish(outputs: Outputs = {}): string[] {
    const all = (outputs[this.output] ?? []) as Outputs[];
    const rest = all
      .slice(this.count)
      .flatMap((history) => this.add({ id: this.loop, history, total: all.length }));
    return this.count === 0 ? [] : [...rest, ...(this.held ? [this.lines(this.held)[1]] : []), ''];
  }

  /** The titles, and the row of the latest pass. */
  private lines(history: Outputs): string[] {
    const entries = Object.entries(flatRow(history, MAX_ENTRIES));
    const names = [this.isTimed ? 'step' : 'pass', ...entries.map(([name]) => name)];
    const values = entries.map(([name, value]) => format(value, this.errors.has(listName(name)), 6));
    const [first, other] = this.isTimed ? [6, 12] : [4, 10];
    return [names, [String(this.count - 1), ...values]].map((cells) =>
      cells.map((cell, i) => cell.padStart(i === 0 ? first : Math.max(names[i].length, other))).join('  '),
    );
  }
}
