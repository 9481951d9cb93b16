/** Builds a pipeline in code. It makes just the JSON that a file would hold, and runs through the same loader. */
import { type CustomNode, implementationOf } from './define-node.js';
import { isRecord, type Json, type JsonObject, mapValues } from './json.js';
import { FORMAT_VERSION } from './load/documents.js';
import type { NodeType } from './node.js';
import type { Schema } from './schema.js';
import { suggest } from './suggest.js';
import type {
  Edge,
  Edges,
  Given,
  LoopEnds,
  LoopHandle,
  LoopStart,
  Param,
  Signature,
  StateOf,
  ValueOf,
} from './typed.js';

/** An edge or a parameter, as its text in a file. */
class Reference {
  constructor(readonly text: string) {}
}

function toJson(value: unknown): Json {
  if (value instanceof Reference) return value.text;
  if (typeof value === 'string') return value.replace(/^[$@]/, '$&$&');
  if (Array.isArray(value)) return value.map(toJson);
  if (!isRecord(value)) return value as Json;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, entry]) => (entry === undefined ? [] : [[key, toJson(entry)]])),
  );
}

/** A node in a builder: an edge for each of its outputs. */
export type Handle<Of extends Signature> = {
  readonly [Name in keyof Of['outputs']]: Edge<Of['outputs'][Name]>;
};

type SignatureFor<
  Signatures extends { [Type in keyof Signatures]: Signature },
  Type,
> = Type extends keyof Signatures ? Signatures[Type] : Type extends CustomNode<infer Of> ? Of : never;

/** The custom nodes of each builder, which a run of it loads. */
export const customNodesOf = new WeakMap<object, Set<CustomNode>>();

export class Builder<Signatures extends { [Type in keyof Signatures]: Signature }> {
  readonly #nodeTypes: ReadonlyMap<string, NodeType>;
  readonly #description: string | undefined;
  /** The nodes of the pipeline, then those of each loop that is being built. */
  readonly #levels: Map<string, Json>[];
  readonly #parts = {
    params: new Map<string, Json>(),
    nodes: new Map<string, Json>(),
    outputs: new Map<string, Json>(),
    files: new Map<string, Json>(),
    report: new Map<string, Json>(),
  };
  #definitions: Json | undefined;

  constructor(nodeTypes: ReadonlyMap<string, NodeType>, description?: string) {
    this.#nodeTypes = nodeTypes;
    this.#description = description;
    this.#levels = [this.#parts.nodes];
    customNodesOf.set(this, new Set());
  }

  /** Declares a parameter by its JSON Schema. One without a default is required. */
  param<const S extends Schema>(name: string, schema: S): Param<ValueOf<S>> {
    this.#put('params', name, schema as Json);
    return new Reference(`$${name}`) as unknown as Param<ValueOf<S>>;
  }

  /** Sets the named formulas that all formulas may use. */
  define(definitions: Readonly<Record<string, Given<number | string>>>): this {
    this.#definitions = toJson(definitions);
    return this;
  }

  /** Adds a node of the library, or one made with `defineNode`. */
  add<Type extends (keyof Signatures & string) | CustomNode>(
    id: string,
    type: Type,
    settings: SignatureFor<Signatures, Type>['settings'],
  ): Handle<SignatureFor<Signatures, Type>>;
  add(id: string, type: string | CustomNode, settings: object): object {
    const name = typeof type === 'string' ? type : type.type;
    const nodeType = typeof type === 'string' ? this.#nodeTypes.get(type) : implementationOf(type);
    if (nodeType === undefined)
      throw new TypeError(`unknown node type "${name}". ${suggest(name, this.#nodeTypes.keys())}`);
    if (typeof type !== 'string') customNodesOf.get(this)?.add(type);
    this.#addNode(id, toJson({ type: name, ...settings }));
    return mapValues(nodeType.schema.outputs, (_, port) => new Reference(`@${id}.${port}`));
  }

  /** Adds another pipeline as one node. Its ports are looked up by name, and checked when it is loaded. */
  use(
    id: string,
    pipeline: string,
    params: Readonly<Record<string, Json | Param | Edge>> = {},
  ): <Type extends string>(output: string, type: Type) => Edge<Type> {
    this.#addNode(id, toJson({ type: 'pipeline', use: pipeline, ...params }));
    return <Type extends string>(output: string) =>
      new Reference(`@${id}.${output}`) as unknown as Edge<Type>;
  }

  /** Adds a loop. The nodes that `body` adds are its inner graph, and `state` holds what a pass starts from. */
  loop<const Start extends LoopStart, Outputs extends Edges = {}>(
    id: string,
    start: Start,
    body: (state: StateOf<Start>) => LoopEnds<Start, Outputs>,
  ): LoopHandle<Outputs> {
    const edges = (names: readonly string[]): object =>
      Object.fromEntries(names.map((name) => [name, new Reference(`@${id}.${name}`)]));
    const nodes = new Map<string, Json>();
    this.#addNode(id, null);
    this.#levels.push(nodes);
    let ends: LoopEnds<Start, Outputs>;
    try {
      ends = body(edges(['pass', ...Object.keys(start)]) as StateOf<Start>);
    } finally {
      this.#levels.pop();
    }
    this.#levels.at(-1)?.set(id, {
      type: 'loop',
      state: toJson(start),
      nodes: Object.fromEntries(nodes),
      ...(toJson(ends) as JsonObject),
    });
    return edges([
      'history',
      'passes',
      'finished',
      'frames',
      ...Object.keys(ends.outputs ?? {}),
    ]) as LoopHandle<Outputs>;
  }

  /** Makes a port an output of the pipeline. */
  output(name: string, edge: Edge): this {
    return this.#put('outputs', name, toJson(edge));
  }

  /** Names a file that is written when the run has an output folder. */
  file(name: string, edge: Edge<'file' | 'files'>): this {
    return this.#put('files', name, toJson(edge));
  }

  /** Shows a figure in the report, under a title. */
  report(title: string, edge: Edge<'figure'>): this {
    return this.#put('report', title, toJson(edge));
  }

  /** The pipeline file. `JSON.stringify` calls this. */
  toJSON(): JsonObject {
    const { params, nodes, outputs, files, report } = this.#parts;
    const required = [...params]
      .filter(([, schema]) => (schema as Schema).default === undefined)
      .map(([name]) => name);
    return {
      version: FORMAT_VERSION,
      ...(this.#description !== undefined && { description: this.#description }),
      ...(params.size > 0 && { params: Object.fromEntries(params) }),
      ...(required.length > 0 && { required }),
      ...(this.#definitions !== undefined && { define: this.#definitions }),
      nodes: Object.fromEntries(nodes),
      outputs: Object.fromEntries(outputs),
      ...(files.size > 0 && { files: Object.fromEntries(files) }),
      ...(report.size > 0 && { report: Object.fromEntries(report) }),
    };
  }

  /** An inner node may not hide an outer one, since an edge is only a name. */
  #addNode(id: string, node: Json): void {
    if (this.#levels.some((nodes) => nodes.has(id)))
      throw new TypeError(`the pipeline already has "${id}" among its nodes. Choose another name.`);
    this.#levels.at(-1)?.set(id, node);
  }

  #put(part: 'params' | 'outputs' | 'files' | 'report', name: string, value: Json): this {
    if (this.#parts[part].has(name))
      throw new TypeError(
        `the pipeline already has "${name}" among its ${part === 'report' ? 'figures' : part}. Choose another name.`,
      );
    this.#parts[part].set(name, value);
    return this;
  }
}
