/**
 * An order in which the multipliers of a saddle point, whose diagonal is zero, find their pivots. If all fluxes out of a
 * patch lie in separators, a pressure that is constant on the patch is in the kernel of its block, whatever the pivoting.
 * So one multiplier of each patch waits for a later front, after de Niet and Wubs, "Numerically stable LDLᵀ-factorization
 * of F-type saddle point matrices". A patch is a set of multipliers that eliminated unknowns have joined.
 */
import { DisjointSets } from '../../disjoint-sets.js';
import { blockOf, type SparseMatrix } from '../matrix.js';
import { hasZeroDiagonal, type RowSummary } from '../row-summary.js';
import type { Groups } from './groups.js';

/** The fronts in terms of groups: front f eliminates order[groupStarts[f] … groupStarts[f + 1]]. */
export interface Tree {
  readonly order: Int32Array;
  readonly groupStarts: Int32Array;
  readonly subtreeStarts: Int32Array;
}

/** A coupling below this share of its multiplier's strongest would not give that a sound pivot. */
const WEAK = 0.01;

/** The entries between an ordinary row and a multiplier, in the order of the rows' elimination. */
interface Couplings {
  readonly rows: number[];
  readonly multipliers: number[];
}

/** `numbers` gives for each group its number as a multiplier, or -1. */
function strongCouplings(
  matrix: SparseMatrix,
  { diagonal }: RowSummary,
  groups: Groups,
  order: Int32Array,
  numbers: Int32Array,
): Couplings {
  const [rows, multipliers, sizes]: number[][] = [[], [], []];
  const strongest = new Float64Array(groups.count);
  for (const group of order) {
    if (numbers[group] >= 0) continue;
    for (let row = groups.starts[group]; row < groups.starts[group + 1]; row++) {
      const { firstRow, starts, columns, values } = blockOf(matrix, row);
      for (let k = starts[row - firstRow], end = starts[row - firstRow + 1]; k < end; k++) {
        const multiplier = numbers[groups.ofRow[columns[k]]];
        if (multiplier < 0 || values[k] === 0 || diagonal[row] === 0) continue;
        const size = Math.abs(values[k]) / Math.sqrt(Math.abs(diagonal[row]));
        strongest[multiplier] = Math.max(strongest[multiplier], size);
        rows.push(row);
        multipliers.push(multiplier);
        sizes.push(size);
      }
    }
  }
  const isStrong = (_: number, i: number): boolean => sizes[i] >= WEAK * strongest[multipliers[i]];
  return { rows: rows.filter(isStrong), multipliers: multipliers.filter(isStrong) };
}

class Patches {
  private readonly sets: DisjointSets;
  /** For the multiplier that stands for a patch: how many of its couplings have not been eliminated. */
  private readonly open: Int32Array;
  private done = 0;

  constructor(
    private readonly couplings: Couplings,
    count: number,
  ) {
    this.sets = new DisjointSets(count);
    this.open = new Int32Array(count);
    for (const multiplier of couplings.multipliers) this.open[multiplier]++;
  }

  eliminate(row: number): void {
    const { rows, multipliers } = this.couplings;
    const { sets, open } = this;
    for (let root = -1; rows[this.done] === row; this.done++) {
      const other = sets.find(multipliers[this.done]);
      const total = open[other] - 1 + (root < 0 || root === other ? 0 : open[root]);
      root = sets.merge(root, other);
      open[root] = total;
    }
  }

  /** The last multiplier of a patch waits for as long as a later front can add to its pivot. */
  waits(multiplier: number): boolean {
    return this.sets.find(multiplier) === multiplier && this.open[multiplier] > 0;
  }
}

/** Moves the multipliers to the end of their fronts, and those that must wait to a front above. */
export function deferMultipliers(
  matrix: SparseMatrix,
  summary: RowSummary,
  groups: Groups,
  tree: Tree,
): Tree {
  // They are numbered backwards, since a set is represented by its least member.
  const numbers = new Int32Array(groups.count).fill(-1);
  let count = 0;
  for (const group of tree.order.toReversed())
    if (hasZeroDiagonal(summary, groups.starts[group])) numbers[group] = count++;
  if (count === 0) return tree;

  const patches = new Patches(strongCouplings(matrix, summary, groups, tree.order, numbers), count);
  const [order, groupStarts] = [new Int32Array(groups.count), new Int32Array(tree.groupStarts.length)];
  /** A stack of the groups that wait, and for each front its height before that front. */
  const waiting: number[] = [];
  const heights = new Int32Array(tree.subtreeStarts.length);
  for (let front = 0, end = 0; front < heights.length; front++) {
    heights[front] = waiting.length;
    const candidates = waiting.splice(heights[tree.subtreeStarts[front]]);
    for (const group of tree.order.subarray(tree.groupStarts[front], tree.groupStarts[front + 1])) {
      if (numbers[group] >= 0) {
        candidates.push(group);
        continue;
      }
      order[end++] = group;
      for (let row = groups.starts[group]; row < groups.starts[group + 1]; row++) patches.eliminate(row);
    }
    for (const group of candidates) {
      if (patches.waits(numbers[group])) waiting.push(group);
      else order[end++] = group;
    }
    groupStarts[front + 1] = end;
  }
  return { ...tree, order, groupStarts };
}
