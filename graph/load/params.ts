/** A pipeline's parameters: what it declares, and the values that they get. */
import type { BoundParam } from '../graph.js';
import { own, quote } from '../json.js';
import type { Library } from '../node.js';
import { describeSchema, type Schema } from '../schema.js';
import { suggest } from '../suggest.js';
import type { Document } from './documents.js';
import { broken, childOf, entriesOf, type Item, inputError, itemOf, listItem, type Place } from './item.js';
import type { Problems } from './problems.js';
import { validate, validatorFor } from './validate.js';

export interface Param {
  readonly schema: Schema;
  readonly isRequired: boolean;
  readonly place: Place;
}

/** A declaration with `"$ref": "standard/NAME"` is the standard parameter, plus its own keywords. */
export function paramSchema(standard: Library['standardParams'], declaration: Item): Schema {
  const { $ref, ...keywords } = declaration.value as Schema & { $ref?: string };
  if ($ref === undefined) return keywords;
  const schema = $ref.startsWith('standard/') ? own(standard, $ref.slice('standard/'.length)) : undefined;
  if (schema) return { ...schema, ...keywords };
  const known = Object.keys(standard).map((name) => `standard/${name}`);
  throw inputError(
    (childOf(declaration, '$ref') ?? declaration).place,
    `unknown "$ref" ${JSON.stringify($ref)}. ${suggest($ref, known)}`,
  );
}

const declared = new WeakMap<Item, ReadonlyMap<string, Param>>();

/** They are read once for each file, however many rows use it. */
export function declaredParams(library: Library, { root }: Document): ReadonlyMap<string, Param> {
  const known = declared.get(root);
  if (known) return known;
  const required = entriesOf(childOf(root, 'required')).map(([, item]) => item);
  const params = new Map(
    entriesOf(childOf(root, 'params')).map(([name, declaration]) => {
      const schema = paramSchema(library.standardParams, declaration);
      validatorFor(library, schema, declaration.place);
      return [
        name,
        { schema, isRequired: required.some(({ value }) => value === name), place: declaration.place },
      ];
    }),
  );
  for (const { value, place } of required.flatMap((item) =>
    item.children ? entriesOf(item).map(([, name]) => name) : [item],
  )) {
    const name = value as string;
    if (!params.has(name))
      throw inputError(place, `unknown parameter "${name}" in "required". ${suggest(name, params.keys())}`);
  }
  declared.set(root, params);
  return params;
}

/** Each declared parameter's value, or nothing if it is not set. */
export type Bindings = ReadonlyMap<string, Item | undefined>;

/** `given` is an object of values. A null stands for a value that is not given. */
export function bindParams(library: Library, document: Document, given: Item, problems: Problems): Bindings {
  const params = declaredParams(library, document);
  for (const [name, item] of entriesOf(given)) {
    if (!params.has(name))
      problems.addUnknown(item, 'parameter', name, params.keys(), ` for ${document.name}`);
  }
  const bind = (name: string, { schema, isRequired, place }: Param): Item | undefined => {
    let item = childOf(given, name);
    if (item?.isBroken) return item;
    if (item === undefined || item.value === null) {
      item = schema.default === undefined ? undefined : itemOf(schema.default, place);
    }
    if (item === undefined && isRequired) {
      problems.add(
        given.place,
        `${document.name} needs the parameter "${name}". Give ${describeSchema(schema)}.`,
      );
      return broken(given.place);
    }
    if (item === undefined) return undefined;
    const named = { ...item, param: item.param ?? name };
    return validate(library, schema, named, {}, problems) ? named : broken(item.place);
  };
  const bound = new Map([...params].map(([name, param]) => [name, bind(name, param)]));
  for (const [name, { schema }] of params) {
    const [item, list] = [bound.get(name), bound.get(schema.perEntryOf ?? '')];
    if (item && list) bound.set(name, matchLength(item, list, problems));
  }
  checkCompany(document, given, params, bound, problems);
  return bound;
}

/** Breaks the parameters that are given with the wrong others, or that all are missing. */
function checkCompany(
  { name: owner, root }: Document,
  given: Item,
  params: ReadonlyMap<string, Param>,
  bound: Map<string, Item | undefined>,
  problems: Problems,
): void {
  const listed = (names: readonly string[], word: string): string =>
    names
      .map(quote)
      .join(', ')
      .replace(/, (?!.*, )/, ` ${word} `);
  for (const [, { value }] of entriesOf(childOf(root, 'required'))) {
    const choices = Array.isArray(value) ? (value as string[]) : [];
    const chosen = choices.filter((name) => bound.get(name));
    if (choices.length === 0 || chosen.length === 1 || chosen.some((name) => bound.get(name)?.isBroken))
      continue;
    const { place } = bound.get(chosen[1]) ?? given;
    problems.add(
      place,
      chosen.length === 0
        ? `${owner} needs one of the parameters ${listed(choices, 'or')}.`
        : `${listed(chosen, 'and')} exclude each other. Give just one of them.`,
    );
    for (const name of choices) bound.set(name, broken(place));
  }
  for (const [name, { schema }] of params) {
    const [item, { onlyWith }] = [bound.get(name), schema];
    if (!item || item.isBroken || !onlyWith || onlyWith.some((other) => bound.get(other))) continue;
    problems.add(item.place, `"${name}" has a meaning only with ${listed(onlyWith, 'or')}. Leave it out.`);
    bound.set(name, broken(item.place));
  }
}

function matchLength(item: Item, list: Item, problems: Problems): Item {
  if (item.isBroken || list.isBroken) return broken(item.place);
  const { length } = entriesOf(list);
  if (!Array.isArray(item.value))
    return {
      ...listItem(
        Array.from({ length }, () => item),
        item.place,
      ),
      param: item.param,
    };
  if (item.value.length === length) return item;
  problems.add(
    item.place,
    `"${item.param}" has ${item.value.length} entries, but "${list.param}" has ${length}. Give one for each.`,
  );
  return broken(item.place);
}

/** The parameters that have a value, for a reader. */
export function boundParams(library: Library, document: Document, given: Item): BoundParam[] {
  return [...declaredParams(library, document)].flatMap(([name, { schema }]) => {
    const chosen = childOf(given, name)?.value ?? undefined;
    const value = chosen ?? schema.default;
    return value === undefined
      ? []
      : [{ name, value, isDefault: chosen === undefined, description: schema.description }];
  });
}
