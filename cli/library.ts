/** The commands that show the library, or copy from it. */
import { constants, copyFileSync, existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { causeOf } from '../graph/errors.js';
import { type Document, Documents, libraryNames } from '../graph/load/documents.js';
import { inputError } from '../graph/load/item.js';
import { placeOf } from '../graph/start.js';
import { suggest } from '../graph/suggest.js';
import { library } from '../nodes/library.js';
import {
  descriptionOf,
  documentSheet,
  type Entry,
  libraryDocuments,
  nodeSheet,
  nodeTypesOf,
  type Sheet,
} from './catalogue.js';
import { EXIT } from './exit.js';
import { libraryWith, type TargetFlags } from './options.js';
import { glossary, print, wrap } from './text.js';

const firstSentence = (text: string): string => text.replace(/(?<=[a-z\d)]{2}\.|\d\.) .*/s, '');

export async function listCommand(flags: TargetFlags): Promise<number> {
  const documents = new Documents(await libraryWith(flags));
  const all = libraryDocuments(documents);
  const isPart = ({ name }: Document): boolean => name.startsWith('parts/');
  const lines = (which: readonly Document[]): [string, string][] =>
    which.map((document) => [document.name, firstSentence(descriptionOf(document))]);
  const groups = {
    Pipelines: lines(all.filter((document) => document.kind === 'pipeline' && !isPart(document))),
    Cases: lines(all.filter(({ kind }) => kind === 'case')),
    'Parts, for pipelines of your own': lines(all.filter(isPart)),
    'Node types': [...nodeTypesOf(documents.library).values()].map(({ type, schema }): [string, string] => [
      type,
      firstSentence(schema.description ?? ''),
    ]),
  };
  print(
    Object.entries(groups)
      .map(([heading, entries]) => `${heading}\n${glossary(entries)}`)
      .join('\n\n'),
  );
  return EXIT.done;
}

function entryText({ type, standing, description }: Entry): string {
  const facts = [
    type ?? [],
    standing === undefined ? [] : standing === 'required' ? standing : `= ${standing}`,
  ]
    .flat()
    .join('; ');
  return [description ?? [], facts === '' ? [] : `(${facts})`].flat().join(' ');
}

function printSheet({ name, description, sections }: Sheet): void {
  print(`${name}\n${wrap('  ', description)}`);
  for (const [heading, entries] of Object.entries(sections).filter(([, { length }]) => length > 0)) {
    const lines = entries.map((entry): [string, string] => [entry.name, entryText(entry)]);
    const isBare = lines.every(([, text]) => text === '');
    print(
      `\n${heading}\n${isBare ? wrap('  ', entries.map((entry) => entry.name).join(', ')) : glossary(lines)}`,
    );
  }
}

export async function describeCommand(name: string, flags: TargetFlags): Promise<number> {
  const documents = new Documents(await libraryWith(flags));
  const nodeTypes = nodeTypesOf(documents.library);
  const names = [...libraryNames(library), ...nodeTypes.keys()];
  if (!names.includes(name) && !existsSync(name)) {
    throw inputError(
      placeOf('tracefem describe'),
      `there is no pipeline, case, node type or file "${name}". ${suggest(name, names)}`,
    );
  }
  const type = nodeTypes.get(name);
  printSheet(
    type ? nodeSheet(type) : documentSheet(documents, documents.open(name, placeOf('tracefem describe'))),
  );
  return EXIT.done;
}

const differs = (ours: string, theirs: string): boolean =>
  existsSync(theirs) && !readFileSync(ours).equals(readFileSync(theirs));

/** The files that a case reads are copied beside it. */
export function newCommand(name: string, file = `${basename(name)}.json`): number {
  const place = placeOf('tracefem new');
  const names = libraryNames(library);
  if (!names.includes(name)) throw inputError(place, `the library has no "${name}". ${suggest(name, names)}`);
  const source = `${library.folder}/${name}.json`;
  const dataFiles = new Set(
    Array.from(readFileSync(source, 'utf8').matchAll(/"file": "([\w.-]+)"/g), ([, data]) => data),
  );
  const clash = [...dataFiles].find((data) =>
    differs(join(dirname(source), data), join(dirname(file), data)),
  );
  if (clash)
    throw inputError(
      place,
      `the case needs its ${JSON.stringify(clash)}, but another file has that name. Give a path in another folder.`,
    );
  try {
    copyFileSync(source, file, constants.COPYFILE_EXCL);
    for (const data of dataFiles) copyFileSync(join(dirname(source), data), join(dirname(file), data));
  } catch (error) {
    const cause =
      (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'its folder does not exist' : causeOf(error);
    throw inputError(place, `cannot write ${JSON.stringify(file)}: ${cause}. Give another name.`);
  }
  print(`Wrote ${[file, ...dataFiles].join(' and ')}. Edit it, then: tracefem run ${file}`);
  return EXIT.done;
}
