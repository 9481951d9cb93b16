import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { RunResult } from '../../index.js';
import { COMMAND, execute, folderWith, ROOT, tracefem } from '../fixtures/workspace.js';

const SPHERE = ['laplace-beltrami', '--set', 'levelset=x^2 + y^2 + z^2 - 1', '--set', 'exact=z'];

test('run prints a table, and writes files only with --out', () => {
  const cwd = folderWith();
  expect(tracefem(['run', ...SPHERE, '--set', 'cells=8'], cwd).stdout).toMatch(
    /^dofs +\d+\narea +12\.5\d+\n.*\nl2 +\d\.\d{3}e-\d/,
  );
  expect(readdirSync(cwd)).toEqual([]);
  const { stdout } = tracefem(['run', ...SPHERE, '--set', 'cells=8', '--out', 'out', '--json'], cwd);
  const result = JSON.parse(stdout) as RunResult;
  expect(Object.keys(result)).toEqual(['outputs', 'nodes', 'warnings', 'files']);
  expect([result.files[0], result.files.at(-1)]).toEqual(['out/solution.vtu', 'out/report.html']);
  expect(result.nodes).toContainEqual({ id: 'u', status: 'cached', seconds: expect.any(Number) });
});

test('--over gives rows with their orders', () => {
  const args = ['run', ...SPHERE, '--over', 'degree=1,2', '--over', 'cells=[10,20]'];
  const lines = tracefem(args).stdout.split('\n');
  const [header, coarse, fine] = [0, 3, 4].map((line) => lines[line].trim().split(/ +/));
  const l2 = header.indexOf('l2');
  expect(header[l2 + 1]).toBe('order');
  expect(Number(fine[l2 + 1])).toBeCloseTo(Math.log2(Number(coarse[l2]) / Number(fine[l2])), 1);
  const { rows = [], outputs } = JSON.parse(tracefem([...args, '--json']).stdout) as RunResult;
  expect(outputs).toBeUndefined();
  expect(rows.map(({ params }) => Object.values(params).map(Number).join())).toEqual([
    '1,10',
    '1,20',
    '2,10',
    '2,20',
  ]);
});

test('a pipe as a shape is refused, not waited for', () => {
  const cwd = folderWith();
  execute('mkfifo', ['cell.stl'], cwd);
  expect(tracefem(['run', 'surface', '--set', 'levelset={"file":"cell.stl"}'], cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('it is a device or a pipe'),
  });
});

test('a missed expectation exits with 1', () => {
  const cwd = folderWith({
    'case.json': {
      use: 'surface',
      params: { levelset: 'x^2 + y^2 + z^2 - 1', cells: 8 },
      expect: [{ area: 13 }],
    },
  });
  expect(tracefem(['run', 'case.json'], cwd)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^missed: area is 12\.5\d+, but 13 within 1%/),
  });
});

test.each([
  [['run', 'examples/tors'], /Did you mean "examples\/torus"\?/],
  [['run', 'surface', '--set', 'levelset=cell.stl'], /"cell.stl" is no formula. For a file, write/],
  [['run', 'missing.json'], /there is no file "missing\.json"/],
  [
    ['run', ...SPHERE, '--set', 'degre=3'],
    /^--set degre {2}unknown parameter "degre".*Did you mean "degree"\?/,
  ],
  [['run', ...SPHERE, '--set', 'cells'], /expected NAME=VALUE/],
  [['run', ...SPHERE, '--threads', '0'], /^--threads /],
  [['run', ...SPHERE, '--out', '/dev/null/out'], /^--out {2}cannot write/],
  [['run', ...SPHERE, '--set', 'cells=50000'], /^--set cells .*memory/],
  [['check', ...SPHERE, '--set', 'source=2x'], /operator is missing/],
  [['describe', 'solv'], /Did you mean "solve"\?/],
  [['rnu'], /Did you mean run\?/],
])('%j exits with 2 and no stack trace', (args, message) => {
  const { status, stderr } = tracefem(args);
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
  expect(stderr).not.toMatch(/\n +at /);
});

test('--dry-run says what would be computed and why', () => {
  tracefem(['run', ...SPHERE, '--set', 'cells=9']);
  const { stdout } = tracefem(['run', ...SPHERE, '--set', 'cells=9', '--set', 'rho=2', '--dry-run']);
  expect(stdout).toMatch(/^matrix +to compute: "with" changed$/m);
  expect(stdout).toMatch(/^geometry\/surface +cached$/m);
});

test('list, describe and graph show the library', () => {
  expect(tracefem(['list']).stdout).toMatch(/laplace-beltrami [^]*examples\/torus [^]*mesh\.band /);
  expect(tracefem(['describe', 'laplace-beltrami']).stdout).toMatch(/degree +Of the solution.*= 2/);
  expect(tracefem(['describe', 'solve']).stdout).toMatch(/Settings\n +matrix[^]*Outputs\n +solution/);
  expect(tracefem(['graph', 'examples/torus']).stdout).toMatch(/^flowchart TD\n[^]*n0 --> n1/);
  const { stdout } = tracefem(['graph', 'examples/torus', '--format', 'svg']);
  const parse = 'import sys, xml.dom.minidom as m; print(m.parseString(sys.argv[1]).documentElement.tagName)';
  expect(execute('/usr/bin/python3', ['-c', parse, stdout]).stdout).toBe('svg\n');
});

test('new copies a file that runs, and overwrites none', () => {
  const cwd = folderWith();
  expect(tracefem(['new', 'laplace-beltrami', 'mine.json'], cwd).status).toBe(0);
  expect(tracefem(['run', 'mine.json', ...SPHERE.slice(1), '--set', 'cells=8'], cwd).status).toBe(0);
  expect(tracefem(['new', 'surface', 'mine.json'], cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/exists/),
  });
});

test("cache clear empties the cache, and leaves the user's files", () => {
  const cache = folderWith({ 'mine.txt': '' });
  tracefem(['run', ...SPHERE, '--set', 'cells=8', '--cache', cache]);
  expect(tracefem(['cache', 'info', '--cache', cache]).stdout).toMatch(/entries +[1-9]/);
  tracefem(['cache', 'clear', '--cache', cache]);
  expect(readdirSync(cache)).toEqual(['mine.txt']);
});

test('--plugin loads node types', () => {
  const cwd = folderWith({
    'plugin.mjs': `import { defineNode } from ${JSON.stringify(join(ROOT, 'dist/index.js'))};
      export const answer = defineNode({ type: 'my.answer', version: 1, outputs: { value: 'number' }, compute: () => ({ value: 42 }) });`,
    'mine.json': { nodes: { answer: { type: 'my.answer' } }, outputs: { answer: '@answer' } },
  });
  expect(tracefem(['run', 'mine.json'], cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--plugin/),
  });
  expect(tracefem(['run', 'mine.json', '--plugin', 'plugin.mjs'], cwd).stdout).toMatch(/^answer +42/);
});

test('Ctrl-C exits with 130, writes no file, and keeps what was finished', async () => {
  const cwd = folderWith();
  const args = [
    'run',
    ...SPHERE,
    '--set',
    'degree=5',
    '--set',
    'cells=40',
    '--cache',
    'cache',
    '--out',
    'out',
  ];
  const child = spawn(process.execPath, [COMMAND, ...args], { cwd, stdio: 'ignore' });
  const plan = (): string =>
    existsSync(join(cwd, 'cache')) ? tracefem([...args, '--dry-run'], cwd).stdout : '';
  await expect.poll(plan, { timeout: 60_000 }).toMatch(/geometry\/(mesh|space) +cached/);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect(plan()).toMatch(/cached[^]*\nu +to compute/);
  expect(readdirSync(join(cwd, 'out'))).toEqual([]);
});
