/** Arrays that cross threads without a copy. */
import { hasRoomFor } from './caps.js';
import { collectAtOnce } from './collection.js';

/** Throws as a failed allocation does, but before the process is at its cap. */
export function requireRoom(bytes: number): void {
  if (bytes < 2 ** 16 || hasRoomFor(bytes)) return;
  collectAtOnce();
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
