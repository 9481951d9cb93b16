/** Both ends of `--queue`. */
import { type Address, addressOf } from '../graph/queue/address.js';
import { Caller } from '../graph/queue/caller.js';
import { work } from '../graph/queue/worker.js';
import { placeOf, threadsOf } from '../graph/start.js';
import { library } from '../nodes/library.js';
import { packageFile } from '../numerics/package-file.js';
import { EXIT } from './exit.js';
import { type ComputeFlags, computeOptions, flagNames } from './options.js';
import { printable } from './text.js';
import { version } from './version.js';

/** Two checkouts with one version number may still compute different bits. */
const exactVersion = `${version}+${library.code.slice(0, 12)}`;

export function queueAddress(url: string): Address {
  const address = addressOf(url, placeOf('--queue'));
  // Other users of the machine see a process's arguments.
  if (address.options.password !== undefined)
    process.title = process.argv.map((word) => word.replace(url, () => address.name)).join(' ');
  return address;
}

export const callerAt = (address: Address, say: (message: string) => void): Caller =>
  new Caller(address, exactVersion, say);

export async function workerCommand(flags: ComputeFlags & { readonly queue: string }): Promise<number> {
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());
  try {
    await work({
      address: queueAddress(flags.queue),
      version: exactVersion,
      solver: packageFile('dist/solver.js'),
      threads: threadsOf(computeOptions(flags), flagNames),
      cache: flags.cache,
      say: (message) => process.stderr.write(`${printable(message)}\n`),
      signal: stop.signal,
    });
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  }
  process.stderr.write('Interrupted.\n');
  return EXIT.interrupted;
}
