/**
 * Runs a loop. Each pass is an execution of its own, in front of the journal. The state is pulled like
 * any value: a pass whose small values are all in the journal never needs it.
 */
import { setImmediate } from 'node:timers/promises';
import { firstValueFrom } from 'rxjs';
import type { Cache } from '../cache/cache.js';
import type { NodeEvent } from '../events.js';
import { type Ending, Execution, type LoopContext, portKey } from '../execution.js';
import { fillPorts, type Graph, type GraphNode, type Loop, nodeOf, Port, portsOfPass } from '../graph.js';
import { sha256 } from '../hash.js';
import { mapValues } from '../json.js';
import type { Values } from '../node.js';
import { Film, type Spool } from './frames.js';
import { Journal, type Page } from './journal.js';
import { dated, describeMoment, type Moment } from './moment.js';
import { Pace } from './pace.js';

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

/** Warnings that differ only in their numbers are of one kind. */
const kindOf = (message: string): string => message.replace(/[-+\d.e]*\d/g, '');
const USUAL_MAX_PASSES = 100;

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
  private readonly history: Values[] = [];
  private readonly pace: Pace | undefined;
  private readonly maxPasses: number;
  /** Of the pass that is running. */
  private moment: Moment = { pass: 0 };
  private warnings: readonly string[] = [];
  /** The warnings that came up on the way to it. */
  private inherited: readonly string[] = [];
  /** From when the cost of a pass is counted. */
  private clock = performance.now();
  private sliceEnd = 0;

  constructor(
    private readonly stage: Stage,
    private readonly node: GraphNode,
    private readonly loop: Loop,
    private readonly inputs: ReadonlyMap<string, unknown>,
    private readonly context: LoopContext,
  ) {
    const key = sha256(nodeOf(stage.graph, loop.state).key + this.keyOf(loop.next));
    this.journal = new Journal(stage.cache, key, (message) =>
      this.report('cache', () => stage.emit({ kind: 'warning', message })),
    );
    this.film = stage.filmed.has(node.id) ? new Film(stage.cache, stage.spool) : undefined;
    this.wanted = portsOfPass(this.film ? loop : { ...loop, emit: {} });
    const total = Math.ceil(Number(loop.total instanceof Port ? inputs.get(loop.total.id) : loop.total));
    this.pace = total > 0 ? new Pace(total) : undefined;
    this.maxPasses = loop.maxPasses ?? Math.max(USUAL_MAX_PASSES, 2 * (this.pace?.total ?? 0));
    this.known = { pass: 0, state: fillPorts(loop.start, (port) => inputs.get(port.id)) };
  }

  async run(): Promise<Ending> {
    const { journal, history, film } = this;
    try {
      let outputs: Values | undefined;
      while (outputs === undefined) outputs = await this.runPass(history.length);
      return { outputs: { ...outputs, history, passes: history.length, frames: film?.series() } };
    } catch (error) {
      if (this.known.pass > 0) await journal.storeState(this.known.pass, this.known.state);
      const stop = dated(error, this.node.id, this.moment);
      if (stop === undefined) throw error;
      this.warnOf(this.doubts(), true);
      if (history.length === 0) throw stop;
      const frames = film?.series();
      const outputs = { history, passes: history.length, finished: false };
      return { outputs: { ...outputs, ...(frames?.length && { frames }) }, stop };
    } finally {
      await journal.flush();
    }
  }

  /** The loop's outputs, if this pass is its last. */
  private async runPass(index: number): Promise<Values | undefined> {
    const { loop, journal, maxPasses } = this;
    const started = performance.now();
    let state: Promise<Values> | undefined;
    this.moment = { pass: index };
    const pass = await this.open(index, () => (state ??= this.stateAt(index)));
    this.warnings = pass.warnings;
    if (pass.page.hasState) this.checkpoints.push(index);
    if (loop.time) this.moment = { pass: index, ...(await pull(pass, { time: loop.time })) };
    const row = await pull(pass, loop.history);
    const { finished } = await pull(pass, { finished: loop.until });
    await this.addFrame(index, pass);
    this.history.push(row);
    this.announce(pass.page, state !== undefined, started);

    if (finished || index + 1 === maxPasses) {
      const outputs = await pull(pass, loop.outputs);
      this.warnOf(this.doubts(), true);
      if (!finished)
        this.context.warn(
          `the loop "${this.node.id}" stopped at its cap of ${maxPasses} passes, before its goal was reached. Raise "maxPasses".`,
        );
      if (state) await this.storeEnd(index, pass);
      return { ...outputs, finished };
    }
    const own = [...pass.warnings];
    if (state) await this.advance(index, pass);
    this.inherited = pass.page.onward;
    this.warnOf([...own, ...this.inherited], false);
    if (state && journal.isStateDue) await journal.storeState(this.known.pass, this.known.state);
    return undefined;
  }

  /** A pass from the journal counts with what it once cost, so the time left is known as soon as a run resumes. */
  private announce(page: Page, isComputed: boolean, started: number): void {
    const { pace, history } = this;
    const now = performance.now();
    if (isComputed) page.seconds = (now - this.clock) / 1000;
    this.clock = now;
    if (page.seconds !== undefined) pace?.add(page.seconds);
    this.stage.emit({
      kind: 'pass',
      id: this.node.id,
      ...this.moment,
      status: isComputed ? 'computed' : 'cached',
      seconds: (now - started) / 1000,
      history: history[history.length - 1],
      ...(pace && { total: pace.total, secondsLeft: pace.secondsLeft(history.length) }),
    });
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
        iterate: async (node, inputs, inner) => {
          const ending = await runLoop({ ...stage, emit, cache: undefined }, node, inputs, inner);
          if (ending.stop) throw ending.stop;
          return ending;
        },
      },
      this.wanted,
    );
    return { page, execution, warnings };
  }

  /** From the latest state that is at hand, in memory or in the journal, by as many passes as it takes. */
  private async stateAt(index: number): Promise<Values> {
    const started = performance.now();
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
    // Catching up is no part of what a pass costs.
    this.clock += performance.now() - started;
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

  /** The warnings to report if the loop ends with the pass that is running. */
  private doubts(): readonly string[] {
    return this.loop.warnings === 'last' ? [...this.inherited, ...this.warnings] : this.warnings;
  }

  /** Each kind is reported once, and with a moment only if no node above the loop has reported it. */
  private warnOf(warnings: readonly string[], isLast: boolean): void {
    const isOnlyLast = this.loop.warnings === 'last';
    for (const message of isOnlyLast && !isLast ? [] : warnings)
      if (isOnlyLast || !this.context.told.some((other) => kindOf(other) === kindOf(message)))
        this.report(kindOf(message), () =>
          this.context.warn(isOnlyLast ? message : `${describeMoment(this.moment)}: ${message}`),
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
  context: LoopContext,
): Promise<Ending> {
  return new LoopRun(stage, node, node.loop as Loop, inputs, context).run();
}
