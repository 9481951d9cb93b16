/** From a target and the options to the rows that will run, each with its checked graph. */
import { join } from 'node:path';
import type { Graph } from '../graph.js';
import type { Json } from '../json.js';
import type { Document, Documents } from '../load/documents.js';
import { childOf, entriesOf, type Item, inputError, objectItem } from '../load/item.js';
import { loadGraph } from '../load/load.js';
import { declaredParams } from '../load/params.js';
import { Problems } from '../load/problems.js';
import type { Expectation } from './expect.js';
import { checkOutputNames, Expected, withoutOrders, withPossibleOrders } from './expected.js';
import { withDetails } from './rank.js';
import { type StudySource, sourcesOf } from './sources.js';
import { combinations, folderOf, MAX_ROWS, rowCountOf, type Sweep, sweepOf } from './sweep.js';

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
  /** What each row's `resolution` is, such as "cells" or "2^refinements". */
  readonly resolutionName: string;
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
interface Overrides {
  readonly params: Item;
  readonly over: Item;
  /** The studies to run, or "all". By default those that are not marked as long. */
  readonly studies: Item;
}

/** Past so many, the other rows of a study most likely have the same mistakes. */
const MOST_REFUSED = 50;

class Planner {
  private readonly problems = new Problems();
  private readonly notes = new Set<string>();

  constructor(
    private readonly documents: Documents,
    private readonly document: Document,
    private readonly overrides: Overrides,
  ) {}

  plan(): Plan {
    const { documents, document, problems } = this;
    const studies = this.sweeps().flatMap(
      ([source, sweep]) => problems.attempt(() => this.study(source, sweep)) ?? [],
    );
    problems.throwIfAny();
    const [{ name, rows }] = studies;
    return {
      name: document.name,
      description: childOf(document.root, 'description')?.value as string | undefined,
      documents,
      isTable: name !== undefined || Object.keys(rows[0].params).length > 0,
      studies: withDetails(studies),
      notes: [...this.notes],
    };
  }

  /** The rows are counted before any is loaded. A single study that is too large has a message of its own. */
  private sweeps(): (readonly [StudySource, Sweep])[] {
    const { document, overrides } = this;
    const sources = sourcesOf(document, overrides.studies, this.notes);
    let count = 0;
    return sources.flatMap((source) => {
      const sweep = this.problems.attempt(() => sweepOf(source.field('over'), overrides));
      count += rowCountOf(sweep?.axes ?? []);
      if (count > MAX_ROWS && sources.length > 1)
        throw inputError(
          document.root.place,
          `the studies have more rows than the limit of ${MAX_ROWS}. Choose some with --study.`,
        );
      return sweep ? [[source, sweep] as const] : [];
    });
  }

  private pipelineOf(source: StudySource): Document {
    const { documents, document, problems } = this;
    const use = source.field('use');
    if (document.kind === 'case' && use === undefined)
      throw inputError(
        document.root.place,
        'a case needs "use": the pipeline to run, such as "laplace-beltrami". A pipeline needs "nodes".',
      );
    const pipeline = use ? documents.openPipeline(use) : document;
    const outputs = entriesOf(childOf(pipeline.root, 'outputs')).map(([name]) => name);
    for (const [, item] of entriesOf(source.strictShow))
      if (!outputs.includes(item.value as string))
        problems.addUnknown(item, 'output', item.value as string, outputs, ` of ${pipeline.name}`);
    return pipeline;
  }

  private study(source: StudySource, { written, axes, isReshaped }: Sweep): PlannedStudy {
    const { documents, document, overrides, problems } = this;
    const pipeline = this.pipelineOf(source);
    const params = declaredParams(documents.library, pipeline);
    const writtenRows = combinations(written).map(({ values }) => new Map([...source.params, ...values]));
    const expected = new Expected(source.field('expect'), writtenRows, params, problems, this.notes);

    const refined = source.field('refine');
    const varied = axes.flatMap(({ names }) => names);
    const refiners = varied.includes('cells')
      ? []
      : varied.filter((name) => params.get(name)?.schema.refinesBy);
    const refine = (refined?.value as string | undefined) ?? refiners.at(0) ?? 'cells';
    if (refined && !params.has(refine))
      problems.addUnknown({ ...refined, keyPlace: undefined }, 'parameter', refine, params.keys());
    const refinedAxis = axes.findIndex(({ names }) => names.includes(refine));
    // Steps or a width may go along with the mesh, but rows of different degrees have no common order.
    const degrees = varied.filter((name) => name !== refine && /degree$/i.test(name));
    const factor = params.get(refine)?.schema.refinesBy;
    const { place } = document.kind === 'case' ? (source.field('params') ?? document.root) : overrides.params;

    let refused = 0;
    const rows = combinations(axes).flatMap((combination): PlannedRow[] => {
      if (refused >= MOST_REFUSED || problems.isFull) return [];
      const values = new Map([...source.params, ...entriesOf(overrides.params), ...combination.values]);
      const given = objectItem(values, place);
      const graph = problems.attempt(() => loadGraph(documents, pipeline, given));
      if (graph === undefined) {
        refused++;
        return [];
      }
      const level = combination.values.get(refine)?.value;
      return [
        {
          study: source.name,
          params: objectItem(combination.values, place).value as PlannedRow['params'],
          graph,
          pipeline,
          given,
          expectations: expected.of(values),
          folder: join(source.name ?? '', folderOf(axes, combination)),
          series: [
            source.name,
            ...combination.indices.filter((_, axis) => axis !== refinedAxis),
            ...degrees.map((name) => JSON.stringify(combination.values.get(name)?.value)),
          ].join(),
          resolution: typeof level !== 'number' ? undefined : factor === undefined ? level : factor ** level,
          isDetailed: false,
        },
      ];
    });
    for (const row of rows) checkOutputNames(row, problems);
    if (isReshaped && rows.some(({ expectations }) => expectations.some(({ of }) => of === 'order')))
      this.notes.add('expected orders are not checked where the options change the rows.');
    return {
      name: source.name,
      description: source.field('description')?.value as string | undefined,
      show: source.field('show')?.value as string[] | undefined,
      resolutionName: factor === undefined ? refine : `${factor}^${refine}`,
      // An expected order belongs to the file's own sequence of meshes.
      rows: isReshaped ? rows.map(withoutOrders) : withPossibleOrders(rows, refine, problems),
    };
  }
}

/** Throws an InputError with the mistakes of all rows. */
export const planRun = (documents: Documents, document: Document, overrides: Overrides): Plan =>
  new Planner(documents, document, overrides).plan();
