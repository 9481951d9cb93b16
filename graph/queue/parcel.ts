/** A plan's pipelines and parameters, by content. A worker loads its rows from these alone, and looks up no path. */
import { basename } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Graph } from '../graph.js';
import type { DataFile } from '../load/data-file.js';
import { checkDocument, type Document, mentionOf, type Sources } from '../load/documents.js';
import {
  entriesOf,
  type Item,
  inputError,
  itemOf,
  listItem,
  MAX_JSON_DEPTH,
  objectItem,
  type Place,
  tooDeep,
} from '../load/item.js';
import { loadGraph } from '../load/load.js';
import type { Library } from '../node.js';
import type { Plan } from '../study/plan.js';
import type { FileName } from './messages.js';

/** An item with its places, so that a worker's message points into the caller's file. */
interface Packed {
  readonly place: Place;
  readonly keyPlace: Place | undefined;
  readonly value?: unknown;
  readonly list?: readonly Packed[];
  readonly entries?: readonly (readonly [string, Packed])[];
}

interface PackedDocument {
  readonly name: string;
  readonly root: Packed;
}

/** V8's format stores an object once, however many rows refer to it. */
interface Contents {
  readonly rows: readonly { readonly pipeline: PackedDocument; readonly given: Packed }[];
  /** By their mentions. */
  readonly pipelines: ReadonlyMap<string, PackedDocument>;
  readonly dataFiles: ReadonlyMap<string, FileName>;
}

function once<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new Map<Key, Value>();
  return (key) => {
    const value = made.get(key) ?? make(key);
    made.set(key, value);
    return value;
  };
}

export const fileNameOf = ({ path, hash }: DataFile): FileName => ({
  name: basename(path).replaceAll('\\', '_'),
  hash,
});

export function packParcel({ studies, documents }: Plan): Buffer {
  const pack = once((item: Item): Packed => {
    const { place, keyPlace, value, children } = item;
    if (children === undefined) return { place, keyPlace, value };
    const entries = entriesOf(item).map(([key, child]) => [key, pack(child)] as const);
    return Array.isArray(value)
      ? { place, keyPlace, list: entries.map(([, child]) => child) }
      : { place, keyPlace, entries };
  });
  const packDocument = once(({ name, root }: Document): PackedDocument => ({ name, root: pack(root) }));
  const contents: Contents = {
    rows: studies.flatMap(({ rows }) =>
      rows.map(({ pipeline, given }) => ({ pipeline: packDocument(pipeline), given: pack(given) })),
    ),
    pipelines: new Map(Array.from(documents.pipelines, ([key, document]) => [key, packDocument(document)])),
    dataFiles: new Map(Array.from(documents.dataFiles, ([key, file]) => [key, fileNameOf(file)])),
  };
  return serialize(contents);
}

/** Each value is rebuilt from its parts, so what a schema checks is what a node gets. */
function unpack({ place, keyPlace, value, list, entries }: Packed, depth = 0): Item {
  if (depth > MAX_JSON_DEPTH + 1) throw tooDeep(place);
  if (list)
    return {
      ...listItem(
        list.map((child) => unpack(child, depth + 1)),
        place,
      ),
      keyPlace,
    };
  if (entries)
    return {
      ...objectItem(
        entries.map(([key, child]) => [key, unpack(child, depth + 1)]),
        place,
      ),
      keyPlace,
    };
  return { ...itemOf(value, place), keyPlace };
}

const NOT_SENT = 'it did not come with the job';

/** Returns a way to load each row. `fetched` gives the worker's copy of a file, if the job has brought it. */
export function openParcel(
  library: Library,
  bytes: Uint8Array,
): (row: number, fetched: (file: FileName) => DataFile | undefined) => Graph {
  const { rows, pipelines, dataFiles } = deserialize(bytes) as Contents;
  const documentOf = once(({ name, root }: PackedDocument) => checkDocument(library, unpack(root), name));
  return (row, fetched) => {
    const sources: Sources = {
      library,
      openPipeline(use) {
        const packed = pipelines.get(mentionOf(use));
        if (packed) return documentOf(packed);
        throw inputError(use.place, `cannot use ${JSON.stringify(use.value)}: ${NOT_SENT}.`);
      },
      dataFile(path) {
        const name = dataFiles.get(mentionOf(path));
        const file = name && fetched(name);
        if (file) return file;
        throw new Error(NOT_SENT);
      },
    };
    return loadGraph(sources, documentOf(rows[row].pipeline), unpack(rows[row].given));
  };
}
