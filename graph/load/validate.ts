/** Checks items against JSON Schemas, and words what ajv finds. */
import { createRequire } from 'node:module';
import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import { messageOf } from '../errors.js';
import { quote } from '../json.js';
import type { Library } from '../node.js';
import { describeSchema, type Schema } from '../schema.js';
import { suggest } from '../suggest.js';
import { descend, holdsBroken, type Item, inputError, type Place } from './item.js';
import type { Problems } from './problems.js';

/** The same at build time and at run time. */
export const AJV_OPTIONS = {
  allErrors: true,
  verbose: true,
  strict: false,
  strictNumbers: true,
  validateFormats: false,
  ownProperties: true,
  messages: false,
} as const;

let compiler: Ajv | undefined;
const compiled = new Map<string, ValidateFunction>();
/** Every row of a study asks for the same schemas, whose text takes long to make. */
const bySchema = new WeakMap<Schema, ValidateFunction>();

/** What a validator depends on. */
export const validatorKey = (schema: Schema): string => JSON.stringify({ ...schema, outputs: undefined });

/** Only a user's own schemas need the compiler, which is slow to load. */
export function validatorFor(library: Library, schema: Schema, place: Place): ValidateFunction {
  const known = bySchema.get(schema);
  if (known) return known;
  const text = validatorKey(schema);
  let validator = compiled.get(text) ?? library.precompiled(text);
  if (validator === undefined) {
    compiler ??= new (createRequire(import.meta.url)('ajv') as { Ajv: typeof Ajv }).Ajv({
      ...AJV_OPTIONS,
      messages: true,
    });
    try {
      if ('$async' in schema) throw new Error('"$async" has no meaning here. Remove it');
      validator = compiler.compile(schema);
    } catch (error) {
      throw inputError(place, `this is not a JSON Schema: ${messageOf(error)}.`);
    }
  }
  compiled.set(text, validator);
  bySchema.set(schema, validator);
  return validator;
}

export interface Wording {
  /** What the whole value is called, if its entries are not named by their keys alone. */
  readonly name?: string;
  /** What its keys are, and whose, as in `unknown setting "x" for node "mesh"`. */
  readonly keys?: string;
  readonly owner?: string;
}

function report(
  error: ErrorObject,
  root: Item,
  { name: rootName, keys = 'key', owner }: Wording,
  problems: Problems,
): void {
  const path = error.instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const { item, name } = descend(root, path, rootName);
  const schema = error.parentSchema as Schema;
  const where = name === '' ? (owner === undefined ? '' : ` for ${owner}`) : ` in "${name}"`;
  if (error.keyword === 'additionalProperties') {
    const key = String(error.params.additionalProperty);
    problems.addUnknown(
      descend(item, [key]).item,
      name === '' ? keys : 'key',
      key,
      Object.keys(schema.properties ?? {}),
      where,
    );
  } else if (error.keyword === 'required') {
    const key = String(error.params.missingProperty);
    problems.add(
      item.keyPlace ?? item.place,
      `"${key}" is missing${where}. Give ${describeSchema(schema.properties?.[key] ?? {})}.`,
    );
  } else if (error.propertyName !== undefined) {
    const entry = descend(item, [error.propertyName]).item;
    problems.add(
      entry.keyPlace ?? entry.place,
      `${quote(error.propertyName)} cannot be a name${where}. Use ${describeSchema(schema)}.`,
    );
  } else if (error.keyword !== 'propertyNames' && item.edgeScope === undefined && !holdsBroken(item)) {
    const subject =
      name === ''
        ? 'the file'
        : `"${name}"${item.param === undefined && owner !== undefined ? ` of ${owner}` : ''}`;
    const near =
      schema.enum && typeof item.value === 'string'
        ? suggest(
            item.value,
            schema.enum.filter((choice) => typeof choice === 'string'),
          )
        : '';
    const wanted = describeSchema(schema);
    const rule =
      schema.title !== undefined || /^(type|enum|anyOf|.*(min|max)imum)$/i.test(error.keyword)
        ? ''
        : ` with ${error.keyword} ${quote(error.schema)}`;
    problems.add(
      item.place,
      `${subject} must be ${wanted}${rule}, not ${quote(item.value)}.${near.endsWith('?') ? ` ${near}` : ''}`,
    );
  }
}

/** Whether the item is right. Edges are not looked at. */
export function validate(
  library: Library,
  schema: Schema,
  item: Item,
  wording: Wording,
  problems: Problems,
): boolean {
  const validator = validatorFor(library, schema, item.place);
  try {
    if (validator(item.value)) return true;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    problems.add(item.place, 'the schema of this value refers to itself without end. Change its "$ref".');
    return false;
  }
  const before = problems.count;
  for (const error of (validator.errors ?? []).slice(0, 200)) {
    // The alternatives of an anyOf are described together, by its own error.
    if (!error.schemaPath.includes('/anyOf/')) report(error, item, wording, problems);
  }
  return problems.count === before;
}
