/** Systems of several scalar functions, of which one may be fixed only up to a constant. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { type RowBlock, rowsIn } from '../../numerics/sparse/matrix.js';
import { type Layout, type Matrix, unknownsOf } from '../assembly/layout.js';
import { connectedParts, partCountOf, partSums, ROUND_OFF } from './floating.js';
import { isScalar } from './methods.js';

/** For each unknown, the scalar function that it belongs to. Functions that a form does not couple float each by itself. */
export function kindsOf(layout: Layout): Int32Array | undefined {
  const spaces = Object.values(layout);
  if (isScalar(spaces) || spaces.some(({ family }) => family)) return undefined;
  const kinds = new Int32Array(unknownsOf(layout));
  let [end, first] = [0, 0];
  for (const { components, nodeCount } of spaces) {
    for (let i = 0; i < components * nodeCount; i++) kinds[end++] = first + (i % components);
    first += components;
  }
  return kinds;
}

/** At i·count + k: the sum of the entries of row i in the columns of kind k, and that of their moduli. */
interface SumsByKind {
  readonly count: number;
  readonly isTransposed: boolean;
  readonly sums: Float64Array;
  readonly moduli: Float64Array;
}

function addRows(
  { firstRow, starts, columns, values }: RowBlock,
  [from, to]: readonly number[],
  kinds: Int32Array,
  { count, isTransposed, sums, moduli }: SumsByKind,
): void {
  for (let i = from, row = firstRow + from; i < to; i++, row++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      const at = isTransposed ? columns[k] * count + kinds[row] : row * count + kinds[columns[k]];
      sums[at] += values[k];
      moduli[at] += Math.abs(values[k]);
    }
  }
}

/**
 * The name of a function that is coupled to another, while its constants are in the kernel of the matrix or of its
 * transpose. One mean for each connected part does not make such a system regular.
 */
export async function looseFunction(
  team: Team,
  { trial, entries, isSymmetric }: Matrix,
  kinds: Int32Array,
): Promise<string | undefined> {
  const names = Object.entries(trial).flatMap(([name, { components }]) =>
    Array.from({ length: components }, (_, c) => (components > 1 ? `${name}[${c}]` : name)),
  );
  const count = names.length;
  const parts = await connectedParts(team, entries, kinds);
  const sizes = partSums(parts, () => 1);
  const members = new Int32Array(partCountOf(parts) * count);
  parts.forEach((part, i) => members[part * count + kinds[i]]++);

  for (const isTransposed of isSymmetric ? [false] : [false, true]) {
    const [sums, moduli] = [0, 1].map(() => new Float64Array(kinds.length * count));
    for (const block of entries.blocks)
      await inSlices(
        team,
        rowsIn(block),
        (from, to) => addRows(block, [from, to], kinds, { count, isTransposed, sums, moduli }),
        1024,
      );
    for (const [kind, name] of names.entries()) {
      // Row by row, since the equations may have different units.
      const held = partSums(parts, (i) => {
        const at = i * count + kind;
        return moduli[at] > 0 ? Math.abs(sums[at]) / moduli[at] - ROUND_OFF : 0;
      });
      const isCoupled = (part: number): boolean => {
        const own = members[part * count + kind];
        return own > 0 && own < sizes[part];
      };
      if (held.some((excess, part) => excess <= 0 && isCoupled(part))) return name;
    }
  }
  return undefined;
}
