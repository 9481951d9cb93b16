/**
 * Static condensation. The unknowns inside a cell couple only with that cell's, so each cell gets a front of its own.
 * Its update is the cell's Schur complement, and only the unknowns that remain, the skeleton, are dissected.
 */
import { bucketsOf } from '../../buckets.js';
import { indicesWhere } from '../../int-list.js';
import { sharedInt32 } from '../../parallel/shared.js';
import type { Team } from '../../parallel/team.js';
import { blockOf, type SparseMatrix } from '../matrix.js';
import { pointsOfRows, submatrix } from '../submatrix.js';
import type { Tree } from './deferral.js';
import type { Groups } from './groups.js';

export interface Grouped {
  readonly groups: Groups;
  readonly tree: Tree;
}

/** For each row its front in the skeleton's tree, or else the last front. */
function frontsOf({ groups, tree }: Grouped, skeleton: Int32Array, rowCount: number): Int32Array {
  const fronts = new Int32Array(rowCount).fill(tree.subtreeStarts.length - 1);
  for (let front = 0; front < tree.subtreeStarts.length; front++)
    for (const group of tree.order.subarray(tree.groupStarts[front], tree.groupStarts[front + 1]))
      for (let i = groups.starts[group]; i < groups.starts[group + 1]; i++) fronts[skeleton[i]] = front;
  return fronts;
}

/** `owners` gives for each row the cell that it is inside of, or -1. In the result each row is a group. */
export async function condensed(
  team: Team,
  matrix: SparseMatrix,
  points: Float64Array,
  owners: Int32Array,
  dissect: (matrix: SparseMatrix, points: Float64Array) => Promise<Grouped>,
): Promise<Grouped> {
  const { rowCount } = matrix;
  const skeleton = indicesWhere(rowCount, (row) => owners[row] < 0);
  const base = await dissect(
    await submatrix(team, matrix, skeleton, skeleton),
    pointsOfRows(points, skeleton),
  );
  const fronts = frontsOf(base, skeleton, rowCount);
  const [baseCount, cellCount] = [
    base.tree.subtreeStarts.length,
    owners.reduce((a, b) => Math.max(a, b + 1), 0),
  ];
  const insides = bucketsOf(owners, cellCount);
  // A cell's front is a child of the first front that has one of its unknowns.
  const parents = Int32Array.from({ length: cellCount }, (_, cell) => {
    const row = insides.places[insides.starts[cell]];
    const { firstRow, starts, columns } = blockOf(matrix, row);
    return columns
      .subarray(starts[row - firstRow], starts[row - firstRow + 1])
      .reduce((first, column) => Math.min(first, fronts[column]), baseCount - 1);
  });
  const children = bucketsOf(parents, baseCount);

  const [order, groupStarts] = [new Int32Array(rowCount), new Int32Array(baseCount + cellCount + 1)];
  const subtreeStarts = sharedInt32(baseCount + cellCount);
  let [next, end] = [0, 0];
  for (let front = 0; front < baseCount; front++) {
    for (const cell of children.places.subarray(children.starts[front], children.starts[front + 1])) {
      for (let i = insides.starts[cell]; i < insides.starts[cell + 1]; i++) order[end++] = insides.places[i];
      subtreeStarts[next] = next;
      groupStarts[++next] = end;
    }
    for (const group of base.tree.order.subarray(
      base.tree.groupStarts[front],
      base.tree.groupStarts[front + 1],
    ))
      for (let i = base.groups.starts[group]; i < base.groups.starts[group + 1]; i++)
        order[end++] = skeleton[i];
    const first = base.tree.subtreeStarts[front];
    subtreeStarts[next] = first + children.starts[first];
    groupStarts[++next] = end;
  }
  const rows = indicesWhere(rowCount + 1, () => true);
  return {
    groups: { count: rowCount, starts: rows, ofRow: rows },
    tree: { order, groupStarts, subtreeStarts },
  };
}
