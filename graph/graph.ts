/** A pipeline after loading: flat, with parameters and choices settled, checked, and keyed. */
import type { Json } from './json.js';
import type { DataFile } from './load/data-file.js';
import type { Item } from './load/item.js';
import type { Definitions, NodeType, Values } from './node.js';
import type { OutputSchema } from './schema.js';

/** One output of one node. In settings it stands where that value will be. */
export class Port {
  readonly id: string;

  constructor(
    readonly node: string,
    readonly name: string,
    readonly schema: OutputSchema,
  ) {
    this.id = `${node}.${name}`;
  }
}

type Ports = Readonly<Record<string, Port>>;

/** The settings of a loop, as its schema describes them. */
export interface Loop {
  /** The id of the node from which inner nodes read the state. */
  readonly state: string;
  readonly start: Values;
  readonly next: Ports;
  readonly until: Port;
  readonly time: Port | undefined;
  readonly total: Port | number | undefined;
  readonly history: Ports;
  readonly outputs: Ports;
  readonly emit: Ports;
  readonly emitWhen: Port | undefined;
  readonly maxPasses: number | undefined;
  readonly warnings: 'all' | 'last';
}

export interface GraphNode {
  /** Nodes of an inner pipeline or a loop are called "outer/inner". */
  readonly id: string;
  readonly type: NodeType;
  /** The settings as written, for their places. */
  readonly item: Item;
  /** With defaults filled in, a Port for each edge, and absolute paths for files. */
  readonly settings: Values;
  readonly inputs: readonly Port[];
  readonly definitions: Definitions;
  readonly reads: readonly DataFile[];
  /** What the key is made of, by a name that can be shown: a hash for each setting, definition and input. */
  readonly ingredients: Readonly<Record<string, string>>;
  readonly key: string;
  /** The loops inside which it runs, outermost first. There its key is the same in every pass. */
  readonly loops: readonly string[];
  /** If it is a loop. */
  readonly loop?: Loop;
}

/** A parameter that has a value. */
export interface BoundParam {
  readonly name: string;
  readonly value: Json;
  readonly isDefault: boolean;
  readonly description: string | undefined;
}

export interface Graph {
  /** The pipeline's name or path. */
  readonly name: string;
  /** Every node comes after its inputs. */
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly outputs: ReadonlyMap<string, Port>;
  readonly files: ReadonlyMap<string, Port>;
  /** The figures, by their titles. */
  readonly report: ReadonlyMap<string, Port>;
  readonly params: readonly BoundParam[];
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

/** All that a pass may be asked for. */
export function portsOfPass({ next, history, outputs, emit, until, time, emitWhen }: Loop): Port[] {
  const groups = [next, history, outputs, emit];
  return [until, time ?? [], emitWhen ?? [], ...groups.map((group) => Object.values(group))].flat();
}

/** All that a node reads: for a loop, the inner ports too. */
const portsInto = ({ inputs, loop }: GraphNode): readonly Port[] =>
  loop ? [...inputs, ...portsOfPass(loop)] : inputs;

/** The ports, and all that they depend on. */
export function upstreamOf(graph: Graph, wanted: readonly Port[]): Set<Port> {
  const ports = new Set(wanted);
  for (const { node } of ports) for (const port of portsInto(nodeOf(graph, node))) ports.add(port);
  return ports;
}

/** Each pair of connected nodes once, by their index. */
export function edgesOf({ nodes }: Graph): [from: number, to: number][] {
  const ids = [...nodes.keys()];
  return [...nodes.values()].flatMap((reader, to) =>
    [...new Set(portsInto(reader).map(({ node }) => ids.indexOf(node)))].map((from): [number, number] => [
      from,
      to,
    ]),
  );
}
