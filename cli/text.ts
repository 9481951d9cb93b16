/** Text for the terminal. */

/** What stands before the host in the URLs among the arguments. It may hold spaces. */
const LOGINS = process.argv.flatMap((word) => /(?<=\brediss?:\/\/).+@/is.exec(word) ?? []);

/** For the URL of a queue that was given in the wrong place, and is quoted as a file or a flag. */
export const withoutPasswords = (text: string): string =>
  LOGINS.reduce((rest, login) => rest.replaceAll(login, '***@'), text).replace(
    /\b(rediss?:\/+)\S{1,2000}@/gi,
    '$1***@',
  );

/** Users' text cannot move the cursor or change the colours. */
export const printable = (text: string): string => withoutPasswords(text).replace(/[^\P{Cc}\n]/gu, '\uFFFD');

export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

/** Lines of aligned columns. Those from `firstNumeric` on are aligned to the right. */
export function columns(rows: readonly (readonly string[])[], firstNumeric = Infinity): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  const pad = (cell: string, i: number): string =>
    i >= firstNumeric ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Breaks text into lines that start `indent` columns in, the first of them after `lead`. */
export function wrap(lead: string, text: string, indent = lead.length): string {
  const width = Math.max(Math.min(process.stdout.columns || 100, 120), indent + 30);
  const lines = [lead.padEnd(indent)];
  for (const word of text.split(' ')) {
    const line = lines[lines.length - 1];
    if (line.length > indent && line.length + 1 + word.length > width) lines.push(' '.repeat(indent) + word);
    else lines[lines.length - 1] += line.length > indent ? ` ${word}` : word;
  }
  return lines.join('\n').trimEnd();
}

/** Names, each with a wrapped text beside it. */
export function glossary(entries: readonly (readonly [string, string])[]): string {
  const indent = 4 + Math.max(0, ...entries.map(([name]) => name.length));
  return entries.map(([name, text]) => wrap(`  ${name}`, text, indent)).join('\n');
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
