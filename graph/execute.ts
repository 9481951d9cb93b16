/**
 * Runs a graph on RxJS. Each port is a shared observable of one value, which is read from the cache
 * or else pulls on its node, which pulls on its inputs. So only what is needed is read or computed.
 */
import { defaultIfEmpty, defer, forkJoin, map, mergeMap, Observable, of, shareReplay, tap } from 'rxjs';
import type { Cache } from './cache/cache.js';
import { compute, inTurn } from './compute.js';
import type { NodeEvent } from './events.js';
import { fillPorts, type Graph, type GraphNode, nodeOf, type Port } from './graph.js';
import type { Values } from './node.js';

/** What is stored for a port. It has the warnings of all nodes above too, since a hit does not visit those. */
interface Entry {
  readonly value: unknown;
  readonly warnings: readonly string[];
}

export interface ExecutionOptions {
  readonly cache: Cache | undefined;
  readonly threads: number;
}

export const portKey = (node: GraphNode, port: string): string => `${node.key}/${port}`;

/** Under this key lies what the node's key was made of when it was last computed. */
export const historyKey = (graph: Graph, node: GraphNode): string => `last/${graph.name}/${node.id}`;

class Execution {
  private readonly ports = new Map<string, { readonly node: string; readonly entry: Observable<Entry> }>();
  private readonly nodes = new Map<string, Observable<{ outputs: Values; warnings: readonly string[] }>>();
  private readonly delivered = new Set<string>();
  private readonly computed = new Set<string>();
  private readonly hits = new Set<string>();
  private readonly warned = new Set<string>();

  constructor(
    private readonly graph: Graph,
    private readonly wanted: readonly Port[],
    private readonly options: ExecutionOptions,
    private readonly signal: AbortSignal,
    private readonly emit: (event: NodeEvent) => void,
  ) {}

  entries(ports: readonly Port[]): Observable<Entry[]> {
    return forkJoin(ports.map((port) => this.entry(port))).pipe(defaultIfEmpty([]));
  }

  private entry(port: Port): Observable<Entry> {
    const known = this.ports.get(port.id);
    if (known) return known.entry;
    const node = nodeOf(this.graph, port.node);
    const fresh = defer(() => this.result(node)).pipe(
      map(({ outputs, warnings }) => ({ value: outputs[port.name], warnings })),
    );
    const entry = defer(() => this.lookUp(node, port)).pipe(
      mergeMap((hit) => (hit ? of(hit) : fresh)),
      tap(() => this.deliver(port)),
      shareReplay(1),
    );
    this.ports.set(port.id, { node: node.id, entry });
    return entry;
  }

  private async lookUp(node: GraphNode, port: Port): Promise<Entry | undefined> {
    if (this.nodes.has(node.id)) return undefined;
    const started = performance.now();
    const hit = (await this.options.cache?.get(portKey(node, port.name))) as Entry | undefined;
    if (hit === undefined) return undefined;
    for (const message of hit.warnings) this.warn(message);
    if (!this.hits.has(node.id))
      this.emit({
        kind: 'finish',
        id: node.id,
        status: 'cached',
        seconds: (performance.now() - started) / 1000,
      });
    this.hits.add(node.id);
    return hit;
  }

  private result(node: GraphNode): Observable<{ outputs: Values; warnings: readonly string[] }> {
    const result =
      this.nodes.get(node.id) ??
      defer(() => this.entries(node.inputs)).pipe(
        mergeMap((inputs) => inTurn(node, () => this.run(node, inputs))),
        shareReplay(1),
      );
    this.nodes.set(node.id, result);
    return result;
  }

  private async run(
    node: GraphNode,
    inputs: readonly Entry[],
  ): Promise<{ outputs: Values; warnings: readonly string[] }> {
    const { id, definitions } = node;
    const { cache, threads } = this.options;
    this.signal.throwIfAborted();
    this.emit({ kind: 'start', id });
    const warnings = new Set(inputs.flatMap((input) => input.warnings));
    const warn = (message: string): void => {
      warnings.add(message);
      this.warn(message);
    };
    const progress = (fraction: number): void =>
      this.emit({ kind: 'progress', id, fraction: Math.min(1, Math.max(0, fraction)) });
    const settings = fillPorts(node.settings, (port) => inputs[node.inputs.indexOf(port)].value);

    const started = performance.now();
    const outputs = await compute(this.graph, node, settings, {
      signal: this.signal,
      threads,
      definitions,
      warn,
      progress,
    });
    const seconds = (performance.now() - started) / 1000;
    // A node that returns early on cancellation may not have finished its work.
    this.signal.throwIfAborted();

    if (cache) {
      const writes = Object.keys(node.type.schema.outputs).map((port) =>
        cache.put(portKey(node, port), { value: outputs[port], warnings: [...warnings] }, seconds),
      );
      const refusals = await Promise.all([
        ...writes,
        cache.put(historyKey(this.graph, node), node.ingredients, seconds),
      ]);
      for (const refusal of refusals) if (refusal !== undefined) this.warn(refusal);
    }
    this.computed.add(id);
    this.emit({ kind: 'finish', id, status: 'computed', seconds });
    return { outputs, warnings: [...warnings] };
  }

  private warn(message: string): void {
    if (!this.warned.has(message)) this.emit({ kind: 'warning', message });
    this.warned.add(message);
  }

  /** Notes that a port has its value, and lets go of every value that no node can still ask for. */
  private deliver(port: Port): void {
    this.delivered.add(port.id);
    const asked = this.wanted.filter(({ id }) => !this.delivered.has(id));
    for (const node of [...this.graph.nodes.values()].toReversed()) {
      const mayRun =
        !this.computed.has(node.id) &&
        asked.some((other) => other.node === node.id && !this.delivered.has(other.id));
      if (mayRun) asked.push(...node.inputs);
    }
    const needed = new Set(asked.map(({ node }) => node));
    for (const [id, { node }] of this.ports) {
      if (needed.has(node)) continue;
      this.ports.delete(id);
      this.nodes.delete(node);
    }
  }
}

export type ExecutionEvent = NodeEvent | { readonly kind: 'values'; readonly values: readonly unknown[] };

/** The events of the run, then the values of the wanted ports. Unsubscribing cancels it. */
export function execute(
  graph: Graph,
  wanted: readonly Port[],
  options: ExecutionOptions,
): Observable<ExecutionEvent> {
  return new Observable((subscriber) => {
    const cancellation = new AbortController();
    subscriber.add(() => cancellation.abort());
    const execution = new Execution(graph, wanted, options, cancellation.signal, (event) =>
      subscriber.next(event),
    );
    const last = (entries: readonly Entry[]): ExecutionEvent => ({
      kind: 'values',
      values: entries.map(({ value }) => value),
    });
    return execution.entries(wanted).pipe(map(last)).subscribe(subscriber);
  });
}
