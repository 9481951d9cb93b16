/** Parts of the surface on which a solution is fixed only up to a constant, and their mean values. */
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import type { SparseMatrix } from '../../numerics/sparse/matrix.js';
import type { RowSummary } from '../../numerics/sparse/row-summary.js';

/** For each unknown its part, or -1. */
export type Parts = Int32Array;

export const partCountOf = (parts: Parts): number =>
  parts.reduce((count, part) => Math.max(count, part + 1), 0);

/** The sum of the values on each part. */
export function partSums(parts: Parts, valueOf: (unknown: number) => number): Float64Array {
  const sums = new Float64Array(partCountOf(parts));
  for (let i = 0; i < parts.length; i++) if (parts[i] >= 0) sums[parts[i]] += valueOf(i);
  return sums;
}

/** The mean of a function on each part, from its `integrals` and the `weights`, which are those of 1, against the basis. */
export function partMeans(
  parts: Parts,
  integrals: (unknown: number) => number,
  weights: Float64Array,
): Float64Array {
  const areas = partSums(parts, (i) => weights[i]);
  return partSums(parts, integrals).map((total, part) => total / areas[part]);
}

/** Subtracts, in place, each part's amount times `shapeOf` from the values. */
export function subtractByPart(
  values: Float64Array,
  parts: Parts,
  amounts: Float64Array,
  shapeOf: (unknown: number) => number,
): void {
  for (let i = 0; i < parts.length; i++) if (parts[i] >= 0) values[i] -= amounts[parts[i]] * shapeOf(i);
}

/** Subtracts, in place, the plain average of the values on each part. */
export function removeAverages(values: Float64Array, parts: Parts): void {
  const counts = partSums(parts, () => 1);
  const averages = partSums(parts, (i) => values[i]).map((sum, part) => sum / counts[part]);
  subtractByPart(values, parts, averages, () => 1);
}

/** An entry of the pattern joins two unknowns even if it is zero, unless they are of different `kinds`. */
export async function connectedParts(
  team: Team,
  { rowCount, blocks }: SparseMatrix,
  kinds?: Int32Array,
): Promise<Parts> {
  const sets = new DisjointSets(rowCount);
  for (const { firstRow, starts, columns, values } of blocks) {
    await inSlices(
      team,
      starts.length - 1,
      (from, to) => {
        for (let i = from, row = firstRow + from; i < to; i++, row++) {
          for (let k = starts[i]; k < starts[i + 1]; k++) {
            const isMixed = kinds !== undefined && kinds[columns[k]] !== kinds[row];
            if (isMixed ? values[k] !== 0 : columns[k] < row) sets.join(row, columns[k]);
          }
        }
      },
      1024,
    );
  }
  return sets.label().labels;
}

/** Row sums that are this small beside the entries are round-off. Up to a thousand times more, they are little else. */
export const ROUND_OFF = 2e-15;

function hasSmallSum(sums: Float64Array, absoluteSums: Float64Array): boolean {
  let held = 0;
  while (held < sums.length && Math.abs(sums[held]) > 1e3 * ROUND_OFF * absoluteSums[held]) held++;
  return held < sums.length;
}

/**
 * Finds the connected parts of a matrix on which it maps constants to zero or, given `columnSums`, its transpose does.
 * `parts` is empty if there are none. `isDoubtful` says that a part is within a few digits of being one.
 */
export async function floatingParts(
  team: Team,
  matrix: SparseMatrix,
  { sums, absoluteSums }: RowSummary,
  columnSums?: Float64Array,
  kinds?: Int32Array,
): Promise<{ parts: Parts; isDoubtful: boolean }> {
  const suspects = (columnSums ? [sums, columnSums] : [sums]).filter((each) =>
    hasSmallSum(each, absoluteSums),
  );
  if (suspects.length === 0) return { parts: new Int32Array(), isDoubtful: false };
  const connected = await connectedParts(team, matrix, kinds);
  const totals = suspects.map((each) => partSums(connected, (i) => Math.abs(each[i])));
  const shares = partSums(connected, (i) => absoluteSums[i]).map(
    (size, part) => Math.min(...totals.map((total) => total[part])) / (size || 1),
  );
  let count = 0;
  const numbers = Array.from(shares, (share) => (share <= ROUND_OFF ? count++ : -1));
  return {
    parts: count > 0 ? connected.map((part) => numbers[part]) : new Int32Array(),
    isDoubtful: shares.some((share) => share > ROUND_OFF && share < 1e3 * ROUND_OFF),
  };
}

/** One unknown of each part: the one that weighs most, which is surely held by the surface. */
export function heaviestUnknowns(parts: Parts, weights: Float64Array): number[] {
  const heaviest: number[] = [];
  parts.forEach((part, i) => {
    if (
      part >= 0 &&
      (heaviest[part] === undefined || Math.abs(weights[i]) > Math.abs(weights[heaviest[part]]))
    )
      heaviest[part] = i;
  });
  return heaviest;
}
