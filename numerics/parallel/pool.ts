/** The process's worker threads. They start on first use, and do not keep the process alive. */
import { createRequire } from 'node:module';
import type { Piscina } from 'piscina';
import { packageFile } from '../package-file.js';
import type { Invitation } from './helper.js';

let pool: Piscina<Invitation, number> | undefined;

/** Sends the invitation to `helpers` threads. Each promise settles when its thread leaves the region. */
export function invite(invitation: Invitation, helpers: number): Promise<number>[] {
  if (pool === undefined || pool.maxThreads < helpers) {
    void pool?.close();
    const library = createRequire(import.meta.url)('piscina') as { Piscina: typeof Piscina };
    pool = new library.Piscina({
      filename: packageFile('dist/worker.js'),
      minThreads: helpers,
      maxThreads: helpers,
      // Flags such as --input-type or a loader are meant for the user's program, not for ours.
      execArgv: [],
      recordTiming: false,
    });
    // A thread that dies in a region rejects its promise; one that dies idle is replaced.
    pool.on('error', () => {});
  }
  const threads = pool;
  return Array.from({ length: helpers }, () => threads.run(invitation));
}
