/** The public names, as a list that a release keeps and that later versions are held to. */
import { spawnSync } from 'node:child_process';
import { libraryDocuments, nodeTypesOf } from '../../cli/catalogue.js';
import { type Document, Documents } from '../../graph/load/documents.js';
import { childOf, entriesOf } from '../../graph/load/item.js';
import { declaredParams } from '../../graph/load/params.js';
import { type NodeSchema, portsOf, type Schema } from '../../graph/schema.js';
import { library } from '../../nodes/library.js';

/** For each subject, such as "node solve takes", the words that may follow it. */
export type Names = Readonly<Record<string, readonly string[]>>;

/** A setting with its choices, the types of its edges, and its own entries. */
const wordsOf = (name: string, schema: Schema): string[] => [
  name,
  ...(schema.enum ?? []).map((choice) => `${name}=${JSON.stringify(choice)}`),
  ...(schema.anyOf ?? []).flatMap((other) => wordsOf(name, other).slice(1)),
  ...portsOf(schema).map((port) => `${name}@${port}`),
  ...Object.entries(schema.properties ?? {}).flatMap(([key, entry]) => wordsOf(`${name}.${key}`, entry)),
];

const settingsOf = (schemas: Iterable<readonly [string, Schema]>): string[] =>
  [...schemas].flatMap(([name, schema]) => wordsOf(name, schema));

function nodeNames(type: string, { properties = {}, required = [], outputs }: NodeSchema): Names {
  return {
    [`node ${type} takes`]: settingsOf(Object.entries(properties)),
    [`node ${type} needs`]: required,
    [`node ${type} gives`]: [
      `first:${Object.keys(outputs)[0]}`,
      ...Object.entries(outputs).map(([name, { port }]) => `${name}@${port}`),
    ],
  };
}

function documentNames(document: Document): Names {
  const { name, root, kind } = document;
  const keys = (key: string): string[] => entriesOf(childOf(root, key)).map(([entry]) => entry);
  if (kind === 'case') return { [`case ${name} has`]: keys('studies') };
  const params = [...declaredParams(library, document)];
  return {
    [`pipeline ${name} takes`]: settingsOf(params.map(([param, { schema }]) => [param, schema])),
    [`pipeline ${name} needs`]: params.flatMap(([param, { isRequired }]) => (isRequired ? param : [])),
    [`pipeline ${name} gives`]: [`first:${keys('outputs')[0]}`, ...keys('outputs'), ...keys('files')],
  };
}

function commandNames(): Names {
  const help = (...command: string[]): string =>
    spawnSync(process.execPath, ['dist/tracefem.js', ...command, '--help'], { encoding: 'utf8' }).stdout;
  const commands =
    help()
      .split('Commands:')[1]
      .match(/(?<=^ {2})(?!help)\w+/gm) ?? [];
  const flagsAndChoices = /(?<=^ {2})--[\w-]+|(?<=\(choices:[^)]*)"\w+"/gm;
  return Object.fromEntries(
    commands.map((command) => [
      `command ${command} takes`,
      [...new Set(help(command).match(flagsAndChoices))],
    ]),
  );
}

export const publicNames = (): Names =>
  Object.fromEntries(
    [
      commandNames(),
      { 'standard parameters': Object.keys(library.standardParams) },
      ...[...nodeTypesOf(library)].map(([type, { schema }]) => nodeNames(type, schema)),
      ...libraryDocuments(new Documents(library)).map(documentNames),
    ].flatMap((names) => Object.entries(names)),
  );

export const namesAsText = (names: Names): string =>
  Object.entries(names)
    .map(([subject, words]) => `${[`${subject}:`, ...words].join(' ')}\n`)
    .join('');

export function namesInText(text: string): Names {
  const lines = text.trim().split(/\r?\n/);
  return Object.fromEntries(
    lines.map((line) => [
      line.slice(0, line.indexOf(':')),
      line.slice(line.indexOf(':')).split(' ').slice(1),
    ]),
  );
}

/** What a file or a program that was written for `released` would miss. Where a subject "needs", less is allowed and more is not. */
export function breaks(released: Names, today: Names): string[] {
  return Object.entries(released).flatMap(([subject, then]) => {
    if (!Object.hasOwn(today, subject)) return [`${subject}: gone`];
    const now = today[subject];
    return subject.endsWith(' needs')
      ? now.filter((word) => !then.includes(word)).map((word) => `${subject}: ${word} is new`)
      : then.filter((word) => !now.includes(word)).map((word) => `${subject}: ${word} is gone`);
  });
}
