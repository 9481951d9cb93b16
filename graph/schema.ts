import { isRecord, type Json, own, quote } from './json.js';

/** JSON Schema, draft 7, with the keywords that tracefem reads or adds. */
export interface Schema {
  readonly type?: string | readonly string[];
  /** What a value is called in messages, such as "a formula". */
  readonly title?: string;
  readonly description?: string;
  readonly default?: Json;
  readonly enum?: readonly Json[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly exclusiveMinimum?: number;
  readonly exclusiveMaximum?: number;
  readonly items?: Schema;
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: boolean | Schema;
  readonly required?: readonly string[];
  readonly anyOf?: readonly Schema[];
  /** "formula" is checked and sees the definitions; "file" is a path whose content enters the cache key. */
  readonly format?: string;
  /** The types of edge that may stand here, or "any". A literal may too, if the schema has a `type`. */
  readonly port?: string | readonly string[];
  /** Of a parameter: it has an entry for each of the list that this other parameter holds. A single value serves for all. */
  readonly perEntryOf?: string;
  /** Of a parameter: each step of it makes the mesh so many times finer, which orders of convergence allow for. */
  readonly refinesBy?: number;
  /** Of a parameter without a default: it may be given only together with one of these. */
  readonly onlyWith?: readonly string[];
}

export interface OutputSchema {
  /** Its type: an edge from it may only enter a setting with the same `port`. */
  readonly port: string;
  readonly description?: string;
  /** It tends to zero under refinement, so tables show its order. */
  readonly converges?: boolean;
  /** It is null where it does not exist. */
  readonly nullable?: boolean;
}

export interface NodeSchema extends Schema {
  /** The first is the one that "@node" stands for. */
  readonly outputs: Readonly<Record<string, OutputSchema>>;
}

/** The schema of one entry of a list or record. */
export function childSchema(schema: Schema, key: string): Schema {
  const rest = isRecord(schema.additionalProperties) ? schema.additionalProperties : undefined;
  return own(schema.properties, key) ?? rest ?? schema.items ?? {};
}

export const portsOf = (schema: Schema): readonly string[] => [schema.port ?? []].flat();

/** Values of these types are read piece by piece while the run lasts. They are no plain data. */
export const isLazy = ({ port }: OutputSchema): boolean => port === 'series' || port === 'files';

/** Whether only an edge may stand here. */
export const isPortOnly = (schema: Schema): boolean => schema.port !== undefined && schema.type === undefined;

const TYPE_NAMES: Readonly<Record<string, string>> = {
  integer: 'a whole number',
  number: 'a number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
  null: 'null',
};

function describeRange({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Schema): string {
  if (minimum !== undefined && maximum !== undefined) return ` from ${minimum} to ${maximum}`;
  const limits = Object.entries({
    'of at least': minimum,
    above: exclusiveMinimum,
    'of at most': maximum,
    below: exclusiveMaximum,
  });
  return limits.flatMap(([words, limit]) => (limit === undefined ? [] : ` ${words} ${limit}`)).join(' and');
}

/** What the schema accepts, as in "a whole number from 1 to 5". */
export function describeSchema(schema: Schema): string {
  if (schema.title !== undefined) return schema.title;
  if (schema.enum) return `${schema.enum.length > 1 ? 'one of ' : ''}${schema.enum.map(quote).join(', ')}`;
  const literals =
    schema.anyOf?.map(describeSchema) ??
    [schema.type ?? []].flat().map((type) => TYPE_NAMES[type] + describeRange(schema));
  return (
    [
      ...literals,
      ...portsOf(schema).map((port) => (port === 'any' ? 'an edge' : `an edge of type ${port}`)),
    ].join(' or ') || 'any value'
  );
}
