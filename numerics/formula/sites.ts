/**
 * How a generated program reads tables, which are too large for its memory. It writes a pair of points to a
 * site's room and calls the host, which writes all that is wanted there in their place.
 */
import { HANDOVER_START } from '../kernels/layout.js';
import { JET } from '../sampled/reader.js';
import { readerOf, type Table } from '../sampled/table.js';

/** One table at one point, or in one box. */
export interface Site {
  readonly table: Table;
  readonly isBox: boolean;
  /** The last entry that is read. */
  last: number;
}

export const entryAddress = (site: number, entry: number): number =>
  HANDOVER_START + 16 * (JET * site + entry);

/** The host's side, for one memory. */
export function serveSites(sites: readonly Site[], memory: WebAssembly.Memory): (site: number) => void {
  const room = new Float64Array(memory.buffer, HANDOVER_START, 2 * JET * sites.length);
  const [readers, box] = [sites.map(({ table }) => readerOf(table)), new Float64Array(6)];
  return (site) => {
    const { isBox, last } = sites[site];
    const reader = readers[site];
    for (let at = 2 * JET * site; at < 2 * JET * site + 2; at++) {
      if (isBox) {
        for (let i = 0; i < 6; i++) box[i] = room[at + 2 * i];
        reader.bound(box);
      } else {
        reader.at(room[at], room[at + 2], room[at + 4], last > 3 ? 2 : 1);
      }
      for (let i = 0; i <= last; i++) room[at + 2 * i] = reader.results[i];
    }
  };
}
