/** JSON values that remember where they were written, through every parameter that passes them on. */
import { InputError } from '../errors.js';
import type { Json } from '../json.js';

export const MAX_JSON_DEPTH = 64;
export const MAX_VALUES = 1_000_000;

export interface Place {
  /** A file's name as the user knows it, or an option such as "--set cells". */
  readonly source: string;
  /** What relative paths written here are relative to. */
  readonly folder: string;
  readonly line?: number;
  readonly column?: number;
}

export interface Item {
  readonly value: Json;
  readonly place: Place;
  /** Of its key, if it is the entry of an object. */
  readonly keyPlace?: Place;
  /** The entries of an object or a list. */
  readonly children?: ReadonlyMap<string, Item>;
  /** The outermost parameter that brought it here. Messages use this name. */
  readonly param?: string;
  /** For an edge: the starts of the ids of the nodes that it can name. Its pipeline's is last, after those of its loops. */
  readonly edgeScope?: readonly string[];
  /** It has a mistake that is already reported. */
  readonly isBroken?: boolean;
}

export const describePlace = ({ source, line, column }: Place): string =>
  line === undefined ? source : `${source}:${line}:${column}`;

export const inputError = (place: Place, message: string): InputError =>
  new InputError([{ place: describePlace(place), message }]);

export const entriesOf = (item: Item | undefined): [string, Item][] => [...(item?.children ?? [])];
export const childOf = (item: Item | undefined, key: string): Item | undefined => item?.children?.get(key);

export const broken = (place: Place): Item => ({ value: null, place, isBroken: true });
export const holdsBroken = (item: Item): boolean =>
  item.isBroken ?? entriesOf(item).some(([, child]) => holdsBroken(child));

export function objectItem(entries: Iterable<readonly [string, Item]>, place: Place): Item {
  const children = new Map(entries);
  return {
    value: Object.fromEntries([...children].map(([key, { value }]) => [key, value])),
    place,
    children,
  };
}

export function listItem(items: readonly Item[], place: Place): Item {
  return {
    value: items.map(({ value }) => value),
    place,
    children: new Map(items.map((item, i) => [String(i), item])),
  };
}

export const tooDeep = (place: Place): InputError =>
  inputError(place, `values nest deeper than the limit of ${MAX_JSON_DEPTH}. Flatten them.`);

/** An item for a value that comes from a program or an option, not from a file. */
export function itemOf(value: unknown, place: Place, depth = 0): Item {
  if (depth > MAX_JSON_DEPTH) throw tooDeep(place);
  if (value === null || ['boolean', 'number', 'string'].includes(typeof value))
    return { value: value as Json, place };
  if (typeof value !== 'object')
    throw inputError(
      place,
      `a value of type ${typeof value} is not JSON. Give a number, text, a list or an object.`,
    );
  const child = (entry: unknown): Item => itemOf(entry, place, depth + 1);
  if (Array.isArray(value) || ArrayBuffer.isView(value))
    return listItem(Array.from(value as ArrayLike<unknown>, child), place);
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  return objectItem(
    entries.map(([key, entry]) => [key, child(entry)]),
    place,
  );
}

/** The deepest item along a path, and its name for messages, such as `define.r` or `probes[2]`. */
export function descend(root: Item, path: readonly string[], rootName = ''): { item: Item; name: string } {
  let [item, name] = [root, root.param ?? rootName];
  for (const key of path) {
    const child = childOf(item, key);
    if (child === undefined) break;
    name =
      child.param ?? (Array.isArray(item.value) ? `${name}[${key}]` : name === '' ? key : `${name}.${key}`);
    item = child;
  }
  return { item, name };
}
