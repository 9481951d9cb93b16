/** The compiler declares every source file. The package keeps those that its public types refer to. */
import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { filesIn } from './schemas.js';

export function pruneDeclarations(folder: string): void {
  // The set grows while it is walked.
  const used = new Set([join(folder, 'index.d.ts')]);
  for (const file of used)
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import\()['"](\.[^'"]*)\.js['"]/g))
      used.add(join(dirname(file), `${path}.d.ts`));
  for (const file of filesIn(folder, '.d.ts')) if (!used.has(file)) rmSync(file);
}
