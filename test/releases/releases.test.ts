/** What was written for a release works today. The folders beside this file are never edited. */
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import type { RunResult } from '../../index.js';
import { compileStrictly, execute, folderWith, ROOT, tracefem } from '../fixtures/workspace.js';
import { breaks, namesInText, publicNames } from './names.js';

const HERE = join(ROOT, 'test/releases');
const releases = readdirSync(HERE).filter((name) => name.startsWith('format-'));

test('there is a folder for each format that is read', () => {
  const schema = JSON.parse(readFileSync(join(ROOT, 'schemas/case.json'), 'utf8'));
  expect(releases).toEqual(
    expect.arrayContaining(schema.properties.version.enum.map((n: number) => `format-${n}`)),
  );
});

test('a name that is gone and a setting that became required are both breaks', () => {
  const released = namesInText('node a takes: b c\nnode a needs: b\nnode d gives:\n');
  expect(
    breaks(released, { 'node a takes': ['b', 'c', 'e'], 'node a needs': [], 'node d gives': ['f'] }),
  ).toEqual([]);
  expect(breaks(released, { 'node a takes': ['b', 'e'], 'node a needs': ['b', 'e'] })).toEqual([
    'node a takes: c is gone',
    'node a needs: e is new',
    'node d gives: gone',
  ]);
});

describe.each(releases)('%s', (release) => {
  let project = '';
  beforeAll(() => {
    project = folderWith({ 'package.json': { type: 'module' } });
    cpSync(join(HERE, release), project, { recursive: true });
    mkdirSync(join(project, 'node_modules'));
    symlinkSync(ROOT, join(project, 'node_modules/tracefem'));
  });

  function expectMet(file: string, ...flags: string[]): RunResult {
    const { status, stdout, stderr } = tracefem(['run', file, '--json', '--threads', '1', ...flags], project);
    expect(status, stderr).toBe(0);
    const result = JSON.parse(stdout) as RunResult;
    expect(result.checks ?? result.rows?.flatMap(({ checks = [] }) => checks)).not.toHaveLength(0);
    return result;
  }

  test('its public names are still there', () => {
    expect(breaks(namesInText(readFileSync(join(project, 'names.txt'), 'utf8')), publicNames())).toEqual([]);
  });

  test('a plain case meets its expectations', () => void expectMet('plain.case.json'));

  test('so do studies on pipeline files, which write their files', () => {
    const { files } = expectMet(
      'studies.case.json',
      '--study',
      'all',
      '--plugin',
      'plugin.js',
      '--out',
      'out',
    );
    for (const name of ['u.vtu', 'history.csv', 'frames.pvd', 'report.html'])
      expect(files.filter((file) => file.endsWith(name))).not.toHaveLength(0);
  });

  test('a case of every method opens', () => {
    expect(tracefem(['check', 'library.case.json'], project)).toMatchObject({ status: 0, stderr: '' });
  });

  test('and meets its expectations', { tags: ['long'] }, () => void expectMet('library.case.json'));

  test('its program compiles and runs', () => {
    expect(compileStrictly('program.ts', project)).toBe('');
    expect(execute(process.execPath, ['program.js'], project)).toMatchObject({
      stdout: 'as promised\n',
      stderr: '',
    });
  });
});
