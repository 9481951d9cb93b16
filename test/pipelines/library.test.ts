/** The files of the library. The papers' full runs are `npm run papers`. */
import { expect, test } from 'vitest';
import { documentSheet, libraryDocuments } from '../../cli/catalogue.js';
import { Documents, libraryNames } from '../../graph/load/documents.js';
import { library } from '../../nodes/library.js';
import { expectNear, expectWithin, solve } from '../fixtures/runs.js';
import { folderWith, tracefem } from '../fixtures/workspace.js';

const named = (folder: string): string[] => libraryNames(library).filter((name) => name.startsWith(folder));

/** The first three steps of the long ones. */
const SHORTENED: Readonly<Record<string, readonly string[]>> = {
  'examples/turing': ['--set', 'steps=3', '--set', 'end=0.75'],
  'examples/phases': ['--set', 'steps=3', '--set', 'end=0.006'],
  'examples/source-and-sink': ['--set', 'steps=1', '--set', 'end=0.2'],
  'examples/kelvin-helmholtz': ['--set', 'steps=1', '--set', 'end=0.0625', '--set', 'cells=12'],
  'examples/vortices': ['--set', 'steps=1', '--set', 'end=0.01'],
  'examples/drops': ['--set', 'steps=3', '--set', 'end=0.075'],
};

test.each(named('examples/'))('%s runs without a warning', { tags: ['long'] }, (name) => {
  const { status, stderr } = tracefem([
    'run',
    name,
    '--no-cache',
    '--threads',
    '1',
    ...(SHORTENED[name] ?? []),
  ]);
  expect([status, stderr.replace(/^(progress|note):.*\n/gm, '')]).toEqual([0, '']);
});

test('a copy of an example brings its file along', () => {
  const folder = folderWith({ 'other/knot.ply': 'mine' });
  expect(tracefem(['new', 'examples/knot'], folder).status).toBe(0);
  expect(tracefem(['check', 'knot.json'], folder).status).toBe(0);
  expect(tracefem(['new', 'examples/knot', 'other/knot.json'], folder).stderr).toMatch(
    /another file has that name/,
  );
});

test.each([...named('examples/'), ...named('papers/')])('%s has no mistake', (name) => {
  expect(tracefem(['check', name])).toMatchObject({ status: 0, stderr: '' });
});

test('every method reports its size, and one that solves for a field its values and errors', () => {
  const documents = new Documents(library);
  for (const document of libraryDocuments(documents).filter(({ name }) => !name.includes('/'))) {
    const { Parameters, Outputs } = documentSheet(documents, document).sections;
    const takes = (param: string): boolean => Parameters.some(({ name }) => name === param);
    const promised = [
      'dofs',
      takes('probes') ? ['area', 'values', takes('exact') ? ['l2', 'h1'] : []] : [],
      takes('exactPressure') ? 'pressures' : [],
      takes('steps') || takes('maxDofs') ? 'history' : [],
    ].flat(2);
    expect(
      Outputs.map(({ name }) => name),
      document.name,
    ).toEqual(expect.arrayContaining(promised));
  }
});

test('the morphogen example agrees with a one-dimensional solve', async () => {
  // The surface is one of revolution, ρ(θ)·(cos θ, sin θ), so finite volumes along its meridian solve the same problem.
  const count = 4000;
  const pointAt = (i: number): [number, number] => {
    const angle = (Math.PI * i) / count;
    const radius = Math.sqrt(0.81 * Math.cos(2 * angle) + Math.sqrt(1 - (0.81 * Math.sin(2 * angle)) ** 2));
    return [-radius * Math.cos(angle), radius * Math.sin(angle)];
  };
  const length = (i: number): number =>
    Math.hypot(...pointAt(i + 0.5).map((x, axis) => x - pointAt(i - 0.5)[axis]));
  const conductance = (i: number): number => Math.abs(pointAt(i)[1]) / length(i);
  const [diagonal, right]: number[][] = [[], []];
  for (let i = 0; i < count; i++) {
    const [x, y] = pointAt(i + 0.5);
    const mass = y * length(i + 0.5);
    const factor = i === 0 ? 0 : conductance(i) / diagonal[i - 1];
    diagonal.push(mass / 1.5 ** 2 + conductance(i + 1) + conductance(i) * (1 - factor));
    right.push(mass * 10 * Math.exp(-((x + 1.38) ** 2 + y ** 2) / 0.09) + factor * (right[i - 1] ?? 0));
  }
  for (let i = count - 1; i >= 0; i--)
    right[i] = (right[i] + conductance(i + 1) * (right[i + 1] ?? 0)) / diagonal[i];

  const { values } = await solve('examples/morphogen');
  [right[0], right[count / 2], right[count - 1]].forEach((value, i) => expectWithin(values[i], value, 2e-3));
});

test('the tangle example is odd about its centre', async () => {
  const { values } = await solve('examples/tangle');
  expect(values[0]).toBeGreaterThan(values[1]);
  expectNear(values[0], -values[3], 1e-3 * values[0]);
  expectNear(values[1], -values[2], 1e-3 * values[0]);
});
