/** The caps that `ulimit` puts on this process. They are known on Linux only. */
import { readFileSync } from 'node:fs';

function numberAfter(label: string, file: 'limits' | 'status'): number {
  try {
    return parseInt(readFileSync(`/proc/self/${file}`, 'latin1').split(label)[1]);
  } catch {
    return NaN;
  }
}

let caps: { readonly data: number; readonly addresses: number } | undefined;

/** In bytes: `ulimit -d` and `ulimit -v`. */
export const memoryCaps = (): NonNullable<typeof caps> =>
  (caps ??= {
    data: numberAfter('Max data size', 'limits') || Infinity,
    addresses: numberAfter('Max address space', 'limits') || Infinity,
  });

/** V8 aborts the process if one of its own allocations fails, so ours leave it this much. */
const RESERVE_BYTES = 2 ** 27;

export function hasRoomFor(bytes: number): boolean {
  const { data, addresses } = memoryCaps();
  const passes = (cap: number, label: string): boolean =>
    cap < Infinity && 1024 * numberAfter(label, 'status') + bytes + RESERVE_BYTES > cap;
  return !passes(data, 'VmData:') && !passes(addresses, 'VmSize:');
}
