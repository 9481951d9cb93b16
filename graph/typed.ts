/** The types that make wrong wiring a compile error. They have no part in a run. */
import type { Json } from './json.js';
import type { Schema } from './schema.js';

declare const carries: unique symbol;

/** An output of a node in a builder. `Type` is the port's type, such as "mesh". */
export interface Edge<Type extends string = string> {
  readonly [carries]: { readonly port: Type };
}

/** A parameter of a builder's pipeline. */
export interface Param<Value = Json> {
  readonly [carries]: { readonly value: Value };
}

type Frozen<Value> = Value extends readonly (infer Entry)[] ? readonly Frozen<Entry>[] : Value;

/** A value in whose entries parameters may stand. */
export type WithParams<Value> = Value extends Edge
  ? Value
  : Value extends readonly (infer Entry)[]
    ? readonly Given<Entry>[]
    : Value extends object
      ? { readonly [Key in keyof Value]: Given<Value[Key]> }
      : Value;

/** A value, or a parameter that stands for it or for some of its entries. */
export type Given<Value> = WithParams<Value> | Param<Frozen<Value>>;

/** What the builder knows of a node type: its settings, and the type of each output. */
export interface Signature {
  readonly settings: object;
  readonly outputs: { readonly [name: string]: string };
}

interface Primitives {
  number: number;
  integer: number;
  string: string;
  boolean: boolean;
}

/** The type of the values that a JSON Schema accepts, as far as it is easy to tell. */
export type ValueOf<S extends Schema> = S extends { readonly enum: readonly (infer Choice)[] }
  ? Choice
  : S extends { readonly type: infer Name extends keyof Primitives }
    ? Primitives[Name]
    : S extends { readonly type: readonly (infer Name extends keyof Primitives)[] }
      ? Primitives[Name]
      : S extends { readonly type: 'array'; readonly items: infer Items extends Schema }
        ? readonly ValueOf<Items>[]
        : Json;

export type Edges = Readonly<Record<string, Edge>>;

/** A null start has no type of its own, so its edge fits any port. The wiring is then checked on loading. */
export type LoopStart = Readonly<Record<string, Edge | Given<number> | Given<boolean> | null>>;

type Carrying<Start> = Start extends Edge
  ? Start
  : Start extends null
    ? Edge<never>
    : Start extends Given<number>
      ? Edge<'number'>
      : Edge<'boolean'>;

export type StateOf<Start extends LoopStart> = { readonly [Name in keyof Start]: Carrying<Start[Name]> } & {
  readonly pass: Edge<'number'>;
};

/** The settings of a loop that refer to its inner nodes, as schemas/loop.json describes them. */
export interface LoopEnds<Start extends LoopStart, Outputs extends Edges> {
  readonly next: { readonly [Name in keyof Start]: Start[Name] extends null ? Edge : Carrying<Start[Name]> };
  readonly until: Edge<'boolean'>;
  readonly time?: Edge<'number'>;
  readonly total?: Given<number> | Edge<'number'>;
  readonly history?: Readonly<Record<string, Edge<'number' | 'boolean' | 'text' | 'json'>>>;
  readonly outputs?: Outputs;
  readonly emit?: Edges;
  readonly emitWhen?: Edge<'boolean'>;
  readonly maxPasses?: Given<number>;
  readonly warnings?: 'all' | 'last';
}

export type LoopHandle<Outputs extends Edges> = Outputs & {
  readonly history: Edge<'table'>;
  readonly passes: Edge<'number'>;
  readonly finished: Edge<'boolean'>;
  readonly frames: Edge<'series'>;
};
