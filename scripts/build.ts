/** Builds dist/ from the sources. It runs from the project's root. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { bundle } from './build/bundle.js';
import { pruneDeclarations } from './build/declarations.js';
import { editorSchemas } from './build/editor-schemas.js';
import { generate } from './build/generate.js';
import { readSchemas } from './build/schemas.js';

function runTool(script: string, args: string): void {
  const { status } = spawnSync(process.execPath, [`node_modules/${script}`, ...args.split(' ')], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}

rmSync('dist', { recursive: true, force: true });
for (const folder of ['editor', 'validators']) mkdirSync(`dist/${folder}`, { recursive: true });

runTool(
  'assemblyscript/bin/asc.js',
  'numerics/kernels/assembly/index.ts -o dist/kernels.wasm -O3 --noAssert --runtime stub --use abort= --enable simd,threads ' +
    '--importMemory --noExportMemory --sharedMemory --initialMemory 1 --maximumMemory 65536 --disableWarning 112',
);

const schemas = readSchemas();
await generate(schemas);
for (const [name, schema] of Object.entries(editorSchemas(schemas)))
  writeFileSync(`dist/editor/${name}.json`, JSON.stringify(schema));

await bundle();
runTool('typescript/bin/tsc', '--project tsconfig.types.json');
pruneDeclarations('dist/types');
