/**
 * Pulls values through a graph on RxJS. Each port is a shared observable of one value, which is read
 * from a store or else pulls on its node, which pulls on its inputs. So only what is needed is read or computed.
 */
import { defaultIfEmpty, defer, forkJoin, map, mergeMap, type Observable, of, shareReplay, tap } from 'rxjs';
import { compute, inTurn, settingsOf } from './compute.js';
import { type Failure, type InputError, messageOf, SettingError } from './errors.js';
import type { NodeEvent } from './events.js';
import { type Graph, type GraphNode, nodeOf, type Port } from './graph.js';
import type { NodeContext, Values } from './node.js';

/** What is stored for a port. It has the warnings of all nodes above too, since a hit does not visit those. */
export interface Entry {
  readonly value: unknown;
  readonly warnings: readonly string[];
  /** It comes from a loop that stopped, and is never stored. Its value is undefined if it needs the loop's end. */
  readonly isPartial?: boolean;
}

export interface Result {
  readonly outputs: Values;
  readonly warnings: readonly string[];
  readonly isPartial?: boolean;
}

/** How a loop ended. After a `stop`, it has only the outputs that sum up the passes before. */
export interface Ending {
  readonly outputs: Values;
  readonly stop?: Failure | InputError;
}

const UNMADE: Result = { outputs: {}, warnings: [], isPartial: true };

export const portKey = (node: GraphNode, port: string): string => `${node.key}/${port}`;

/** Where an execution takes place: in a run, or in one pass of a loop. */
export interface Surroundings {
  readonly graph: Graph;
  readonly threads: number;
  readonly signal: AbortSignal;
  readonly emit: (event: NodeEvent) => void;
  /** The value of a port that is not this execution's to compute. */
  readonly given?: (port: Port) => Promise<unknown> | undefined;
  readonly recall: (node: GraphNode, port: string) => Promise<Entry | undefined>;
  /** Returns warnings about the storing itself. */
  readonly keep: (node: GraphNode, result: Result, seconds: number) => Promise<readonly string[]>;
  /** Runs a loop, given the values of its inputs by their ids. */
  readonly iterate: (
    node: GraphNode,
    inputs: ReadonlyMap<string, unknown>,
    context: LoopContext,
  ) => Promise<Ending>;
}

export interface LoopContext extends NodeContext {
  /** The warnings of the nodes above the loop. */
  readonly told: readonly string[];
}

function refuse(setting: string, message: string): never {
  throw new SettingError([setting], message);
}

export class Execution {
  /** What stopped a loop. From then on the execution makes what it still can, and other values are undefined. */
  stop: Ending['stop'];
  private readonly ports = new Map<string, { readonly port: Port; readonly entry: Observable<Entry> }>();
  private readonly nodes = new Map<string, Observable<Result>>();
  private readonly delivered = new Set<string>();
  private readonly computed = new Map<string, Result | undefined>();
  private readonly hits = new Set<string>();
  private readonly warned = new Set<string>();

  /** `wanted` holds every port that may be asked for. Their values are kept, and others only while they are needed. */
  constructor(
    private readonly around: Surroundings,
    private readonly wanted: readonly Port[],
  ) {}

  /** The values of some of the wanted ports. */
  values(ports: readonly Port[]): Observable<unknown[]> {
    return this.entries(ports).pipe(map((entries) => entries.map(({ value }) => value)));
  }

  /** The computed values from which the given ports would go on. */
  frontier(ports: readonly Port[]): { port: Port; entry: Entry }[] {
    return [...this.reach(ports)].flatMap((port) => {
      const result = this.computed.get(port.node);
      return result ? { port, entry: { value: result.outputs[port.name], warnings: result.warnings } } : [];
    });
  }

  private entries(ports: readonly Port[]): Observable<Entry[]> {
    return forkJoin(ports.map((port) => this.entry(port))).pipe(defaultIfEmpty([]));
  }

  private entry(port: Port): Observable<Entry> {
    const known = this.ports.get(port.id);
    if (known) return known.entry;
    const node = nodeOf(this.around.graph, port.node);
    const fresh = defer(() => this.result(node)).pipe(
      map(({ outputs, ...rest }): Entry => ({ value: outputs[port.name], ...rest })),
    );
    const entry = defer(() => this.lookUp(node, port)).pipe(
      mergeMap((hit) => (hit ? of(hit) : fresh)),
      tap(() => this.deliver(port)),
      shareReplay(1),
    );
    this.ports.set(port.id, { port, entry });
    return entry;
  }

  private async lookUp(node: GraphNode, port: Port): Promise<Entry | undefined> {
    const { given, recall, emit } = this.around;
    const supplied = given?.(port);
    if (supplied) return { value: await supplied, warnings: [] };
    if (this.nodes.has(node.id)) return undefined;
    const started = performance.now();
    const hit = await recall(node, port.name);
    if (hit === undefined) return undefined;
    for (const message of hit.warnings) this.warn(message);
    if (!this.hits.has(node.id))
      emit({ kind: 'finish', id: node.id, status: 'cached', seconds: (performance.now() - started) / 1000 });
    this.hits.add(node.id);
    return hit;
  }

  private result(node: GraphNode): Observable<Result> {
    const result =
      this.nodes.get(node.id) ??
      defer(() => this.entries(node.inputs)).pipe(
        mergeMap((inputs) => inTurn(node, () => this.attempt(node, inputs))),
        shareReplay(1),
      );
    this.nodes.set(node.id, result);
    return result;
  }

  private async attempt(node: GraphNode, inputs: readonly Entry[]): Promise<Result> {
    // A loop would write partial inputs into its journal.
    if (inputs.some(({ value, isPartial }) => isPartial && (value === undefined || node.loop))) return UNMADE;
    try {
      return await this.run(node, inputs);
    } catch (error) {
      if (this.stop === undefined || this.around.signal.aborted) throw error;
      this.warn(`after the stop, ${messageOf(error)}`);
      return UNMADE;
    }
  }

  private async run(node: GraphNode, inputs: readonly Entry[]): Promise<Result> {
    const { id, definitions } = node;
    const { graph, threads, signal, emit, keep, iterate } = this.around;
    signal.throwIfAborted();
    emit({ kind: 'start', id });
    const warnings = new Set(inputs.flatMap((input) => input.warnings));
    const warn = (message: string): void => {
      warnings.add(message);
      this.warn(message);
    };
    const progress = (fraction: number): void =>
      emit({ kind: 'progress', id, fraction: Math.min(1, Math.max(0, fraction)) });
    const context = { signal, threads, definitions, warn, progress, refuse };
    const values = new Map(node.inputs.map((port, i) => [port.id, inputs[i].value]));

    const started = performance.now();
    const { outputs, stop }: Ending = node.loop
      ? await iterate(node, values, { ...context, told: [...warnings] })
      : { outputs: await compute(graph, node, () => settingsOf(node, values), context) };
    const seconds = (performance.now() - started) / 1000;
    // A node that returns early on cancellation may not have finished its work.
    signal.throwIfAborted();

    if (stop && this.stop) this.warn(`after the stop, ${stop.message}`);
    this.stop ??= stop;
    const isPartial = stop !== undefined || inputs.some((input) => input.isPartial);
    const result = { outputs, warnings: [...warnings], isPartial };
    for (const refusal of isPartial ? [] : await keep(node, result, seconds)) this.warn(refusal);
    this.computed.set(id, result);
    emit({ kind: 'finish', id, status: 'computed', seconds });
    return result;
  }

  private warn(message: string): void {
    if (!this.warned.has(message)) this.around.emit({ kind: 'warning', message });
    this.warned.add(message);
  }

  /** The ports, and all that may still be pulled for their sake. */
  private reach(ports: Iterable<Port>): Iterable<Port> {
    const asked = new Map([...ports].map((port) => [port.id, port]));
    for (const { id, node } of asked.values()) {
      if (this.delivered.has(id) || this.computed.has(node)) continue;
      for (const input of nodeOf(this.around.graph, node).inputs) asked.set(input.id, input);
    }
    return asked.values();
  }

  /** Notes that a port has its value, and lets go of every value that nothing can still ask for. */
  private deliver(port: Port): void {
    this.delivered.add(port.id);
    const needed = new Set(Array.from(this.reach(this.wanted), ({ node }) => node));
    for (const [
      id,
      {
        port: { node },
      },
    ] of this.ports) {
      if (needed.has(node)) continue;
      this.ports.delete(id);
      this.nodes.delete(node);
      if (this.computed.has(node)) this.computed.set(node, undefined);
    }
  }
}
