/** The reference pages, from the schemas and the library's files. */
import { documentSheet, libraryDocuments, nodeSheet, nodeTypesOf, type Sheet } from '../cli/catalogue.js';
import { OUTPUT_MEANINGS } from '../cli/outputs.js';
import { Documents } from '../graph/load/documents.js';
import { library } from '../nodes/library.js';

const cell = (text = ''): string =>
  text.replace(/[|*<]/g, '\\$&').replace(/`[^`]*`/g, (code) => code.replace(/\\([*<])/g, '$1'));

function section(heading: string, entries: Sheet['sections'][string]): string {
  if (entries.every(({ type }) => type === undefined))
    return `${heading}: ${entries.map(({ name }) => `\`${name}\``).join(', ')}.`;
  const hasDefaults = heading !== 'Outputs';
  const line = (cells: readonly string[]): string =>
    `| ${cells.filter((_, i) => hasDefaults || i !== 2).join(' | ')} |`;
  return [
    line([heading, 'Type', 'Default', 'Meaning']),
    line(['---', '---', '---', '---']),
    ...entries.map(({ name, type, standing = '', description }) =>
      line([
        `\`${name}\``,
        cell(type),
        /^(required)?$/.test(standing) ? standing : `\`${standing}\``,
        cell(description),
      ]),
    ),
  ].join('\n');
}

function page(title: string, sheets: readonly Sheet[]): string {
  const parts = sheets.flatMap(({ name, description, sections }) => [
    `## ${name}`,
    cell(description),
    ...Object.entries(sections).flatMap(([heading, entries]) =>
      entries.length > 0 ? section(heading, entries) : [],
    ),
  ]);
  return `${[`# ${title}`, '`npm run docs` generates this page. `tracefem describe NAME` prints any entry of it.', ...parts].join('\n\n')}\n`;
}

const outputsPage = (): string =>
  [
    '# Outputs',
    '',
    '`npm run docs` generates this page. [Each pipeline](pipelines.md) lists those that it has. Errors need `exact`. A run in',
    'time reports its last step, unless the meaning says otherwise.',
    '',
    '| Output | Meaning |',
    '| --- | --- |',
    ...Object.entries(OUTPUT_MEANINGS).map(([name, meaning]) => `| \`${name}\` | ${cell(meaning)} |`),
    '',
  ].join('\n');

/** The text of each page, by its path. */
export function referencePages(): Record<string, string> {
  const documents = new Documents(library);
  const pipelines = libraryDocuments(documents)
    .filter(({ kind }) => kind === 'pipeline')
    .toSorted((a, b) => Number(a.name.includes('/')) - Number(b.name.includes('/')));
  return {
    'docs/reference/pipelines.md': page(
      'Pipelines',
      pipelines.map((document) => documentSheet(documents, document)),
    ),
    'docs/reference/outputs.md': outputsPage(),
    'docs/reference/nodes.md': page('Node types', [...nodeTypesOf(library).values()].map(nodeSheet)),
  };
}
