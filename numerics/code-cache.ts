/**
 * Starts the bundle that holds the command line and the worker threads. V8's bytecode for it is kept beside
 * it, which saves parsing it at each start. Another version of V8 ignores that file, and parses.
 */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { packageFile } from './package-file.js';

export interface Bundle {
  readonly script: Script;
  /** V8 checks only the length of the source, so the name of the file holds its hash. */
  readonly bytecodePath: string;
  readonly command: (load: (url: string) => Promise<unknown>) => Promise<void>;
  readonly worker: () => unknown;
  /** The process in which `tracefem worker` computes. */
  readonly solver: () => Promise<void>;
}

function readIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

export function openBundle(): Bundle {
  const filename = packageFile('dist/bundle.cjs');
  const source = readFileSync(filename);
  const bytecodePath = packageFile(
    `dist/bundle-${createHash('sha256').update(source).digest('hex').slice(0, 16)}.bytecode`,
  );
  const script = new Script(`(function (module, require, bundleLocation) {${source.toString('latin1')}\n})`, {
    filename,
    cachedData: readIfThere(bytecodePath),
  });
  const module = { exports: {} as Pick<Bundle, 'command' | 'worker' | 'solver'> };
  (script.runInThisContext() as (...args: unknown[]) => void)(module, createRequire(filename), filename);
  return { ...module.exports, script, bytecodePath };
}
