/** A pipeline after loading: flat, with parameters and choices settled, checked, and keyed. */
import type { Item } from './load/item.js';
import type { Definitions, NodeType, Values } from './node.js';
import type { OutputSchema } from './schema.js';

/** One output of one node. In settings it stands where that value will be. */
export class Port {
  constructor(
    readonly node: string,
    readonly name: string,
    readonly schema: OutputSchema,
  ) {}

  get id(): string {
    return `${this.node}.${this.name}`;
  }
}

export interface GraphNode {
  /** Nodes of an inner pipeline are called "outer/inner". */
  readonly id: string;
  readonly type: NodeType;
  /** The settings as written, for their places. */
  readonly item: Item;
  /** With defaults filled in, a Port for each edge, and absolute paths for files. */
  readonly settings: Values;
  readonly inputs: readonly Port[];
  readonly definitions: Definitions;
  /** What the key is made of, by a name that can be shown: a hash for each setting, definition and input. */
  readonly ingredients: Readonly<Record<string, string>>;
  readonly key: string;
}

export interface Graph {
  /** The pipeline's name or path. */
  readonly name: string;
  /** Every node comes after its inputs. */
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly outputs: ReadonlyMap<string, Port>;
  readonly files: ReadonlyMap<string, Port>;
}

export function nodeOf({ nodes }: Pick<Graph, 'nodes'>, id: string): GraphNode {
  const node = nodes.get(id);
  if (node === undefined) throw new Error(`The graph has no node "${id}".`);
  return node;
}

/** The settings with each port replaced. */
export function fillPorts(settings: Values, valueOf: (port: Port) => unknown): Values {
  const fill = (value: unknown): unknown => {
    if (value instanceof Port) return valueOf(value);
    if (typeof value !== 'object' || value === null) return value;
    return Array.isArray(value)
      ? value.map(fill)
      : Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, fill(entry)]));
  };
  return fill(settings) as Values;
}
