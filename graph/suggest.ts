/** Edits from one word to another, where swapping two neighbours counts once. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      row.push(
        Math.min(replace, rows[i - 1][j] + 1, row[j - 1] + 1, swapped ? rows[i - 2][j - 2] + 1 : Infinity),
      );
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** A sentence that offers the nearest right name, or else lists them. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const known = [...candidates];
  const wanted = name.toLowerCase().slice(0, 100);
  let [best, least] = ['', Math.min(wanted.length - 1, Math.max(1, Math.floor(wanted.length / 3))) + 1];
  for (const candidate of known) {
    const other = candidate.toLowerCase().slice(0, 100);
    const isPart = wanted.length >= 3 && (other.startsWith(wanted) || other.endsWith(wanted));
    const distance = Math.min(editDistance(wanted, other), isPart ? 1.5 : Infinity);
    if (distance < least) [best, least] = [candidate, distance];
  }
  if (best !== '') return `Did you mean "${best}"?`;
  if (known.length === 0) return 'There are none to choose from.';
  return `Choose from: ${known.slice(0, 30).join(', ')}${known.length > 30 ? ', …' : '.'}`;
}
