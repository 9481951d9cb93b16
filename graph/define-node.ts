/** Node types of the user's own. */

import { mapValues } from './json.js';
import { NODE_KEYS } from './load/flatten.js';
import type { NodeContext, NodeType, Values } from './node.js';
import type { Schema } from './schema.js';
import type { Edge, Given, Signature, ValueOf } from './typed.js';

type PortTypes = Readonly<Record<string, string>>;
type Schemas = Readonly<Record<string, Schema>>;

/** A port type of the user's own naming carries any plain data. */
type Carried<Ports, Names extends PortTypes> = {
  readonly [Name in keyof Names]: Names[Name] extends keyof Ports ? Ports[Names[Name]] : unknown;
};

export type CustomContext = Pick<NodeContext, 'signal' | 'warn' | 'progress' | 'refuse'>;

export interface NodeSpecification<
  Ports,
  Inputs extends PortTypes,
  Settings extends Schemas,
  Outputs extends PortTypes,
> {
  /** The name by which pipelines use it, such as "my.scale". */
  readonly type: string;
  /** The cache key holds this and the source of `compute`. Change it when code or data outside `compute` change. */
  readonly version: number | string;
  readonly description?: string;
  /** The port type of each edge that it takes. */
  readonly inputs?: Inputs;
  /** A JSON Schema for each literal setting. One without a default is required. */
  readonly settings?: Settings;
  /** The port type of each output. */
  readonly outputs: Outputs;
  /** A pure function of what it is given. It must not change its inputs. */
  readonly compute: (
    given: Carried<Ports, Inputs> & { readonly [Name in keyof Settings]: ValueOf<Settings[Name]> },
    context: CustomContext,
  ) => Carried<Ports, Outputs> | Promise<Carried<Ports, Outputs>>;
}

type Defaulted<Settings extends Schemas> = {
  [Name in keyof Settings]: 'default' extends keyof Settings[Name] ? Name : never;
}[keyof Settings];

export interface SignatureOf<Inputs extends PortTypes, Settings extends Schemas, Outputs extends PortTypes> {
  readonly settings: { readonly [Name in keyof Inputs]: Edge<Inputs[Name]> } & {
    readonly [Name in Exclude<keyof Settings, Defaulted<Settings>>]: Given<ValueOf<Settings[Name]>>;
  } & { readonly [Name in Defaulted<Settings>]?: Given<ValueOf<Settings[Name]>> };
  readonly outputs: Outputs;
}

/** A registered symbol, so that a plugin that imports another copy of the package is still understood. */
const IMPLEMENTATION: unique symbol = Symbol.for('tracefem.node');
declare const signature: unique symbol;

/** What `defineNode` returns. Give it to the builder, list it in a run's `nodes`, or export it from a plugin. */
export interface CustomNode<Of extends Signature = Signature> {
  readonly type: string;
  readonly [signature]?: Of;
}

export const implementationOf = (value: unknown): NodeType | undefined =>
  (value as { readonly [IMPLEMENTATION]?: NodeType } | null | undefined)?.[IMPLEMENTATION];

export type DefineNode<Ports> = <
  const Outputs extends PortTypes,
  const Inputs extends PortTypes = {},
  const Settings extends Schemas = {},
>(
  specification: NodeSpecification<Ports, Inputs, Settings, Outputs>,
) => CustomNode<SignatureOf<Inputs, Settings, Outputs>>;

type Untyped = Omit<NodeSpecification<unknown, PortTypes, Schemas, PortTypes>, 'compute'> & {
  readonly compute: (given: never, context: CustomContext) => Values | Promise<Values>;
};

function checkSpecification({ type, version, inputs = {}, settings = {}, outputs, compute }: Untyped): void {
  const fail = (message: string): never => {
    throw new TypeError(`defineNode(${JSON.stringify(type)}): ${message}`);
  };
  if (typeof type !== 'string' || !/^[\w.-]+$/.test(type)) fail('"type" must be a name such as "my.scale".');
  if (version === undefined) fail('give a "version", which is part of the cache key.');
  if (typeof compute !== 'function') fail('"compute" must be a function.');
  const ports = Object.values(outputs ?? {});
  if (ports.length === 0 || [...ports, ...Object.values(inputs)].some((port) => typeof port !== 'string')) {
    fail('"outputs" and "inputs" give the port type for each name, as in { total: "number" }.');
  }
  const names = [...NODE_KEYS, ...Object.keys(inputs), ...Object.keys(settings)];
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) fail(`the name "${repeated}" is taken. Choose another.`);
}

export function defineCustomNode(specification: Untyped): { readonly type: string } {
  checkSpecification(specification);
  const { type, version, description, inputs = {}, settings = {}, outputs, compute } = specification;
  const schema = {
    type: 'object',
    description,
    properties: { ...mapValues(inputs, (port) => ({ port })), ...settings },
    required: [
      ...Object.keys(inputs),
      ...Object.keys(settings).filter((name) => settings[name].default === undefined),
    ],
    additionalProperties: false,
    outputs: mapValues(outputs, (port) => ({ port })),
  };
  const implementation: NodeType = {
    type,
    schema,
    code: JSON.stringify([version, compute.toString(), outputs]),
    isExclusive: false,
    compute: (given, { signal, warn, progress, refuse }) =>
      compute(given as never, { signal, warn, progress, refuse }),
  };
  const node = { type, [IMPLEMENTATION]: implementation };
  return node;
}
