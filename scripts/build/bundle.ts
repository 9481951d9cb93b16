/** Bundles the entry points. Loading RxJS and the others file by file would take longer than a small solve. */
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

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

export async function bundle(): Promise<void> {
  const { metafile } = await build({
    entryPoints: { index: 'index.ts', tracefem: 'cli/main.ts', worker: 'nodes/worker.ts' },
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    // Its exports would give Node.js the CommonJS build, from which nothing can be left out.
    alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
    // This also writes constants in place. Bundling makes them variables, which inner loops would load at each use.
    minifySyntax: true,
    metafile: true,
    logLevel: 'warning',
  });
  chmodSync('dist/tracefem.js', 0o755);
  writeFileSync('dist/THIRD-PARTY.txt', notices(Object.keys(metafile.inputs)));
}
