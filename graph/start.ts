/** The engine's front door: from a target and options to a plan, and from a plan to a run. */
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { defer, filter, firstValueFrom, fromEvent, map, merge, type Observable, takeWhile } from 'rxjs';
import { customNodesOf } from './builder.js';
import { Cache } from './cache/cache.js';
import { implementationOf } from './define-node.js';
import type { RunEvent, RunResult } from './events.js';
import { quote } from './json.js';
import { checkDocument, Documents } from './load/documents.js';
import { type Item, inputError, itemOf, objectItem, type Place } from './load/item.js';
import { Problems } from './load/problems.js';
import type { Library, NodeType } from './node.js';
import type { RunOptions, Target } from './options.js';
import { prepareFolder } from './study/files.js';
import { type Plan, planRun } from './study/plan.js';
import { runRow } from './study/row.js';
import { runPlan, type StudyOptions } from './study/run.js';

const OPTION_NAMES = ['params', 'over', 'studies', 'out', 'cache', 'threads', 'nodes', 'signal'];
const MAX_THREADS = 256;

/** What messages call an option, or one entry of it. */
export type OptionNames = (option: keyof RunOptions | 'target', entry?: string) => string;

const programNames: OptionNames = (option, entry) =>
  option === 'target' ? 'run()' : ['options', option, entry ?? []].flat().join('.');
export const placeOf = (source: string): Place => ({ source, folder: process.cwd() });

export function withNodeTypes(library: Library, types: readonly NodeType[], source: string): Library {
  const nodeTypes = new Map(library.nodeTypes);
  for (const type of new Set(types)) {
    if (nodeTypes.has(type.type) || ['pipeline', 'loop', 'state'].includes(type.type)) {
      throw inputError(
        placeOf(source),
        `there already is a node type "${type.type}". Give yours another name.`,
      );
    }
    nodeTypes.set(type.type, type);
  }
  return { ...library, nodeTypes };
}

/** Throws an InputError with every mistake that can be found without computing. */
export function plan(
  library: Library,
  target: Target,
  options: RunOptions,
  names: OptionNames = programNames,
  willRead?: (path: string) => void,
): Plan {
  const problems = new Problems();
  for (const name of Object.keys(options).filter((key) => !OPTION_NAMES.includes(key))) {
    problems.addUnknown(itemOf(null, placeOf('options')), 'option', name, OPTION_NAMES);
  }
  problems.throwIfAny();

  const custom = [
    ...(options.nodes ?? []),
    ...((typeof target === 'object' && customNodesOf.get(target)) || []),
  ].map((node) => {
    const type = implementationOf(node);
    if (type === undefined)
      throw inputError(placeOf(names('nodes')), 'each entry must be a result of defineNode.');
    return type;
  });
  const documents = new Documents(withNodeTypes(library, custom, names('nodes')), willRead);
  const home = placeOf(names('target'));
  const document =
    typeof target === 'string'
      ? documents.open(target, home)
      : checkDocument(
          documents.library,
          itemOf(
            typeof target?.toJSON === 'function' ? (target as { toJSON(): unknown }).toJSON() : target,
            home,
          ),
          'the pipeline',
        );

  const record = (option: 'params' | 'over'): Item => {
    const given = Object.entries(options[option] ?? {}).filter(([, value]) => value !== undefined);
    return objectItem(
      given.map(([name, value]) => [name, itemOf(value, placeOf(names(option, name)))]),
      home,
    );
  };
  const studies = itemOf(options.studies ?? [], placeOf(names('studies')));
  return planRun(documents, document, { params: record('params'), over: record('over'), studies });
}

export const cacheOf = ({ cache = true }: RunOptions): Cache | undefined =>
  cache === false ? undefined : Cache.open(cache === true ? undefined : cache);

export function threadsOf(options: RunOptions, names: OptionNames): number {
  const { threads = Math.min(availableParallelism(), MAX_THREADS) } = options;
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw inputError(
      placeOf(names('threads')),
      `the number of threads must be a whole number from 1 to ${MAX_THREADS}, not ${quote(threads)}.`,
    );
  }
  return threads;
}

function studyOptions(options: RunOptions, names: OptionNames): StudyOptions {
  const { out } = options;
  const execution = { threads: threadsOf(options, names), cache: cacheOf(options) };
  if (out !== undefined) prepareFolder(out, placeOf(names('out')));
  return { out, stepsOf: (row) => runRow(row, out === undefined ? out : join(out, row.folder), execution) };
}

/** The run's events. It ends with an error if the signal is aborted. `runner` may have the rows computed elsewhere. */
export function start(
  planned: () => Plan,
  options: RunOptions,
  names: OptionNames = programNames,
  runner = runPlan,
): Observable<RunEvent> {
  const { signal } = options;
  const events = defer(() => {
    signal?.throwIfAborted();
    return runner(planned(), studyOptions(options, names));
  });
  if (signal === undefined) return events;
  const abortion = fromEvent(signal, 'abort').pipe(
    map((): never => {
      throw signal.reason;
    }),
  );
  return merge(abortion, events).pipe(takeWhile(({ kind }) => kind !== 'result', true));
}

export const resultOf = (events: Observable<RunEvent>): Promise<RunResult> =>
  firstValueFrom(
    events.pipe(
      filter((event) => event.kind === 'result'),
      map(({ result }) => result),
    ),
  );
