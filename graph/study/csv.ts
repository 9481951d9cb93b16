/** Tables as comma-separated values. */
import type { Outputs } from '../events.js';
import { own } from '../json.js';

/** Text is quoted, and text that a spreadsheet would take for a formula gets an apostrophe. */
function cellOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  const text = (typeof value === 'string' ? value : JSON.stringify(value)).replace(/^[=+\-@\t\r]/, "'$&");
  return /^[A-Za-z]\w*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
}

/** A column for each key of any row. */
export function csvOf(table: readonly Outputs[]): string {
  const names = [...new Set(table.flatMap((row) => Object.keys(row)))];
  const lines = [names, ...table.map((row) => names.map((name) => own(row, name)))];
  return lines.map((cells) => `${cells.map(cellOf).join(',')}\n`).join('');
}
