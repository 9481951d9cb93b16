/** The package as a user gets it: installed outside the checkout. */
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startRedis, stopAll } from './fixtures/processes.js';
import { startWorker } from './fixtures/queue.js';
import { compileStrictly, execute, folderWith, ROOT } from './fixtures/workspace.js';

function succeed(command: string, args: readonly string[], cwd: string): string {
  const { status, stdout, stderr } = execute(command, args, cwd);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** The sources as they stand, in a repository of their own. Packing builds, which must not disturb the other tests. */
function freshRepository(): string {
  const folder = folderWith();
  const files = succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], ROOT).split(
    '\0',
  );
  for (const file of files)
    if (file !== '' && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  for (const args of [
    'init -q',
    'add -A',
    '-c user.name=test -c user.email=test@example.invalid commit -qm sources',
  ])
    succeed('git', args.split(' '), folder);
  return folder;
}

function install(source: string): string {
  const project = folderWith({ 'package.json': { type: 'module', private: true } });
  succeed('npm', ['install', '--prefer-offline', '--no-audit', source], project);
  return project;
}

function expectWorking(project: string): void {
  expect(succeed('npx', ['--no', 'tracefem', 'run', 'examples/torus', '--no-cache'], project)).toMatch(
    /1 of 1 expectation met/,
  );
  const program = `import { run } from 'tracefem';
    console.log((await run('surface', { params: { levelset: 'x^2 + y^2 + z^2 - 1' }, cache: false })).outputs.area);`;
  expect(Number(succeed(process.execPath, ['--input-type=module', '-e', program], project))).toBeCloseTo(
    4 * Math.PI,
    3,
  );
}

async function expectQueueWorking(project: string): Promise<void> {
  onTestFinished(stopAll);
  const { url } = await startRedis(folderWith());
  await startWorker(url, {}, join(project, 'node_modules/.bin/tracefem'));
  expect(succeed('npx', ['--no', 'tracefem', 'run', 'examples/torus', '--queue', url], project)).toMatch(
    /1 of 1 expectation met/,
  );
}

test('installed from a git URL, the command, the import and the queue work', { tags: ['long'] }, async () => {
  const project = install(`git+file://${freshRepository()}`);
  expectWorking(project);
  await expectQueueWorking(project);
});

describe('installed from npm pack', () => {
  let project = '';
  beforeAll(() => {
    const repository = freshRepository();
    symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
    project = install(join(repository, succeed('npm', ['pack', '--silent'], repository).trim()));
  });

  function compile(name: string, program: string): string {
    writeFileSync(join(project, `${name}.ts`), program);
    return compileStrictly(`${name}.ts`, project);
  }

  test('the command and the import work', () => expectWorking(project));

  test('the queue works', { tags: ['long'] }, () => expectQueueWorking(project));

  test('wiring a mesh into a matrix port does not compile', () => {
    const program = `import { pipeline, type Edge } from 'tracefem';
      declare const [matrix, load]: [Edge<'matrix'>, Edge<'vector'>];
      const p = pipeline();
      const { mesh } = p.add('mesh', 'mesh.band', { shape: p.add('shape', 'shape', { levelset: 'z' }).shape });
      p.add('u', 'solve', { matrix: INPUT, load });`;
    expect(compile('right', program.replace('INPUT', 'matrix'))).toBe('');
    expect(compile('wrong', program.replace('INPUT', 'mesh'))).toMatch(
      /'Edge<"mesh">' is not assignable to type 'Edge<"matrix">'/,
    );
  });

  const pages = ['README.md', 'docs/api.md', 'docs/nodes.md', 'docs/loops.md', 'docs/tutorial.md'];
  const programs = pages.flatMap((page) =>
    Array.from(
      readFileSync(join(ROOT, page), 'utf8').matchAll(/```ts\n([^`]*)```\n\n```text\n([^`]*)```/g),
      ([, program, printed]) => ({ page, program, printed }),
    ),
  );

  test.each(programs)(
    'program %# of the docs, in $page, compiles and prints what it says',
    ({ program, printed }) => {
      expect(compile('documented', program)).toBe('');
      expect(succeed(process.execPath, ['documented.js'], project)).toBe(printed);
    },
  );
});
