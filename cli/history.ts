/** The table of a loop, printed a row at a time as its passes finish. */
import type { Outputs, PassReport, Row } from '../graph/events.js';
import type { Graph } from '../graph/graph.js';
import { describeRow, format, historyErrors } from '../graph/study/cells.js';

/** Past this many passes, a row is printed only once a second. */
const EVERY_ROW = 100;

export class HistoryTable {
  private readonly loop: string;
  private readonly errors: ReadonlySet<string>;
  private count = 0;
  private printedAt = 0;
  private held: string | undefined;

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
    this.errors = historyErrors(graph, output);
  }

  /** The lines to print for a pass. */
  add({ id, history }: Pick<PassReport, 'id' | 'history'>): string[] {
    if (id !== this.loop) return [];
    const names = ['pass', ...Object.keys(history)];
    const line = (cells: readonly string[]): string =>
      cells.map((cell, i) => cell.padStart(i === 0 ? 4 : Math.max(names[i].length, 10))).join('  ');
    const row = line([
      String(this.count),
      ...Object.entries(history).map(([name, value]) => format(value, this.errors.has(name), 6)),
    ]);
    const heading = this.count++ > 0 ? [] : [...(this.title === '' ? [] : [this.title]), line(names)];
    this.held = this.count > EVERY_ROW && performance.now() < this.printedAt + 1000 ? row : undefined;
    if (this.held !== undefined) return [];
    this.printedAt = performance.now();
    return [...heading, row];
  }

  /** The lines that are left when the run has ended. A history from the cache had no passes to show. */
  finish(outputs: Outputs = {}): string[] {
    const rest = ((outputs[this.output] ?? []) as Outputs[])
      .slice(this.count)
      .flatMap((history) => this.add({ id: this.loop, history }));
    return this.count === 0 ? [] : [...rest, ...(this.held === undefined ? [] : [this.held]), ''];
  }
}
