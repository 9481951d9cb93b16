/** Turns a pipeline and the pipelines inside it into one flat list of nodes, with edges still by name. */
import type { NodeType } from '../node.js';
import { suggest } from '../suggest.js';
import type { Allowance } from './allowance.js';
import { DefinitionTable } from './definitions.js';
import type { Document, Sources } from './documents.js';
import { Expander } from './expand.js';
import { childOf, entriesOf, type Item, inputError, objectItem } from './item.js';
import { checkOutline, loopDrafts, STATE } from './loop.js';
import { bindParams } from './params.js';
import type { Problems } from './problems.js';

const MAX_NODES = 1000;
const MAX_PIPELINE_DEPTH = 16;

/** The keys of a node that are no settings. */
export const NODE_KEYS: readonly string[] = ['type', 'when', 'description'];

export type Draft =
  | {
      readonly kind: 'node';
      readonly type: NodeType;
      readonly settings: Item;
      readonly definitions: DefinitionTable;
      /** Outputs beyond those of its type, each with an edge whose type it has. Only a loop and its state have any. */
      readonly outputs: ReadonlyMap<string, Item>;
    }
  /** An inner pipeline: its ports stand for the edges of its outputs, or for nothing if those are left out. */
  | { readonly kind: 'pipeline'; readonly outputs: ReadonlyMap<string, Item | undefined> }
  /** Left out by `when`. */
  | { readonly kind: 'absent' }
  | { readonly kind: 'broken' };

export interface Ends {
  readonly outputs: ReadonlyMap<string, Item | undefined>;
  readonly files: ReadonlyMap<string, Item | undefined>;
  readonly report: ReadonlyMap<string, Item | undefined>;
}

interface Level {
  readonly scope: string;
  readonly definitions?: DefinitionTable;
  /** The pipelines that lead here, outermost first. */
  readonly trail: readonly Document[];
}

export class Flattener {
  readonly drafts = new Map<string, Draft>();

  constructor(
    private readonly sources: Sources,
    private readonly problems: Problems,
    private readonly allowance: Allowance,
  ) {}

  flatten(document: Document, given: Item, level: Level = { scope: '', trail: [] }): Ends {
    const { library } = this.sources;
    const { root } = document;
    const params = bindParams(library, document, given, this.problems);
    const early = new Expander(params, [level.scope], this.problems, this.allowance, () => false);
    const [table, variables] = ['define', 'variables'].map((key) => early.expand(childOf(root, key)));
    const definitions =
      table === undefined && variables === undefined && level.definitions
        ? level.definitions
        : new DefinitionTable(library, table ?? level.definitions?.table, this.problems, variables);
    const expander = new Expander(params, [level.scope], this.problems, this.allowance, (value) =>
      definitions.varies(value),
    );
    this.addNodes(childOf(root, 'nodes'), expander, {
      scope: level.scope,
      definitions,
      trail: [...level.trail, document],
    });
    const ends = (key: string): Ends['outputs'] =>
      new Map(entriesOf(childOf(root, key)).map(([name, item]) => [name, expander.expand(item)]));
    return { outputs: ends('outputs'), files: ends('files'), report: ends('report') };
  }

  private addNodes(nodes: Item | undefined, expander: Expander, level: Required<Level>): void {
    for (const [name, node] of entriesOf(nodes)) {
      const id = level.scope + name;
      if (this.drafts.size >= MAX_NODES)
        throw inputError(
          level.trail[0].root.place,
          `the pipeline has more nodes than the limit of ${MAX_NODES}. Split it.`,
        );
      const draft = this.problems.attempt(() => this.draft(node, expander, { ...level, scope: `${id}/` }));
      this.drafts.set(id, draft ?? { kind: 'broken' });
    }
  }

  private loop(node: Item, outer: Expander, level: Required<Level>): Draft {
    const { library } = this.sources;
    const place = node.keyPlace ?? node.place;
    const nodes = childOf(node, 'nodes');
    if (!checkOutline(library, node, this.problems)) return { kind: 'broken' };
    const inner = outer.within(level.scope);
    const entries = entriesOf(node).filter(([key]) => ![...NODE_KEYS, 'nodes', 'state'].includes(key));
    const settings = objectItem(inner.expandEntries(entries), place);
    const { state, loop } = loopDrafts(
      library,
      outer.expand(childOf(node, 'state')),
      settings,
      this.problems,
    );
    this.drafts.set(level.scope + STATE, { ...state, definitions: level.definitions });
    this.addNodes(nodes, inner, level);
    return { ...loop, definitions: level.definitions };
  }

  private draft(node: Item, expander: Expander, level: Required<Level>): Draft {
    const condition = childOf(node, 'when');
    if (condition && !expander.holds(condition)) return { kind: 'absent' };
    if (childOf(node, 'type')?.value === 'loop') return this.loop(node, expander, level);
    const entries = expander.expandEntries(entriesOf(node).filter(([key]) => !NODE_KEYS.includes(key)));
    const place = node.keyPlace ?? node.place;
    const named = childOf(node, 'type') ?? node;
    const name = named.value as string;
    if (name === 'pipeline') return this.innerPipeline(objectItem(entries, place), level);
    const { nodeTypes } = this.sources.library;
    const type = nodeTypes.get(name);
    if (type)
      return {
        kind: 'node',
        type,
        settings: objectItem(entries, place),
        definitions: level.definitions,
        outputs: new Map(),
      };
    const advice = suggest(name, ['pipeline', 'loop', ...nodeTypes.keys()]);
    throw inputError(
      named.place,
      `unknown node type ${JSON.stringify(name)}. ${advice}${advice.endsWith('?') ? '' : ' Nodes of your own are loaded with --plugin.'}`,
    );
  }

  private innerPipeline(settings: Item, level: Level): Draft {
    const use = childOf(settings, 'use');
    if (use?.isBroken) return { kind: 'broken' };
    if (typeof use?.value !== 'string') {
      throw inputError((use ?? settings).place, 'a "pipeline" node needs "use": a library name or a path.');
    }
    const document = this.sources.openPipeline(use);
    if (level.trail.includes(document)) {
      const cycle = [...level.trail.slice(level.trail.indexOf(document)), document]
        .map(({ name }) => name)
        .join(' → ');
      throw inputError(use.place, `the pipelines use each other in a cycle: ${cycle}. Break it.`);
    }
    if (level.trail.length >= MAX_PIPELINE_DEPTH) {
      throw inputError(
        use.place,
        `pipelines nest deeper than the limit of ${MAX_PIPELINE_DEPTH}. Merge some of them.`,
      );
    }
    const given = objectItem(
      entriesOf(settings).filter(([key]) => key !== 'use'),
      settings.place,
    );
    return { kind: 'pipeline', outputs: this.flatten(document, given, level).outputs };
  }
}
