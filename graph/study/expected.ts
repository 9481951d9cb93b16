/** Which entries of a study's `expect` are about which rows. One that can never be checked is a mistake, not a pass. */
import { type Json, quote, sameJson } from '../json.js';
import { childOf, entriesOf, type Item } from '../load/item.js';
import type { Param } from '../load/params.js';
import type { Problems } from '../load/problems.js';
import { type Expectation, expectationsOf } from './expect.js';
import type { PlannedRow } from './plan.js';

type Given = ReadonlyMap<string, Item>;

export class Expected {
  private readonly entries: readonly Item[];
  private readonly signatures: ReadonlySet<string>;

  /** `written` has the parameters of the rows as the file gives them, before any option changes them. */
  constructor(
    list: Item | undefined,
    written: readonly Given[],
    private readonly params: ReadonlyMap<string, Param>,
    private readonly problems: Problems,
    private readonly notes: Set<string>,
  ) {
    this.entries = entriesOf(list).map(([, entry]) => entry);
    for (const entry of this.entries) this.checkReach(entry, written);
    this.signatures = new Set(written.map((given) => this.signature(given)));
  }

  of(given: Given): Expectation[] {
    const { entries } = this;
    if (entries.length === 0 || this.signatures.has(this.signature(given)))
      return entries.filter((entry) => this.applies(entry, given)).flatMap(expectationsOf);
    this.notes.add('"expect" is not checked where the options change the case\'s parameters.');
    return [];
  }

  private valueOf(name: string, item: Item | undefined): Json {
    return item?.value ?? this.params.get(name)?.schema.default ?? null;
  }

  private signature(given: Given): string {
    return JSON.stringify([...this.params.keys()].map((name) => this.valueOf(name, given.get(name))));
  }

  private applies(entry: Item, given: Given): boolean {
    return entriesOf(childOf(entry, 'at')).every(([name, item]) =>
      sameJson(this.valueOf(name, given.get(name)), this.valueOf(name, item)),
    );
  }

  private checkReach(entry: Item, written: readonly Given[]): void {
    const { params, problems } = this;
    const at = childOf(entry, 'at');
    const strangers = entriesOf(at).filter(([name]) => !params.has(name));
    for (const [name, item] of strangers)
      problems.addUnknown(item, 'parameter', name, params.keys(), ' in "at"');
    if (at && strangers.length === 0 && !written.some((given) => this.applies(entry, given)))
      problems.add(
        at.place,
        `no row of the case has ${quote(at.value)}. Change "at", or add the values to "over".`,
      );
    if (expectationsOf(entry).length === 0)
      problems.add(entry.place, 'this entry of "expect" names no output. Add one, as in "l2": 1e-4.');
  }
}

export function checkOutputNames({ graph, expectations }: PlannedRow, problems: Problems): void {
  for (const { output, item } of expectations)
    if (!graph.outputs.has(output))
      problems.addUnknown(item, 'output', output, graph.outputs.keys(), ` of ${graph.name}`);
}

export const withoutOrders = (row: PlannedRow): PlannedRow => ({
  ...row,
  expectations: row.expectations.filter(({ of }) => of !== 'order'),
});

/** The first row of a series has no order, so none is expected of it. */
export function withPossibleOrders(
  rows: readonly PlannedRow[],
  refine: string,
  problems: Problems,
): PlannedRow[] {
  const firsts = new Map(rows.toReversed().map((row) => [row.series, row]));
  const possible = rows.map((row) => (firsts.get(row.series) === row ? withoutOrders(row) : row));
  const checked = new Set(possible.flatMap(({ expectations }) => expectations.map(({ item }) => item)));
  for (const { item } of rows.flatMap(({ expectations }) => expectations))
    if (!checked.has(item))
      problems.add(
        item.place,
        `an order needs a row before this one that differs only in "${refine}". Change "at", or "over".`,
      );
  return possible;
}
