/** Lists in the rows of a table, as columns of their own. */
import type { Outputs } from '../events.js';

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** A list of up to `most` entries gives a column for each, as in "mass[0]". */
export function columnsOf(name: string, value: unknown, most = Infinity): [string, unknown][] {
  if (!isList(value) || value.length > most) return [[name, value]];
  return Array.from(value).flatMap((entry, i) => columnsOf(`${name}[${i}]`, entry, most));
}

export const flatRow = (row: Outputs, most = Infinity): Outputs =>
  Object.fromEntries(Object.entries(row).flatMap(([name, value]) => columnsOf(name, value, most)));

/** The name of the list that a column comes from, or else its own. */
export const listName = (column: string): string => column.replace(/(\[\d+\])+$/, '');
