/** Vector unknowns in the frame of their node: two tangents and the normal, which are orthonormal and right-handed. */
import { sharedFloat64, sharedInt32 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { allocateBlock, blockOf, type RowBlock, rowsIn, type SparseMatrix } from '../matrix.js';

/** Nine numbers for each node: its three axes, one after the other. */
export type Frames = Float64Array;

/** The normals may have any length. The tangents are those of Duff and others, "Building an orthonormal basis, revisited". */
export function framesOf(normals: Float64Array): Frames {
  const frames = sharedFloat64(3 * normals.length);
  for (let i = 0; i < normals.length; i += 3) {
    const length = Math.hypot(normals[i], normals[i + 1], normals[i + 2]);
    const [x, y, z] = length > 0 ? normals.subarray(i, i + 3).map((entry) => entry / length) : [0, 0, 1];
    const sign = z < 0 ? -1 : 1;
    const a = -1 / (sign + z);
    const b = x * y * a;
    frames.set([1 + sign * x * x * a, sign * b, -sign * x, b, sign + y * y * a, -y, x, y, z], 3 * i);
  }
  return frames;
}

/** The components in the frames of a Cartesian vector or, with `isBack`, the reverse. */
export function turn(frames: Frames, x: Float64Array, isBack = false): Float64Array {
  const y = new Float64Array(x.length);
  const [across, along] = isBack ? [1, 3] : [3, 1];
  for (let i = 0; i < x.length; i += 3) {
    for (let c = 0, at = 3 * i; c < 3; c++, at += across)
      y[i + c] = frames[at] * x[i] + frames[at + along] * x[i + 1] + frames[at + 2 * along] * x[i + 2];
  }
  return y;
}

interface Turning {
  readonly matrix: SparseMatrix;
  readonly frames: Frames | undefined;
  /** For each node: how many it is coupled with. */
  readonly counts: Int32Array;
  readonly result: SparseMatrix;
}

const NODES_PER_CHUNK = 256;

const turningTask = defineTask('turn-matrix', ({ matrix, frames, counts, result }: Turning) => {
  const size = 3 * counts.length;
  /** For each unknown, its place in the current rows. */
  const places = new Int32Array(size);
  const half = new Float64Array(9);

  const count = (node: number): void => {
    const { firstRow, starts, columns } = blockOf(matrix, 3 * node);
    let entries = 0;
    for (let k = starts[3 * node - firstRow], end = starts[3 * node + 1 - firstRow]; k < end; k++)
      entries += Number(columns[k] < size);
    counts[node] = entries / 3;
  };

  /** Copies a node's rows, with the three columns of each neighbour side by side. */
  const gather = (node: number, target: RowBlock, first: number): void => {
    const width = 3 * counts[node];
    for (let c = 0, taken = 0; c < 3; c++) {
      const { firstRow, starts, columns, values } = blockOf(matrix, 3 * node + c);
      const [from, to] = [starts[3 * node + c - firstRow], starts[3 * node + c + 1 - firstRow]];
      for (let k = from; c === 0 && k < to; k++) {
        const column = columns[k];
        if (column < size && column % 3 === 0) for (let d = 0; d < 3; d++) places[column + d] = taken++;
      }
      for (let k = from, row = first + c * width; k < to; k++) {
        const column = columns[k];
        if (column >= size) continue;
        target.columns[row + places[column]] = column;
        target.values[row + places[column]] = values[k];
      }
    }
  };

  /** Each 3×3 block A of a node's rows becomes F A Gᵀ, with the frames F of the node and G of its neighbour. */
  const rotate = (node: number, { columns, values }: RowBlock, first: number, axes: Frames): void => {
    const width = 3 * counts[node];
    for (let k = first; k < first + width; k += 3) {
      for (let c = 0, at = k; c < 3; c++, at += width) {
        for (let d = 0, g = 3 * columns[k]; d < 3; d++, g += 3)
          half[3 * c + d] =
            values[at] * axes[g] + values[at + 1] * axes[g + 1] + values[at + 2] * axes[g + 2];
      }
      for (let c = 0, f = 9 * node; c < 3; c++, f += 3) {
        for (let d = 0; d < 3; d++)
          values[k + c * width + d] =
            axes[f] * half[d] + axes[f + 1] * half[3 + d] + axes[f + 2] * half[6 + d];
      }
    }
  };

  const fill = (node: number): void => {
    const target = blockOf(result, 3 * node);
    const first = target.starts[3 * node - target.firstRow];
    gather(node, target, first);
    if (frames) rotate(node, target, first, frames);
  };
  const forNodes = (visit: (node: number) => void) => (chunk: number) => {
    const end = Math.min(counts.length, (chunk + 1) * NODES_PER_CHUNK);
    for (let node = chunk * NODES_PER_CHUNK; node < end; node++) visit(node);
  };
  return { count: forNodes(count), fill: forNodes(fill) };
});

const BLOCK_ENTRIES = 2 ** 27;

function allocateRows(counts: Int32Array): RowBlock[] {
  const blocks: RowBlock[] = [];
  for (let from = 0, to = 0; from < counts.length; from = to) {
    let entries = 0;
    while (to < counts.length && entries < BLOCK_ENTRIES) entries += 9 * counts[to++];
    const block = allocateBlock(3 * from, 3 * (to - from), entries, 3 * counts.length);
    for (let i = 0; i < rowsIn(block); i++)
      block.starts[i + 1] = block.starts[i] + 3 * counts[from + Math.floor(i / 3)];
    blocks.push(block);
  }
  return blocks;
}

/**
 * The matrix of the first unknowns, three for each node, in the frames if there are any. The components of a node follow each other
 * in a row, and its rows have the same columns.
 */
export async function leadingBlock(
  team: Team,
  matrix: SparseMatrix,
  nodeCount: number,
  frames?: Frames,
): Promise<SparseMatrix> {
  const counts = sharedInt32(nodeCount);
  const run = (step: 'count' | 'fill', result: SparseMatrix): Promise<void> =>
    inParallel(team, turningTask, { matrix, frames, counts, result }, (loop) =>
      loop(step, Math.ceil(counts.length / NODES_PER_CHUNK)),
    );
  const empty = { rowCount: 3 * counts.length, columnCount: 3 * counts.length, blocks: [] };
  await run('count', empty);
  const result = { ...empty, blocks: allocateRows(counts) };
  await run('fill', result);
  return result;
}
