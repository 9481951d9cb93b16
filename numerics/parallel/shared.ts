/** Arrays that cross threads without a copy, and their timely release. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let uncollected = 0;
let collector: (() => void) | undefined;

export function noteSharedBytes(bytes: number): void {
  uncollected += bytes;
}

/** Whether enough shared memory was allocated since the last yes to make a collection worth its time. */
export function collectionIsDue(): boolean {
  if (uncollected < 128 * 2 ** 20) return false;
  uncollected = 0;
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

export function sharedBuffer(bytes: number): SharedArrayBuffer {
  noteSharedBytes(bytes);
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
