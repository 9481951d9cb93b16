/** Runs a graph in front of the cache, as a stream of events. */
import { mergeMap, Observable } from 'rxjs';
import type { Cache } from './cache/cache.js';
import type { NodeEvent } from './events.js';
import { type Ending, type Entry, Execution, portKey, type Surroundings } from './execution.js';
import { type Graph, type GraphNode, type Port, upstreamOf } from './graph.js';
import { frameKeys, Spool, storedSeries } from './loop/frames.js';
import { runLoop } from './loop/run.js';
import { isLazy } from './schema.js';

export interface ExecutionOptions {
  readonly cache: Cache | undefined;
  readonly threads: number;
}

/** Under this key lies what the node's key was made of when it was last computed. */
export const historyKey = (graph: Graph, node: GraphNode): string => `last/${graph.name}/${node.id}`;

function cacheAccess(graph: Graph, cache: Cache | undefined): Pick<Surroundings, 'recall' | 'keep'> {
  return {
    async recall(node, port) {
      const entry = (await cache?.get(portKey(node, port))) as Entry | undefined;
      if (!cache || !entry || node.type.schema.outputs[port].port !== 'series') return entry;
      const value = await storedSeries(cache, entry.value as string[]);
      return value && { ...entry, value };
    },
    async keep(node, { outputs, warnings }, seconds) {
      if (cache === undefined) return [];
      const refusals = await Promise.all([
        ...Object.entries(node.type.schema.outputs).flatMap(([port, schema]) => {
          const value = isLazy(schema) ? frameKeys.get(outputs[port] as object) : outputs[port];
          return value === undefined ? [] : cache.put(portKey(node, port), { value, warnings }, seconds);
        }),
        cache.put(historyKey(graph, node), node.ingredients, seconds),
      ]);
      return refusals.filter((refusal) => refusal !== undefined);
    },
  };
}

/** The loops whose frames the wanted ports depend on. */
function filmedLoops(graph: Graph, wanted: readonly Port[]): Set<string> {
  const ports = upstreamOf(graph, wanted);
  return new Set([...ports].filter(({ schema }) => schema.port === 'series').map(({ node }) => node));
}

/**
 * The events of the run, then what `use` makes of the values of the wanted ports. Lazy values can be
 * read until it is done. If a loop stopped, `use` is told why, and values that need its end are undefined.
 * Unsubscribing cancels the run.
 */
export function execute<Last>(
  graph: Graph,
  wanted: readonly Port[],
  { cache, threads }: ExecutionOptions,
  use: (values: readonly unknown[], stop: Ending['stop']) => AsyncIterable<Last>,
): Observable<NodeEvent | Last> {
  return new Observable((subscriber) => {
    const cancellation = new AbortController();
    const spool = new Spool();
    subscriber.add(() => {
      cancellation.abort();
      spool.discard();
    });
    const emit = (event: NodeEvent): void => subscriber.next(event);
    const stage = { graph, emit, cache, spool, filmed: filmedLoops(graph, wanted) };
    const around: Surroundings = {
      graph,
      threads,
      signal: cancellation.signal,
      emit,
      ...cacheAccess(graph, cache),
      iterate: (node, inputs, context) => runLoop(stage, node, inputs, context),
    };
    const execution = new Execution(around, wanted);
    return execution
      .values(wanted)
      .pipe(mergeMap((values) => use(values, execution.stop)))
      .subscribe(subscriber);
  });
}
