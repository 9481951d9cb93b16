/** What the library offers, in the form that `describe` and the reference in the docs both show. */
import { dirname, resolve } from 'node:path';
import { own, quote } from '../graph/json.js';
import { type Document, type Documents, libraryNames } from '../graph/load/documents.js';
import { childOf, entriesOf } from '../graph/load/item.js';
import { declaredParams } from '../graph/load/params.js';
import { loopType } from '../graph/load/loop.js';
import type { Library, NodeType } from '../graph/node.js';
import { describeSchema, type Schema } from '../graph/schema.js';
import { OUTPUT_MEANINGS } from './outputs.js';

export interface Entry {
  readonly name: string;
  /** What it takes or gives. */
  readonly type?: string;
  /** Its default as JSON, "required", or nothing. */
  readonly standing?: string;
  readonly description?: string;
}

export interface Sheet {
  readonly name: string;
  readonly description: string;
  readonly sections: Readonly<Record<string, readonly Entry[]>>;
}

const entryOf = (name: string, schema: Schema, isRequired: boolean): Entry => ({
  name,
  type: describeSchema(schema).replace(/(?<!"): .*/, ''),
  standing: isRequired ? 'required' : schema.default === undefined ? undefined : quote(schema.default),
  description: schema.description,
});

export function nodeSheet({ type, schema }: NodeType): Sheet {
  return {
    name: type,
    description: schema.description ?? '',
    sections: {
      Settings: Object.entries(schema.properties ?? {}).map(([name, setting]) =>
        entryOf(name, setting, schema.required?.includes(name) ?? false),
      ),
      Outputs: Object.entries(schema.outputs).map(([name, { port, description }]) => ({
        name,
        type: port,
        description,
      })),
    },
  };
}

export const nodeTypesOf = (library: Library): Map<string, NodeType> =>
  new Map([...library.nodeTypes, ['loop', loopType(library)]]);

export const descriptionOf = ({ root }: Document): string =>
  (childOf(root, 'description')?.value as string | undefined) ?? '';

/** Whether it is one of the library's methods, and not a part, a case or a file of the user's. */
export const isMethod = ({ folder }: Library, { path }: Document): boolean =>
  path !== undefined && dirname(path) === resolve(folder);

export function documentSheet(documents: Documents, document: Document): Sheet {
  const { name, root, kind } = document;
  const names = (key: string): Entry[] => entriesOf(childOf(root, key)).map(([entry]) => ({ name: entry }));
  if (kind === 'pipeline') {
    const params = [...declaredParams(documents.library, document)].map(([param, { schema, isRequired }]) =>
      entryOf(param, schema, isRequired),
    );
    const meanings = isMethod(documents.library, document) ? OUTPUT_MEANINGS : {};
    return {
      name,
      description: descriptionOf(document),
      sections: {
        Parameters: params,
        Outputs: names('outputs').map((entry) => ({ ...entry, description: own(meanings, entry.name) })),
        Files: names('files'),
        Figures: names('report'),
      },
    };
  }
  const use = childOf(root, 'use');
  const pipeline = use && documentSheet(documents, documents.openPipeline(use));
  const given = (entry: Entry): Entry => {
    const item = childOf(childOf(root, 'over'), entry.name) ?? childOf(childOf(root, 'params'), entry.name);
    return item ? { ...entry, standing: quote(item.value) } : entry;
  };
  const studies = entriesOf(childOf(root, 'studies')).map(([study, item]) => ({
    name: study,
    description: [
      childOf(item, 'long')?.value ? 'Long.' : [],
      (childOf(item, 'description')?.value as string | undefined) ?? [],
    ]
      .flat()
      .join(' '),
  }));
  return {
    name: pipeline ? `${name}, a case of ${pipeline.name}` : name,
    description: descriptionOf(document),
    sections: {
      Studies: studies,
      ...pipeline?.sections,
      Parameters: pipeline?.sections.Parameters.map(given) ?? [],
    },
  };
}

export function libraryDocuments(documents: Documents): Document[] {
  const { library } = documents;
  return libraryNames(library).map((name) => documents.open(name, { source: name, folder: library.folder }));
}
