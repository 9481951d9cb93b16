/** Checks one node's settings against its schema, and turns them into what the node will be given. */
import { resolve } from 'node:path';
import { causeOf } from '../errors.js';
import type { Port } from '../graph.js';
import { quote } from '../json.js';
import type { Definitions, Values } from '../node.js';
import { childSchema, describeSchema, isPortOnly, portsOf, type Schema } from '../schema.js';
import type { DataFile } from './data-file.js';
import { type Sources, shortPath } from './documents.js';
import type { Target } from './edges.js';
import type { Draft } from './flatten.js';
import { childOf, descend, entriesOf, type Item, itemOf, listItem, objectItem } from './item.js';
import type { Problems } from './problems.js';
import { validate } from './validate.js';

export interface Settled {
  readonly item: Item;
  readonly settings: Values;
  readonly inputs: readonly Port[];
  readonly definitions: Definitions;
  readonly reads: readonly DataFile[];
  readonly isSound: boolean;
}

/** A name with an extension, or an object whose quotes a shell has taken. No formula looks like either. */
const FILE_NAME = /\.[a-z]{2,4}$|^\{\s*'?file\b/i;

/** The item without its edges to nodes that are left out. */
function withoutAbsent(item: Item, targetOf: (edge: Item) => Target): Item {
  if (item.children === undefined) return item;
  const kept = entriesOf(item)
    .filter(([, child]) => child.edgeScope === undefined || targetOf(child) !== 'absent')
    .map(([key, child]): [string, Item] => [key, withoutAbsent(child, targetOf)]);
  return {
    ...item,
    ...(Array.isArray(item.value)
      ? listItem(
          kept.map(([, child]) => child),
          item.place,
        )
      : objectItem(kept, item.place)),
  };
}

/** In the schema's order, so that the order in a file does not change the key. */
function withDefaults(item: Item, schema: Schema): Item {
  const known = Object.entries(schema.properties ?? {}).flatMap(
    ([key, { default: fallback }]): [string, Item][] => {
      const child = childOf(item, key) ?? (fallback === undefined ? undefined : itemOf(fallback, item.place));
      return child ? [[key, child]] : [];
    },
  );
  return objectItem([...known, ...entriesOf(item)], item.place);
}

export function settle(
  sources: Sources,
  id: string,
  draft: Extract<Draft, { kind: 'node' }>,
  targetOf: (edge: Item) => Target,
  problems: Problems,
): Settled {
  const { schema: nodeSchema } = draft.type;
  const root = withDefaults(withoutAbsent(draft.settings, targetOf), nodeSchema);
  const owner = `node "${id}" (${draft.type.type})`;
  const [inputs, formulas, reads]: [Port[], string[], DataFile[]] = [[], [], []];
  let isSound = validate(sources.library, nodeSchema, root, { keys: 'setting', owner }, problems);

  const visit = (item: Item, schema: Schema, path: readonly string[]): unknown => {
    const nameOf = (): string => descend(root, path).name;
    const refuse = (message?: string): undefined => {
      if (message !== undefined) problems.add(item.place, message);
      isSound = false;
    };
    const expects = (): string => `"${nameOf()}" of ${owner} takes ${describeSchema(schema)}`;
    if (item.isBroken) return refuse();
    if (item.edgeScope !== undefined) {
      const target = targetOf(item);
      if (typeof target === 'string') return refuse();
      inputs.push(target);
      if (portsOf(schema).some((port) => port === target.schema.port || port === 'any')) return target;
      const isUnknownSetting = !Object.hasOwn(nodeSchema.properties ?? {}, path[0]);
      return refuse(
        isUnknownSetting
          ? undefined
          : `${expects()}, but ${quote(item.value)} is of type ${target.schema.port}. Connect another output.`,
      );
    }
    if (isPortOnly(schema))
      return refuse(`${expects()}, not ${quote(item.value)}. An edge is written "@node" or "@node.port".`);
    if (item.children) {
      const entries = entriesOf(item).map(([key, child]): [string, unknown] => [
        key,
        visit(child, childSchema(schema, key), [...path, key]),
      ]);
      return Array.isArray(item.value) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
    }
    if (typeof item.value !== 'string') return item.value;
    if (schema.format === 'formula') {
      if (schema.properties?.file && FILE_NAME.test(item.value))
        return refuse(
          `"${nameOf()}": ${quote(item.value)} is no formula. For a file, write { "file": PATH }, with single quotes around it in a shell.`,
        );
      if (!draft.definitions.check(item, nameOf())) return refuse();
      formulas.push(item.value);
    }
    if (schema.format !== 'file') return item.value;
    try {
      const file = sources.dataFile(item);
      reads.push(file);
      return file.path;
    } catch (error) {
      const file = resolve(item.place.folder, item.value);
      return refuse(
        `"${nameOf()}": cannot read ${JSON.stringify(shortPath(file))}: ${causeOf(error)}. Paths are relative to the file that names them.`,
      );
    }
  };
  const settings = visit(root, nodeSchema, []) as Values;
  return {
    item: root,
    settings,
    inputs,
    definitions: draft.definitions.usedBy(formulas),
    reads,
    isSound,
  };
}
