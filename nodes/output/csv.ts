import { builtin } from '../builtin.js';

/** Text is quoted, and text that a spreadsheet would take for a formula gets an apostrophe. */
function cellOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  const text = (typeof value === 'string' ? value : JSON.stringify(value)).replace(/^[=+\-@\t\r]/, "'$&");
  return /^[A-Za-z]\w*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
}

export const csvNode = builtin('output.csv', {
  compute({ table }) {
    const names = [...new Set(table.flatMap((row) => Object.keys(row)))];
    const lines = [names, ...table.map((row) => names.map((name) => row[name]))];
    return { file: lines.map((cells) => `${cells.map(cellOf).join(',')}\n`).join('') };
  },
});
