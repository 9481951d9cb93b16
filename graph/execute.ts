/** Runs a graph in front of the cache, as a stream of events. */
import { map, Observable } from 'rxjs';
import type { Cache } from './cache/cache.js';
import type { NodeEvent } from './events.js';
import { type Entry, Execution, portKey, type Surroundings } from './execution.js';
import { type Graph, type GraphNode, nodeOf, type Port, portsInto } from './graph.js';
import { Spool } from './loop/frames.js';
import { runLoop } from './loop/run.js';

export interface ExecutionOptions {
  readonly cache: Cache | undefined;
  readonly threads: number;
}

/** Under this key lies what the node's key was made of when it was last computed. */
export const historyKey = (graph: Graph, node: GraphNode): string => `last/${graph.name}/${node.id}`;

function cacheAccess(graph: Graph, cache: Cache | undefined): Pick<Surroundings, 'recall' | 'keep'> {
  return {
    recall: async (node, port) => (await cache?.get(portKey(node, port))) as Entry | undefined,
    async keep(node, { outputs, warnings }, seconds) {
      if (cache === undefined) return [];
      // A series is made anew each time, from frames that are stored one by one.
      const ports = Object.entries(node.type.schema.outputs).filter(([, { port }]) => port !== 'series');
      const refusals = await Promise.all([
        ...ports.map(([port]) => cache.put(portKey(node, port), { value: outputs[port], warnings }, seconds)),
        cache.put(historyKey(graph, node), node.ingredients, seconds),
      ]);
      return refusals.filter((refusal) => refusal !== undefined);
    },
  };
}

/** The loops whose frames the wanted ports depend on. */
function filmedLoops(graph: Graph, wanted: readonly Port[]): Set<string> {
  const ports = new Set(wanted);
  for (const { node } of ports) for (const port of portsInto(nodeOf(graph, node))) ports.add(port);
  return new Set([...ports].filter(({ schema }) => schema.port === 'series').map(({ node }) => node));
}

export type ExecutionEvent = NodeEvent | { readonly kind: 'values'; readonly values: readonly unknown[] };

/** The events of the run, then the values of the wanted ports. Unsubscribing cancels it. */
export function execute(
  graph: Graph,
  wanted: readonly Port[],
  { cache, threads }: ExecutionOptions,
): Observable<ExecutionEvent> {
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
    const last = (values: readonly unknown[]): ExecutionEvent => ({ kind: 'values', values });
    return new Execution(around, wanted).values(wanted).pipe(map(last)).subscribe(subscriber);
  });
}
