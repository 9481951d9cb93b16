/** What a matrix in a vector and a scalar, such as a velocity and a pressure, says about the scalar. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { type RowBlock, rowsIn, type SparseMatrix } from '../../numerics/sparse/matrix.js';
import type { Balance } from '../../numerics/sparse/refine.js';
import type { RowSummary } from '../../numerics/sparse/row-summary.js';
import { sumOf } from '../../numerics/vector.js';
import type { Layout } from '../assembly/layout.js';
import { traitsOf } from '../space/family.js';
import { holdsVectors } from '../space/space.js';
import { connectedParts, type Parts, partSums } from './floating.js';

/** A vector and a scalar, and between them perhaps the vector's values on the edges. */
export function isSaddle(layout: Layout): boolean {
  const [first, ...others] = Object.values(layout);
  const last = others.pop();
  if (last === undefined || last.components > 1 || holdsVectors(last)) return false;
  return holdsVectors(first) && others.every((space) => traitsOf(space).isOnEdges);
}

export interface Saddle {
  readonly balance: Balance;
  /** For each unknown, the connected part of the matrix that it lies in. */
  readonly components: Parts;
  /** For each row, the sum of the moduli of its entries in the scalar's columns. */
  readonly couplings: Float64Array;
  /** Where a constant scalar is in the kernel. Empty if it is nowhere. */
  readonly floating: Parts;
}

function sumCouplings(
  { firstRow, starts, columns, values }: RowBlock,
  [from, to, first]: readonly number[],
  sums: Float64Array,
  moduli: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    for (let k = starts[i], end = starts[i + 1]; k < end; k++) {
      if (columns[k] < first) continue;
      sums[firstRow + i] += values[k];
      moduli[firstRow + i] += Math.abs(values[k]);
    }
  }
}

const ROUND_OFF = 1e-12;

/** The scalar's unknowns start at `first`. */
export async function surveySaddle(
  team: Team,
  matrix: SparseMatrix,
  { absoluteSums }: RowSummary,
  first: number,
): Promise<Saddle> {
  const [sums, couplings] = [new Float64Array(matrix.rowCount), new Float64Array(matrix.rowCount)];
  for (const block of matrix.blocks)
    await inSlices(
      team,
      rowsIn(block),
      (from, to) => sumCouplings(block, [from, to, first], sums, couplings),
      1024,
    );
  // The factor brings B to the size of A. A power of two does not round.
  const ratio =
    sumOf(absoluteSums.subarray(0, first).map((sum, i) => sum - couplings[i])) /
    sumOf(couplings.subarray(0, first));
  const factor = ratio > 0 && ratio < Infinity ? 2 ** Math.round(Math.log2(ratio)) : 1;
  const weightOf = (i: number): number => (i < first ? 1 : factor);
  const scaled = absoluteSums.map((sum, i) => weightOf(i) * (sum - couplings[i] + factor * couplings[i]));

  const components = await connectedParts(team, matrix);
  const sizes = partSums(components, (i) => weightOf(i) * couplings[i]);
  let count = 0;
  const numbers = partSums(components, (i) => weightOf(i) * Math.abs(sums[i])).map((sum, part) =>
    sum <= ROUND_OFF * sizes[part] ? count++ : -1,
  );
  return {
    balance: { first, factor, absoluteSums: scaled },
    components,
    couplings,
    floating: count > 0 ? components.map((part, i) => (i < first ? -1 : numbers[part])) : new Int32Array(),
  };
}
