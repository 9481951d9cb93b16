/** Imports go one way. */
import { readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { filesUnder, ROOT } from './fixtures/workspace.js';

const STAGES = 'shape mesh space levelset geometry transfer assembly solve estimate output'.split(' ');

/** Each import of a source file by another, as the folders of both. */
function importsIn(folder: string): { from: string[]; to: string[] }[] {
  const partsOf = (path: string): string[] => relative(ROOT, path).split('/');
  return filesUnder(join(ROOT, folder)).flatMap((file) =>
    Array.from(readFileSync(file, 'utf8').matchAll(/(?:from|import) ?\(?'(\.[^']*)'/g), ([, path]) => ({
      from: partsOf(file),
      to: partsOf(join(dirname(file), path)),
    })),
  );
}

test.each([
  ['graph', []],
  ['numerics', []],
  ['nodes', ['graph', 'numerics', 'generated']],
  ['cli', ['nodes', 'graph', 'numerics']],
])('%s imports only from itself and %j', (folder, allowed) => {
  expect(importsIn(folder).length).toBeGreaterThan(10);
  expect(importsIn(folder).filter(({ to }) => ![folder, ...allowed].includes(to[0]))).toEqual([]);
});

test('the viewer takes only the types of its content from the other folders', () => {
  const foreign = importsIn('viewer').filter(({ to }) => to[0] !== 'viewer');
  expect(new Set(foreign.map(({ to }) => to.join('/')))).toEqual(
    new Set(['graph/report/content.js', 'nodes/output/scene.js']),
  );
});

test('a stage imports only from the stages above it', () => {
  const staged = importsIn('nodes').filter(
    ({ from, to }) => from.length > 2 && to.length > 2 && to[0] === 'nodes',
  );
  expect(
    staged.filter(
      ({ from, to }) => !STAGES.includes(to[1]) || STAGES.indexOf(to[1]) > STAGES.indexOf(from[1]),
    ),
  ).toEqual([]);
});
