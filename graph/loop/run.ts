/**
 * Runs a loop. Each pass is an execution of its own, in front of the journal. The state is pulled like
 * any value: a pass whose small values are all in the journal never needs it.
 */
import { setImmediate } from 'node:timers/promises';
import { firstValueFrom } from 'rxjs';
import type { Cache } from '../cache/cache.js';
import { Failure } from '../errors.js';
import type { NodeEvent } from '../events.js';
import { Execution, portKey } from '../execution.js';
import { fillPorts, type Graph, type GraphNode, type Loop, nodeOf, type Port } from '../graph.js';
import { sha256 } from '../hash.js';
import { mapValues } from '../json.js';

import type { NodeContext, Values } from '../node.js';
import { Film, type Spool } from './frames.js';
import { Journal, type Page } from './journal.js';

/** What all loops of a run share. */
export interface Stage {
  readonly graph: Graph;
  readonly emit: (event: NodeEvent) => void;
  readonly cache: Cache | undefined;
  readonly spool: Spool;
  /** The loops whose frames are wanted. */
  readonly filmed: ReadonlySet<string>;
}

interface Pass {
  readonly page: Page;
  readonly execution: Execution;
  /** Those that have come up so far. */
  readonly warnings: string[];
}

const MAX_WARNINGS = 20;

async function pull({ execution }: Pass, ports: Loop['next']): Promise<Values> {
  const values = await firstValueFrom(execution.values(Object.values(ports)));
  return Object.fromEntries(Object.keys(ports).map((name, i) => [name, values[i]]));
}

class LoopRun {
  private readonly journal: Journal;
  private readonly film: Film | undefined;
  private readonly wanted: readonly Port[];
  /** The latest state that is in memory. */
  private known: { readonly pass: number; readonly state: Values };
  /** The passes met so far whose state the journal has. */
  private readonly checkpoints: number[] = [];
  private readonly warningKinds = new Set<string>();
  private sliceEnd = 0;

  constructor(
    private readonly stage: Stage,
    private readonly node: GraphNode,
    private readonly loop: Loop,
    private readonly inputs: ReadonlyMap<string, unknown>,
    private readonly context: NodeContext,
  ) {
    const key = sha256(nodeOf(stage.graph, loop.state).key + this.keyOf(loop.next));
    this.journal = new Journal(stage.cache, key, (message) =>
      this.report('cache', () => stage.emit({ kind: 'warning', message })),
    );
    this.film = stage.filmed.has(node.id) ? new Film(stage.cache, stage.spool) : undefined;
    const groups = [loop.next, loop.history, loop.outputs, this.film ? loop.emit : {}];
    this.wanted = [
      loop.until,
      ...(loop.emitWhen ? [loop.emitWhen] : []),
      ...groups.flatMap((group) => Object.values(group)),
    ];
    this.known = { pass: 0, state: fillPorts(loop.start, (port) => inputs.get(port.id)) };
  }

  async run(): Promise<Values> {
    const { loop, node, journal } = this;
    const history: Values[] = [];
    let inherited: readonly string[] = [];
    try {
      for (let index = 0; ; index++) {
        const started = performance.now();
        let state: Promise<Values> | undefined;
        const pass = await this.open(index, () => (state ??= this.stateAt(index)));
        if (pass.page.hasState) this.checkpoints.push(index);
        const row = await pull(pass, loop.history);
        const { finished } = await pull(pass, { finished: loop.until });
        await this.addFrame(index, pass);
        history.push(row);
        const seconds = (performance.now() - started) / 1000;
        this.stage.emit({
          kind: 'pass',
          id: node.id,
          pass: index,
          status: state ? 'computed' : 'cached',
          seconds,
          history: row,
        });

        if (finished || history.length === loop.maxPasses) {
          const outputs = await pull(pass, loop.outputs);
          this.warnOf(
            index,
            loop.warnings === 'last' ? [...inherited, ...pass.warnings] : pass.warnings,
            true,
          );
          if (!finished)
            this.context.warn(
              `the loop "${node.id}" stopped at its cap of ${loop.maxPasses} passes, before its goal was reached. Raise "maxPasses".`,
            );
          if (state) await this.storeEnd(index, pass);
          return { ...outputs, history, passes: history.length, finished, frames: this.film?.series() };
        }
        const own = [...pass.warnings];
        if (state) await this.advance(index, pass);
        inherited = pass.page.onward;
        this.warnOf(index, [...own, ...inherited], false);
        if (state && journal.isStateDue) await journal.storeState(this.known.pass, this.known.state);
      }
    } catch (error) {
      if (this.known.pass > 0) await journal.storeState(this.known.pass, this.known.state);
      throw error instanceof Failure
        ? new Failure(`in pass ${history.length} of "${node.id}", ${error.message}`, { cause: error.cause })
        : error;
    } finally {
      await journal.flush();
    }
  }

  private keyOf(ports: Loop['next']): string {
    return sha256(
      JSON.stringify(mapValues(ports, ({ node, name }) => portKey(nodeOf(this.stage.graph, node), name))),
    );
  }

  private async open(index: number, state: () => Promise<Values>, current = index): Promise<Pass> {
    const { stage, loop, journal, context } = this;
    // Cheap passes never wait for anything, and would keep a cancellation from being noticed.
    if (performance.now() > this.sliceEnd) {
      await setImmediate();
      this.sliceEnd = performance.now() + 10;
    }
    context.signal.throwIfAborted();
    const page = await journal.page(index, current);
    const warnings: string[] = [];
    const emit = (event: NodeEvent): void => {
      if (event.kind === 'warning') warnings.push(event.message);
      else stage.emit(event);
    };
    const execution = new Execution(
      {
        ...context,
        graph: stage.graph,
        emit,
        given: (port) => {
          if (this.inputs.has(port.id)) return Promise.resolve(this.inputs.get(port.id));
          if (port.node !== loop.state) return undefined;
          return port.name === 'pass' ? Promise.resolve(index) : state().then((values) => values[port.name]);
        },
        recall: (node, port) => journal.recall(index, page, portKey(node, port)),
        keep: (node, result) => {
          for (const [name, { port }] of Object.entries(stage.cache ? node.type.schema.outputs : {})) {
            const isSmall =
              port === 'number' ||
              port === 'boolean' ||
              Object.values(loop.history).some(({ id }) => id === `${node.id}.${name}`);
            if (isSmall)
              journal.note(page, portKey(node, name), {
                value: result.outputs[name],
                warnings: result.warnings,
              });
          }
          return Promise.resolve([]);
        },
        // The key of an inner loop is the same in every pass, so it must not use the cache.
        iterate: (node, inputs, inner) => runLoop({ ...stage, emit, cache: undefined }, node, inputs, inner),
      },
      this.wanted,
    );
    return { page, execution, warnings };
  }

  /** From the latest state that is at hand, in memory or in the journal, by as many passes as it takes. */
  private async stateAt(index: number): Promise<Values> {
    for (const pass of this.checkpoints.toReversed()) {
      if (pass <= this.known.pass) break;
      const state = await this.journal.readState(pass);
      if (state) this.known = { pass, state };
    }
    this.checkpoints.length = 0;
    while (this.known.pass < index) {
      const { pass, state } = this.known;
      await this.advance(pass, await this.open(pass, () => Promise.resolve(state), index));
    }
    return this.known.state;
  }

  private async advance(index: number, pass: Pass): Promise<void> {
    const before = pass.warnings.length;
    this.known = { pass: index + 1, state: await pull(pass, this.loop.next) };
    this.journal.noteOnward(pass.page, pass.warnings.slice(before));
  }

  private async addFrame(index: number, pass: Pass): Promise<void> {
    const { emit, emitWhen } = this.loop;
    if (this.film === undefined || (emitWhen && !(await pull(pass, { emitWhen })).emitWhen)) return;
    await this.film.add(this.journal.keyOf(index, this.keyOf(emit)), () => pull(pass, emit));
  }

  /** With the values from which `next` would be computed, a later stop need not repeat the last pass. */
  private async storeEnd(index: number, { execution }: Pass): Promise<void> {
    if (this.stage.cache === undefined) return;
    for (const { port, entry } of execution.frontier(Object.values(this.loop.next)))
      await this.journal.storePort(index, portKey(nodeOf(this.stage.graph, port.node), port.name), entry);
    await this.journal.storeState(index, this.known.state);
  }

  /** Warnings that differ only in their numbers are of one kind. */
  private warnOf(index: number, warnings: readonly string[], isLast: boolean): void {
    const isOnlyLast = this.loop.warnings === 'last';
    for (const message of isOnlyLast && !isLast ? [] : warnings)
      this.report(message.replace(/[-+\d.e]*\d/g, ''), () =>
        this.context.warn(isOnlyLast ? message : `in pass ${index}: ${message}`),
      );
  }

  private report(kind: string, warn: () => void): void {
    if (this.warningKinds.has(kind) || this.warningKinds.size >= MAX_WARNINGS) return;
    this.warningKinds.add(kind);
    warn();
  }
}

/** `inputs` has the values of the node's inputs, by their ids. */
export function runLoop(
  stage: Stage,
  node: GraphNode,
  inputs: ReadonlyMap<string, unknown>,
  context: NodeContext,
): Promise<Values> {
  return new LoopRun(stage, node, node.loop as Loop, inputs, context).run();
}
