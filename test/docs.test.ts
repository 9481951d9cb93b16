import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { documentSheet, isMethod, libraryDocuments } from '../cli/catalogue.js';
import { OUTPUT_MEANINGS } from '../cli/outputs.js';
import { Documents } from '../graph/load/documents.js';
import { library } from '../nodes/library.js';
import { referencePages } from '../scripts/reference.js';
import { filesUnder, folderWith, ROOT, tracefem } from './fixtures/workspace.js';

const pages = [join(ROOT, 'README.md'), ...filesUnder(join(ROOT, 'docs'))].filter((path) =>
  path.endsWith('.md'),
);
const matches = (pattern: RegExp): { page: string; match: string }[] =>
  pages.flatMap((page) =>
    Array.from(readFileSync(page, 'utf8').matchAll(pattern), ([, match]) => ({ page, match })),
  );

test('the reference is up to date; if not, run "npm run docs"', () => {
  for (const [path, text] of Object.entries(referencePages()))
    expect(readFileSync(join(ROOT, path), 'utf8')).toBe(text);
});

test("the outputs that have a meaning are just those of the library's methods", () => {
  const documents = new Documents(library);
  const names = libraryDocuments(documents)
    .filter((document) => isMethod(library, document))
    .flatMap((document) => documentSheet(documents, document).sections.Outputs.map(({ name }) => name));
  expect(new Set(names)).toEqual(new Set(Object.keys(OUTPUT_MEANINGS)));
});

test('every link leads to a file', () => {
  expect(
    matches(/\]\((?!http)([^)#]+)/g).filter(({ page, match }) => !existsSync(join(dirname(page), match))),
  ).toEqual([]);
});

test('every link to a section leads to its heading', () => {
  const anchorsOf = (path: string): string[] =>
    Array.from(readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replaceAll(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  expect(
    matches(/\]\((?!http)([^)#]*#[^)]+)/g).filter(({ page, match }) => {
      const [file, anchor] = match.split('#');
      return !anchorsOf(file === '' ? page : join(dirname(page), file)).includes(anchor);
    }),
  ).toEqual([]);
});

test('every part, example and case that the docs name is in the library', () => {
  expect(
    matches(/[` ]((?:parts|examples|papers)\/[a-z][\w-]*)/g).filter(
      ({ match }) => !existsSync(join(ROOT, 'pipelines', `${match}.json`)),
    ),
  ).toEqual([]);
});

test("the page of the papers has every paper's case", () => {
  const page = readFileSync(join(ROOT, 'docs/papers.md'), 'utf8');
  const cases = filesUnder(join(ROOT, 'pipelines/papers')).map((path) => basename(path));
  expect(cases.filter((name) => !page.includes(`papers/${name})`))).toEqual([]);
});

test.each(matches(/```jsonc?\n(\{\n {2}"version"[^`]*)```/g))(
  'whole file %# of the docs runs',
  ({ match }) => {
    const { status, stderr } = tracefem(['run', 'file.json'], folderWith({ 'file.json': match }));
    // Lines of progress come by the clock, so a busy machine has some.
    expect({ status, stderr: stderr.replaceAll(/^progress: .*\n/gm, '') }).toEqual({ status: 0, stderr: '' });
  },
);
