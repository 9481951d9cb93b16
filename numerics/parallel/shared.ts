/** Arrays that cross threads without a copy, and their timely release. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { hasRoomFor, memoryCaps } from './caps.js';

let collector: (() => void) | undefined;
/** Since the last collection: the least resident size that was seen, and the number of new arenas. */
let [resident, arenas] = [Infinity, 0];

let nextLook = 0;

/** Some Linux kernels for other processors have only 512 GB of addresses. */
const HAS_MANY_ADDRESSES = process.arch === 'x64' || process.platform !== 'linux';

/**
 * A collection makes V8 drop much optimised code, so tiny arenas are left to pile up, unless addresses are scarce.
 * Others go soon, or the memory of a loop would grow with its passes.
 */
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

/**
 * V8 does not count shared memory when it schedules garbage collection, so a thread that makes
 * little garbage would keep dead matrices for ever. Each thread therefore collects on request.
 */
export function collectGarbage(): void {
  if (collector === undefined) {
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  collector();
}

/** Throws as a failed allocation does, but before the process is at its cap. */
export function requireRoom(bytes: number): void {
  if (bytes < 2 ** 16 || hasRoomFor(bytes)) return;
  collectGarbage();
  if (!hasRoomFor(bytes)) throw new RangeError('The allocation would pass the cap on memory.');
}

export function sharedBuffer(bytes: number): SharedArrayBuffer {
  requireRoom(bytes);
  return new SharedArrayBuffer(bytes);
}

export const sharedFloat64 = (length: number): Float64Array => new Float64Array(sharedBuffer(8 * length));
export const sharedInt32 = (length: number): Int32Array => new Int32Array(sharedBuffer(4 * length));
export const sharedUint8 = (length: number): Uint8Array => new Uint8Array(sharedBuffer(length));

export function sharedCopy(source: Float64Array): Float64Array;
export function sharedCopy(source: Int32Array): Int32Array;
export function sharedCopy(source: Float64Array | Int32Array): Float64Array | Int32Array {
  const copy = (source instanceof Float64Array ? sharedFloat64 : sharedInt32)(source.length);
  copy.set(source);
  return copy;
}
