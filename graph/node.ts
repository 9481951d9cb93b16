/** What the engine needs to know of a node type, and of the library that it runs. */
import type { ValidateFunction } from 'ajv';
import type { TextMistake } from './errors.js';
import type { NodeSchema, Schema } from './schema.js';

export type Values = Readonly<Record<string, unknown>>;
/** Formulas by name. One of a pipeline's `variables` has its place in their list instead. */
export type Definitions = Readonly<Record<string, number | string | { readonly index: number }>>;

export interface NodeContext {
  /** Aborted when the run is cancelled. */
  readonly signal: AbortSignal;
  /** How many threads the node may use. Its result must not depend on this. */
  readonly threads: number;
  /** The named formulas that the node's own formulas use. */
  readonly definitions: Definitions;
  /** Reports a doubt. It is stored with the result, and shown again when that is reused. */
  readonly warn: (message: string) => void;
  /** Reports how much is done, from 0 to 1. */
  readonly progress: (fraction: number) => void;
  /** Stops the run as bad input, with the place where the setting was written. */
  readonly refuse: (setting: string, message: string) => never;
}

export interface NodeType {
  readonly type: string;
  readonly schema: NodeSchema;
  /** Stands for the node's code in cache keys. */
  readonly code: string;
  /** It keeps all threads busy, so such nodes take turns. */
  readonly isExclusive: boolean;
  /**
   * Looks for mistakes before anything runs. In place of each input it gets a sketch, which is what
   * can be known without computing, or nothing. It returns the sketches of its own outputs.
   */
  readonly check?: (settings: Values, definitions: Definitions) => Values;
  readonly compute: (settings: Values, context: NodeContext) => Values | Promise<Values>;
}

export interface Library {
  /** Stands for the code of all its node types. */
  readonly code: string;
  /** The folder that holds its pipeline and case files. */
  readonly folder: string;
  /** The folder that holds the report's script and style sheet. */
  readonly viewer: string;
  readonly nodeTypes: ReadonlyMap<string, NodeType>;
  readonly fileSchemas: { readonly pipeline: Schema; readonly case: Schema; readonly loop: NodeSchema };
  /** What `"$ref": "standard/NAME"` stands for in a parameter. */
  readonly standardParams: Readonly<Record<string, Schema>>;
  /** The validator that was compiled at build time for a schema's JSON text, if any. */
  readonly precompiled: (text: string) => ValidateFunction | undefined;
  /** The first mistake in a formula, or in a definition that it uses. */
  readonly checkFormula: (
    formula: string,
    definitions: Definitions,
  ) => (TextMistake & { readonly definition?: string }) | undefined;
  /** Whether the formula language has a meaning of its own for a name. */
  readonly isReserved: (name: string) => boolean;
}
