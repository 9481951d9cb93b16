/**
 * V8 does not count shared memory when it schedules garbage collection, so a thread that makes
 * little garbage would keep dead matrices for ever. Each thread therefore collects on request.
 */
import { setFlagsFromString } from 'node:v8';
import vm from 'node:vm';
import { memoryCaps } from './caps.js';

/** Since the last collection: the least resident size that was seen, and the number of new arenas. */
let [resident, arenas] = [Infinity, 0];

let nextLook = 0;

/** Some Linux kernels for other processors have only 512 GB of addresses. */
const HAS_MANY_ADDRESSES = process.arch === 'x64' || process.platform !== 'linux';

/** Tiny arenas may pile up, unless addresses are scarce. Others go soon, or a loop's memory would grow with its passes. */
function areArenasDue(growth: number): boolean {
  if (arenas < 24) return false;
  return growth >= 2 ** 25 || arenas >= 1000 || !HAS_MANY_ADDRESSES || memoryCaps().addresses < Infinity;
}

export function noteArena(): void {
  arenas++;
}

/** Whether a collection is worth its time. Arenas count too, since each reserves gigabytes of addresses. */
export function collectionIsDue(): boolean {
  // Asking for the size takes as long as a small region.
  if (performance.now() < nextLook) return false;
  nextLook = performance.now() + 20;
  const now = process.memoryUsage.rss();
  resident = Math.min(resident, now);
  const growth = now - resident;
  if (growth < Math.max(2 ** 27, Math.min(resident / 2, 2 ** 30)) && !areArenasDue(growth)) return false;
  [resident, arenas] = [Infinity, 0];
  return true;
}

let collector: (() => void) | undefined;

/** For callers that cannot wait. V8 forgets the classes that have no instance, and drops the code optimised for them. */
export function collectAtOnce(): void {
  if (collector === undefined) {
    setFlagsFromString('--expose-gc');
    collector = vm.runInNewContext('gc') as () => void;
  }
  collector();
}

/** Node.js warns that the call is experimental, which is our concern and not the user's. */
function measureQuietly(): Promise<unknown> {
  // oxlint-disable-next-line typescript/unbound-method -- It is only put back.
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return vm.measureMemory({ execution: 'eager' });
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** An incremental collection, which spares optimised code. Measuring the heap is the only way to ask for one. */
export async function collectGarbage(): Promise<void> {
  // V8's own tasks do not keep the process alive.
  const anchor = setInterval(() => {}, 1000);
  try {
    await measureQuietly();
  } catch {
    collectAtOnce();
  } finally {
    clearInterval(anchor);
  }
}
