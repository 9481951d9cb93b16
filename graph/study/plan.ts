/** From a target and the options to the rows that will run, each with its checked graph. */
import { join } from 'node:path';
import type { Graph } from '../graph.js';
import { type Json, quote, sameJson } from '../json.js';
import type { Document, Documents } from '../load/documents.js';
import { childOf, entriesOf, type Item, inputError, objectItem, type Place } from '../load/item.js';
import { loadGraph } from '../load/load.js';
import { declaredParams } from '../load/params.js';
import { Problems } from '../load/problems.js';
import { suggest } from '../suggest.js';
import { type Expectation, expectationsOf } from './expect.js';
import { type Axis, axesOf, combinations, folderOf, MAX_ROWS, rowCountOf, withoutNames } from './sweep.js';

export interface PlannedRow {
  readonly study: string | undefined;
  readonly params: Readonly<Record<string, Json>>;
  readonly graph: Graph;
  /** What the graph was loaded from: the file, and an object of parameter values. */
  readonly pipeline: Document;
  readonly given: Item;
  readonly expectations: readonly Expectation[];
  /** Below the output folder. */
  readonly folder: string;
  /** Rows with the same `series` differ only in `resolution`, and give orders of convergence. */
  readonly series: string;
  readonly resolution: number | undefined;
  /** Whether the report shows its figures, graph and parameters. */
  readonly isDetailed: boolean;
}

export interface PlannedStudy {
  readonly name: string | undefined;
  readonly description: string | undefined;
  /** The outputs that its table shows; all if not given. */
  readonly show: readonly string[] | undefined;
  /** The parameter that gives each row's `resolution`. */
  readonly refine: string;
  readonly rows: readonly PlannedRow[];
}

export interface Plan {
  /** The target's name, and what its file says of itself. */
  readonly name: string;
  readonly description: string | undefined;
  /** The library, and the files that the rows use. */
  readonly documents: Documents;
  /** Whether the result is a table of rows. */
  readonly isTable: boolean;
  readonly studies: readonly PlannedStudy[];
  /** What was left out, and why. */
  readonly notes: readonly string[];
}

/** What the caller changes. `params` and `over` are objects, and win over the file. */
export interface Overrides {
  readonly params: Item;
  readonly over: Item;
  /** The studies to run, or "all". By default those that are not marked as long. */
  readonly studies: Item;
}

/** A study takes what it does not say from the top of its file. */
interface StudySource {
  readonly name: string | undefined;
  readonly field: (key: string) => Item | undefined;
  readonly params: ReadonlyMap<string, Item>;
}

function sourcesOf({ kind, root }: Document, chosen: Item, notes: Set<string>): StudySource[] {
  const top = kind === 'case' ? root : undefined;
  const all = entriesOf(childOf(top, 'studies'));
  const wanted = chosen.value as string[];
  const stranger = wanted.find((name) => name !== 'all' && !all.some(([other]) => other === name));
  if (stranger !== undefined)
    throw inputError(
      chosen.place,
      `unknown study "${stranger}". ${suggest(
        stranger,
        all.map(([name]) => name),
      )}`,
    );
  const source = (name?: string, study?: Item): StudySource => ({
    name,
    field: (key) => childOf(study, key) ?? (study && key === 'description' ? undefined : childOf(top, key)),
    params: new Map([...entriesOf(childOf(top, 'params')), ...entriesOf(childOf(study, 'params'))]),
  });
  if (all.length === 0) return [source()];
  const isLeftOut = ([name, study]: [string, Item]): boolean =>
    wanted.length > 0
      ? !wanted.includes(name) && !wanted.includes('all')
      : childOf(study, 'long')?.value === true;
  const long = wanted.length > 0 ? [] : all.filter(isLeftOut).map(([name]) => name);
  if (long.length > 0)
    notes.add(`long studies run only on request, with --study NAME or --study all: ${long.join(', ')}.`);
  return all.filter((entry) => !isLeftOut(entry)).map(([name, study]) => source(name, study));
}

/** The study's own axes, those of the options, and those that are run. */
function axesFor(source: StudySource, overrides: Overrides): Axis[][] {
  const [own, extra] = [axesOf(source.field('over')), axesOf(overrides.over)];
  const replaced = [
    ...entriesOf(overrides.params).map(([name]) => name),
    ...extra.flatMap(({ names }) => names),
  ];
  return [own, extra, [...withoutNames(own, new Set(replaced)), ...extra]];
}

/** Before any row is loaded. A single study that is too large has a message of its own. */
function checkRowCount(sources: readonly StudySource[], overrides: Overrides, place: Place): void {
  let count = 0;
  for (const source of sources.length > 1 ? sources : []) {
    count += new Problems().attempt(() => rowCountOf(axesFor(source, overrides)[2])) ?? 1;
    if (count > MAX_ROWS)
      throw inputError(
        place,
        `the studies have more rows than the limit of ${MAX_ROWS}. Choose some with --study.`,
      );
  }
}

/** Past so many, the other rows of a study most likely have the same mistakes. */
const MOST_REFUSED = 50;

class StudyPlanner {
  private readonly pipeline: Document;
  private readonly defaults: ReadonlyMap<string, Json | undefined>;

  constructor(
    private readonly documents: Documents,
    private readonly document: Document,
    private readonly source: StudySource,
    private readonly problems: Problems,
    private readonly notes: Set<string>,
  ) {
    const use = source.field('use');
    if (document.kind === 'case' && use === undefined) {
      throw inputError(
        document.root.place,
        'a case needs "use": the pipeline to run, such as "laplace-beltrami". A pipeline needs "nodes".',
      );
    }
    this.pipeline = use ? documents.openPipeline(use) : document;
    this.defaults = new Map(
      [...declaredParams(documents.library, this.pipeline)].map(([name, { schema }]) => [
        name,
        schema.default,
      ]),
    );
  }

  plan(overrides: Overrides): PlannedStudy {
    const { source, problems } = this;
    const [ownAxes, extraAxes, axes] = axesFor(source, overrides);
    const set = new Map(entriesOf(overrides.params));
    const written = combinations(ownAxes).map(({ values }) => new Map([...source.params, ...values]));
    const entries = entriesOf(source.field('expect')).map(([, entry]) => entry);
    for (const entry of entries) this.checkReach(entry, written);
    const writtenRows = new Set(written.map((values) => this.signature(values)));

    const refined = source.field('refine');
    const refine = (refined?.value as string | undefined) ?? 'cells';
    if (refined && !this.defaults.has(refine))
      problems.addUnknown({ ...refined, keyPlace: undefined }, 'parameter', refine, this.defaults.keys());
    const refinedAxis = axes.findIndex(({ names }) => names.includes(refine));
    const place =
      this.document.kind === 'case'
        ? (source.field('params') ?? this.document.root).place
        : overrides.params.place;

    let refused = 0;
    const rows = combinations(axes).flatMap((combination): PlannedRow[] => {
      if (refused >= MOST_REFUSED || problems.isFull) return [];
      const values = new Map([...source.params, ...set, ...combination.values]);
      const given = objectItem(values, place);
      const graph = problems.attempt(() => loadGraph(this.documents, this.pipeline, given));
      if (graph === undefined) {
        refused++;
        return [];
      }
      const isWritten = writtenRows.has(this.signature(values));
      if (!isWritten && entries.length > 0)
        this.notes.add('"expect" is not checked where the options change the case\'s parameters.');
      const expectations = isWritten
        ? entries.filter((entry) => this.applies(entry, values)).flatMap(expectationsOf)
        : [];
      const level = combination.values.get(refine)?.value;
      // Each refinement halves the edges.
      const resolution = refine === 'refinements' && typeof level === 'number' ? 2 ** level : level;
      return [
        {
          study: source.name,
          params: objectItem(combination.values, place).value as PlannedRow['params'],
          graph,
          pipeline: this.pipeline,
          given,
          expectations,
          folder: join(source.name ?? '', folderOf(axes, combination)),
          series: [source.name, ...combination.indices.filter((_, axis) => axis !== refinedAxis)].join(),
          resolution: typeof resolution === 'number' ? resolution : undefined,
          isDetailed: false,
        },
      ];
    });
    for (const { graph, expectations } of rows) {
      for (const { output, item } of expectations) {
        if (!graph.outputs.has(output))
          problems.addUnknown(item, 'output', output, graph.outputs.keys(), ` of ${graph.name}`);
      }
    }
    const description = source.field('description')?.value as string | undefined;
    const isReshaped = axes.length !== ownAxes.length || extraAxes.length > 0;
    // The first row of a series has no order.
    const hasOrder = (row: PlannedRow): boolean =>
      !isReshaped && rows.find(({ series }) => series === row.series) !== row;
    const checked = new Set(
      rows.filter(hasOrder).flatMap(({ expectations }) => expectations.map(({ item }) => item)),
    );
    for (const { of, item } of isReshaped ? [] : rows.flatMap(({ expectations }) => expectations))
      if (of === 'order' && !checked.has(item))
        problems.add(
          item.place,
          `an order needs a row before this one that differs only in "${refine}". Change "at", or "over".`,
        );
    return {
      name: source.name,
      description,
      show: source.field('show')?.value as string[] | undefined,
      refine,
      rows: rows.map((row) => (hasOrder(row) ? row : withoutOrders(row))),
    };
  }

  private valueOf(values: ReadonlyMap<string, Item>, name: string): Json | undefined {
    return values.get(name)?.value ?? this.defaults.get(name);
  }

  private signature(values: ReadonlyMap<string, Item>): string {
    return JSON.stringify([...this.defaults.keys()].map((name) => this.valueOf(values, name)));
  }

  private applies(entry: Item, values: ReadonlyMap<string, Item>): boolean {
    return entriesOf(childOf(entry, 'at')).every(([name, { value }]) =>
      sameJson(this.valueOf(values, name) ?? null, value ?? this.defaults.get(name) ?? null),
    );
  }

  /** An entry that can never be checked is a mistake, not a pass. */
  private checkReach(entry: Item, rows: readonly ReadonlyMap<string, Item>[]): void {
    const at = childOf(entry, 'at');
    const strangers = entriesOf(at).filter(([name]) => !this.defaults.has(name));
    for (const [name, item] of strangers)
      this.problems.addUnknown(item, 'parameter', name, this.defaults.keys(), ' in "at"');
    if (at && strangers.length === 0 && !rows.some((values) => this.applies(entry, values))) {
      this.problems.add(
        at.place,
        `no row of the case has ${quote(at.value)}. Change "at", or add the values to "over".`,
      );
    }
    if (expectationsOf(entry).length === 0)
      this.problems.add(entry.place, 'this entry of "expect" names no output. Add one, as in "l2": 1e-4.');
  }
}

/** An expected order belongs to the file's own sequence of meshes. */
const withoutOrders = (row: PlannedRow): PlannedRow => ({
  ...row,
  expectations: row.expectations.filter(({ of }) => of !== 'order'),
});

const MOST_DETAILED = 12;

/** The finest row of each study, then the second finest of each, and so on. Among equals, later rows come first. */
export function rowsByRank(studies: readonly PlannedStudy[]): PlannedRow[] {
  return studies
    .flatMap(({ rows }) =>
      rows
        .toReversed()
        .toSorted((a, b) => (b.resolution ?? 0) - (a.resolution ?? 0))
        .map((row, rank) => ({ row, rank })),
    )
    .toSorted((a, b) => a.rank - b.rank)
    .map(({ row }) => row);
}

function withDetails(studies: readonly PlannedStudy[]): PlannedStudy[] {
  const chosen = new Set(rowsByRank(studies).slice(0, MOST_DETAILED));
  return studies.map((study) => ({
    ...study,
    rows: study.rows.map((row) => ({ ...row, isDetailed: chosen.has(row) })),
  }));
}

/** Throws an InputError with the mistakes of all rows. */
export function planRun(documents: Documents, document: Document, overrides: Overrides): Plan {
  const problems = new Problems();
  const notes = new Set<string>();
  const sources = sourcesOf(document, overrides.studies, notes);
  checkRowCount(sources, overrides, document.root.place);
  const studies = sources.flatMap(
    (source) =>
      problems.attempt(() =>
        new StudyPlanner(documents, document, source, problems, notes).plan(overrides),
      ) ?? [],
  );
  problems.throwIfAny();
  const isTable =
    studies.length !== 1 ||
    studies[0].name !== undefined ||
    Object.keys(studies[0].rows[0].params).length > 0;
  const description = childOf(document.root, 'description')?.value as string | undefined;
  return {
    name: document.name,
    description,
    documents,
    isTable,
    studies: withDetails(studies),
    notes: [...notes],
  };
}
