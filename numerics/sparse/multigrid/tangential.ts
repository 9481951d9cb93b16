/**
 * Coarse levels of tangential vectors. A Cartesian constant on a large aggregate has a normal part, on which a penalty
 * would lock. So the nodes are coarsened as for a scalar, and a coarse vector is carried from one tangent plane to the
 * other. The normal part has no derivative along the surface, so only its multiples of the level set need coarse levels.
 */
import { inSlices, type Team } from '../../parallel/team.js';
import { largest } from '../../vector.js';
import { allocateBlock, blockOf, entryCount, type SparseMatrix } from '../matrix.js';
import { Accumulator } from './accumulator.js';
import { type Frames, framesOf } from './frames.js';
import { aggregated, coarseKinds } from './kinds.js';
import { allocateTransfer, type Transfer, transposed } from './transfer.js';

/** Writes by rows the 2×2 rotation that is nearest to the products of the tangents of frame i with those of frame j. */
function transport(these: Frames, i: number, those: Frames, j: number, rotation: Float64Array): void {
  let [cosine, sine] = [0, 0];
  for (let a = 9 * i, b = 9 * j; a < 9 * i + 3; a++, b++) {
    cosine += these[a] * those[b] + these[a + 3] * those[b + 3];
    sine += these[a + 3] * those[b] - these[a] * those[b + 3];
  }
  const length = Math.sqrt(cosine * cosine + sine * sine);
  rotation[0] = rotation[3] = length > 0 ? cosine / length : 1;
  rotation[2] = length > 0 ? sine / length : 0;
  rotation[1] = -rotation[2];
}

/** An entry for each pair of nodes: the trace of their tangential block, in a common frame. */
async function nodeMatrix(team: Team, matrix: SparseMatrix, frames: Frames): Promise<SparseMatrix> {
  const count = frames.length / 9;
  const width = matrix.rowCount / count;
  const block = allocateBlock(0, count, Math.ceil(entryCount(matrix) / width), count);
  const [row, rotation] = [new Accumulator(matrix.rowCount), new Float64Array(4)];
  const other = new Accumulator(matrix.rowCount);
  const add = (to: Accumulator, i: number): void => {
    const { firstRow, starts, columns, values } = blockOf(matrix, i);
    to.count = 0;
    to.addRow(1, columns, values, starts[i - firstRow], starts[i + 1 - firstRow]);
  };
  await inSlices(team, count, (from, to) => {
    for (let node = from, end = block.starts[from]; node < to; block.starts[++node] = end) {
      add(row, width * node);
      add(other, width * node + 1);
      for (let k = 0; k < row.count; k++) {
        const j = row.columns[k];
        if (j % width !== 0) continue;
        transport(frames, node, frames, j / width, rotation);
        block.columns[end] = j / width;
        block.values[end++] =
          rotation[0] * (row.take(j) + other.take(j + 1)) + rotation[2] * (other.take(j) - row.take(j + 1));
      }
      for (let k = 0; k < row.count; k++) row.take(row.columns[k]);
      for (let k = 0; k < other.count; k++) other.take(other.columns[k]);
    }
  });
  const entries = block.starts[count];
  const [columns, values] = [block.columns.subarray(0, entries), block.values.subarray(0, entries)];
  return { rowCount: count, columnCount: count, blocks: [{ ...block, columns, values }] };
}

function coarseFrames({ columnCount, starts, ends, columns, weights }: Transfer, frames: Frames): Frames {
  const normals = new Float64Array(3 * columnCount);
  for (let node = 0; node < starts.length; node++) {
    for (let k = starts[node]; k < ends[node]; k++)
      for (let axis = 0; axis < 3; axis++)
        normals[3 * columns[k] + axis] += weights[k] * frames[9 * node + 6 + axis];
  }
  return framesOf(normals);
}

/** From the prolongation of the nodes to that of the unknowns, of which a fine node has `width` and a coarse one two. */
function carried(scalar: Transfer, fine: Frames, coarse: Frames, width: number): Transfer {
  const { starts, ends, columns, weights } = scalar;
  const entries = ends.reduce((sum, end, node) => sum + end - starts[node], 0);
  const result = allocateTransfer(width * starts.length, 2 * scalar.columnCount, 4 * entries);
  const rotation = new Float64Array(4);
  for (let node = 0, first = 0; node < starts.length; node++) {
    const length = 2 * (ends[node] - starts[node]);
    for (let k = starts[node], at = first; k < ends[node]; k++, at += 2) {
      transport(fine, node, coarse, columns[k], rotation);
      for (let entry = 0; entry < 4; entry++) {
        const place = at + (entry >> 1) * length + (entry & 1);
        result.columns[place] = 2 * columns[k] + (entry & 1);
        result.weights[place] = weights[k] * rotation[entry];
      }
    }
    for (let c = 0; c < 2; c++) {
      result.starts[width * node + c] = first;
      result.ends[width * node + c] = first += length;
    }
  }
  return result;
}

/**
 * From the prolongation of the vectors, `plain`, to one in which each aggregate has two twins. Their functions are its own
 * times the heights: tangential for the first, and normal for the second, which leaves its other unknown idle.
 */
function withTwins(plain: Transfer, scalar: Transfer, heights: Float64Array): Transfer {
  const rows = plain.starts.length;
  const result = allocateTransfer(rows, 3 * plain.columnCount, 10 * scalar.columns.length);
  const unit = largest(heights);
  let end = 0;
  const add = (column: number, weight: number): void => {
    result.columns[end] = column;
    result.weights[end++] = weight;
  };
  for (let row = 0; row < rows; result.ends[row++] = end) {
    const node = Math.floor(row / 3);
    const height = heights[node] / unit;
    result.starts[row] = end;
    for (let k = plain.starts[row]; k < plain.ends[row]; k++) {
      const column = 6 * (plain.columns[k] >> 1) + (plain.columns[k] & 1);
      add(column, plain.weights[k]);
      add(column + 2, height * plain.weights[k]);
    }
    for (let k = scalar.starts[node]; row % 3 === 2 && k < scalar.ends[node]; k++) {
      add(6 * scalar.columns[k] + 4, height * scalar.weights[k]);
      add(6 * scalar.columns[k] + 5, 0);
    }
  }
  return result;
}

/** The second twins all have the same frame, so that nothing turns their unknown into the idle one. */
function twinNodes(frames: Frames): Tangents {
  const count = frames.length / 9;
  const [all, upright] = [new Float64Array(27 * count), framesOf(Float64Array.of(0, 0, 1))];
  for (let node = 0; node < 3 * count; node++) {
    const at = 9 * Math.floor(node / 3);
    all.set(node % 3 === 2 ? upright : frames.subarray(at, at + 9), 9 * node);
  }
  return { frames: all, kinds: new Int32Array(3 * count).map((_, node) => node % 3) };
}

/** The nodes of a level. */
export interface Tangents {
  readonly frames: Frames;
  /**
   * The level set at the nodes of degree 1. Its multiples vanish on the surface, so where the band's stabilisation is
   * weak they have little energy, and need coarse levels of their own.
   */
  readonly heights?: Float64Array;
  /** On coarse levels: 1 and 2 for the nodes that stand for the tangential and the normal multiples. */
  readonly kinds?: Int32Array;
}

/** The prolongation to a level, and the nodes of the next. `given` is the prolongation of a scalar. */
export async function tangentialTransfer(
  team: Team,
  matrix: SparseMatrix,
  { frames, heights, kinds }: Tangents,
  given?: Transfer,
): Promise<{ prolongation: Transfer; next: Tangents }> {
  const plain = given ?? (await aggregated(team, await nodeMatrix(team, matrix, frames), kinds));
  const coarse = coarseFrames(plain, frames);
  const prolongation = carried(plain, frames, coarse, (9 * matrix.rowCount) / frames.length);
  if (heights) return { prolongation: withTwins(prolongation, plain, heights), next: twinNodes(coarse) };
  return {
    prolongation,
    next: { frames: coarse, kinds: kinds && coarseKinds(await transposed(team, plain), kinds) },
  };
}
