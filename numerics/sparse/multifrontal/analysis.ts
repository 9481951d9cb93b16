/**
 * The structure of the factor. Each separator of the dissection is a supernode: a front that
 * eliminates it densely. Fronts are numbered children first, and "position" is the place of an
 * unknown in the order of elimination.
 */
import { sharedCopy, sharedInt32 } from '../../parallel/shared.js';
import { inSlices, type Team } from '../../parallel/team.js';
import { blockOf, type SparseMatrix } from '../matrix.js';
import type { RowSummary } from '../row-summary.js';
import { condensed, type Grouped } from './condensation.js';
import { deferMultipliers, type Tree } from './deferral.js';
import { BELOW_END, type Dissection, dissect, FROM, REST_END, TO } from './dissection.js';
import { type Groups, groupRows } from './groups.js';

export interface Analysis {
  /** Of a number of the factor: 4 in single precision, 8 in double. */
  readonly size: 4 | 8;
  readonly kind: 'cholesky' | 'ldlt' | 'lu';
  readonly frontCount: number;
  readonly rowAt: Int32Array;
  readonly positionOf: Int32Array;
  /** Front f eliminates the positions pivotStarts[f] to pivotStarts[f + 1]. */
  readonly pivotStarts: Int32Array;
  /** Its subtree is the fronts subtreeStarts[f] to f. */
  readonly subtreeStarts: Int32Array;
  /** Its border, the later positions that it touches, is borders[borderStarts[f] … borderStarts[f + 1]], ascending. */
  readonly borderStarts: Int32Array;
  readonly borders: Int32Array;
}

/** The triangles that are stored: L alone, or L and Uᵀ, which have the same structure. */
export const trianglesOf = ({ kind }: Analysis): 1 | 2 => (kind === 'lu' ? 2 : 1);

export const pivotsOf = ({ pivotStarts }: Analysis, front: number): number =>
  pivotStarts[front + 1] - pivotStarts[front];
export const borderOf = ({ borderStarts }: Analysis, front: number): number =>
  borderStarts[front + 1] - borderStarts[front];

export function childrenOf({ subtreeStarts }: Pick<Analysis, 'subtreeStarts'>, front: number): number[] {
  const children: number[] = [];
  for (let child = front - 1; child >= subtreeStarts[front]; child = subtreeStarts[child] - 1)
    children.push(child);
  return children.toReversed();
}

export const triangleSize = (n: number): number => (n * (n + 1)) / 2;

/** The entries of L in a front. */
export function entriesOf(analysis: Analysis, front: number): number {
  const pivots = pivotsOf(analysis, front);
  return triangleSize(pivots) + pivots * borderOf(analysis, front);
}

export function flopsOf(analysis: Analysis, front: number): number {
  const [p, b] = [pivotsOf(analysis, front), borderOf(analysis, front)];
  return trianglesOf(analysis) * ((p * p * p) / 3 + p * p * b + p * b * b);
}

export function totalOf(analysis: Analysis, measure: (analysis: Analysis, front: number) => number): number {
  let total = 0;
  for (let front = 0; front < analysis.frontCount; front++) total += measure(analysis, front);
  return total;
}

function treeOf({ order, levels }: Dissection): Tree {
  const count = levels.reduce((total, level) => total + level.length / 4, 0);
  const [groupStarts, subtreeStarts] = [new Int32Array(count + 1), sharedInt32(count)];
  const cursors = levels.map(() => 0);
  let next = 0;
  const visit = (depth: number): void => {
    const [level, at, first] = [levels[depth], 4 * cursors[depth]++, next];
    if (level[at + BELOW_END] > level[at + FROM]) visit(depth + 1);
    if (level[at + REST_END] > level[at + BELOW_END]) visit(depth + 1);
    subtreeStarts[next++] = first;
    groupStarts[next] = level[at + TO];
  };
  visit(0);
  return { order, groupStarts, subtreeStarts };
}

function sortRange(values: Int32Array, from: number, to: number): void {
  if (to - from > 32) {
    values.subarray(from, to).sort();
    return;
  }
  for (let i = from + 1; i < to; i++) {
    const value = values[i];
    let j = i;
    for (; j > from && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

/** The borders in terms of places in `order`: the later neighbours of a front and its children's borders. */
async function groupBorders(
  team: Team,
  matrix: SparseMatrix,
  groups: Groups,
  tree: Tree,
): Promise<{ starts: Int32Array; places: Int32Array }> {
  const { order } = tree;
  const placeOf = new Int32Array(groups.count);
  for (let place = 0; place < groups.count; place++) placeOf[order[place]] = place;
  const seenBy = new Int32Array(groups.count).fill(-1);
  const starts = new Int32Array(tree.groupStarts.length);
  let places = new Int32Array(8 * groups.count);
  let end = 0;

  const collect = (front: number): void => {
    if (end + groups.count > places.length) {
      const old = places;
      places = new Int32Array(2 * old.length);
      places.set(old.subarray(0, end));
    }
    const later = tree.groupStarts[front + 1];
    const include = (place: number): void => {
      if (place < later || seenBy[place] === front) return;
      seenBy[place] = front;
      places[end++] = place;
    };
    for (const child of childrenOf(tree, front)) {
      for (let k = starts[child]; k < starts[child + 1]; k++) include(places[k]);
    }
    for (let place = tree.groupStarts[front]; place < later; place++) {
      const row = groups.starts[order[place]];
      const block = blockOf(matrix, row);
      const last = block.starts[row - block.firstRow + 1];
      for (let k = block.starts[row - block.firstRow]; k < last; k++)
        include(placeOf[groups.ofRow[block.columns[k]]]);
    }
    sortRange(places, starts[front], end);
    starts[front + 1] = end;
  };
  await inSlices(
    team,
    starts.length - 1,
    (from, to) => {
      for (let front = from; front < to; front++) collect(front);
    },
    512,
  );
  return { starts, places: places.subarray(0, end) };
}

async function dissectRows(team: Team, matrix: SparseMatrix, points: Float64Array): Promise<Grouped> {
  const groups = await groupRows(team, matrix);
  return { groups, tree: treeOf(await dissect(team, matrix, groups, points)) };
}

/**
 * `points` gives three coordinates for each row of a matrix with a symmetric pattern. Give `summary` if its diagonal may
 * have zeros, and `owners` to condense it.
 */
export async function analyse(
  team: Team,
  matrix: SparseMatrix,
  points: Float64Array,
  summary?: RowSummary,
  owners?: Int32Array,
): Promise<Analysis> {
  const { groups, tree: dissected } = await (owners
    ? condensed(team, matrix, points, owners, (...skeleton) => dissectRows(team, ...skeleton))
    : dissectRows(team, matrix, points));
  const tree = summary ? deferMultipliers(matrix, summary, groups, dissected) : dissected;
  const { order } = tree;
  const frontCount = tree.subtreeStarts.length;

  const [rowAt, positionOf] = [sharedInt32(matrix.rowCount), sharedInt32(matrix.rowCount)];
  const firstPositions = new Int32Array(groups.count + 1);
  for (let place = 0, position = 0; place < groups.count; place++) {
    for (let row = groups.starts[order[place]]; row < groups.starts[order[place] + 1]; row++) {
      rowAt[position] = row;
      positionOf[row] = position++;
    }
    firstPositions[place + 1] = position;
  }

  const { starts, places } = await groupBorders(team, matrix, groups, tree);
  let size = 0;
  for (let k = 0; k < places.length; k++) size += firstPositions[places[k] + 1] - firstPositions[places[k]];
  const [borderStarts, borders] = [sharedInt32(frontCount + 1), sharedInt32(size)];
  await inSlices(team, frontCount, (from, to) => {
    for (let front = from, end = borderStarts[from]; front < to; front++) {
      for (let k = starts[front]; k < starts[front + 1]; k++) {
        for (let position = firstPositions[places[k]]; position < firstPositions[places[k] + 1]; position++)
          borders[end++] = position;
      }
      borderStarts[front + 1] = end;
    }
  });
  const pivotStarts = sharedCopy(tree.groupStarts.map((place) => firstPositions[place]));
  return {
    size: 8,
    kind: 'cholesky',
    frontCount,
    rowAt,
    positionOf,
    pivotStarts,
    subtreeStarts: tree.subtreeStarts,
    borderStarts,
    borders,
  };
}
