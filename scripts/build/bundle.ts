/** Bundles the entry points. Loading RxJS and the others file by file would take longer than a small solve. */
import { spawnSync } from 'node:child_process';
import { appendFileSync, chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type BuildOptions, build } from 'esbuild';

/** The licences of the packages whose code is in the bundle. */
function notices(inputs: readonly string[]): string {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notice = (folder: string): string => {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')) as {
      name: string;
      license: string;
    };
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} (${license})\n\n${file === undefined ? '' : readFileSync(`${folder}/${file}`, 'utf8')}`;
  };
  return [...folders].toSorted().map(notice).join('\n\n----\n\n');
}

const COMMON: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  // Its exports would give Node.js the CommonJS build, from which nothing can be left out.
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
  // This also writes constants in place. Bundling makes them variables, which inner loops would load at each use.
  minifySyntax: true,
  logLevel: 'warning',
};

/** Runs the command line in a process of its own, and keeps the bytecode of all functions that this used. */
function keepBytecode(): void {
  const params = { levelset: 'sqrt(z^2 + (sqrt(x^2 + y^2) - 1)^2) - 0.6', box: 2, cells: 16, degree: 3 };
  const studies = {
    trace: { use: 'laplace-beltrami', params: { exact: 'sin(3*atan2(y, x))' } },
    fitted: { use: 'laplace-beltrami-fitted', params: { exact: 'z', source: 'z', reaction: 1 } },
  };
  writeFileSync('generated/warm-up.json', JSON.stringify({ version: 1, params, studies }));
  const program = `import { rmSync, writeFileSync } from 'node:fs';
import { openBundle } from './code-cache.js';
const { command, script, bytecodePath } = openBundle();
process.on('exit', () => writeFileSync(bytecodePath, script.createCachedData()));
process.argv.push('run', 'generated/warm-up.json', '--threads', '1', '--cache', 'generated/cache');
rmSync('generated/cache', { recursive: true, force: true });
await command();`;
  writeFileSync('generated/warm-up.mjs', program);
  const { status, stderr } = spawnSync(process.execPath, ['generated/warm-up.mjs'], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`The built command does not run:\n${stderr}`);
}

/** The script and the style sheet of report.html. Each report is a copy of them, so the script ends with their licences. */
async function bundleViewer(): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: [
      { in: 'viewer/main.ts', out: 'viewer' },
      { in: 'viewer/page.css', out: 'viewer' },
    ],
    outdir: 'dist',
    bundle: true,
    minify: true,
    target: 'es2023',
    loader: { '.woff2': 'dataurl' },
    legalComments: 'none',
    metafile: true,
    logLevel: 'warning',
  });
  const inputs = Object.keys(metafile.inputs);
  // A browser would drop carriage returns before it checks the script's hash.
  appendFileSync('dist/viewer.js', `/*\n${notices(inputs).replaceAll('\r', '')}*/\n`);
  return inputs;
}

export async function bundle(): Promise<void> {
  const banner = {
    js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
  };
  await build({ ...COMMON, entryPoints: ['index.ts'], outdir: 'dist', format: 'esm', banner });
  const entryPoints = {
    'dist/tracefem': 'cli/launch.ts',
    'dist/worker': 'cli/launch-worker.ts',
    'dist/solver': 'cli/launch-solver.ts',
    'generated/code-cache': 'numerics/code-cache.ts',
  };
  await build({ ...COMMON, entryPoints, outdir: '.', format: 'esm' });
  const { metafile } = await build({
    ...COMMON,
    entryPoints: ['cli/bundle.ts'],
    outfile: 'dist/bundle.cjs',
    format: 'cjs',
    define: { 'import.meta.url': 'bundleLocation' },
    metafile: true,
  });
  keepBytecode();
  chmodSync('dist/tracefem.js', 0o755);
  writeFileSync(
    'dist/THIRD-PARTY.txt',
    notices([...Object.keys(metafile.inputs), ...(await bundleViewer())]),
  );
}
