/**
 * Geometric nested dissection. A plane at c splits a part into the unknowns below it, those at or
 * above it that have a neighbour below (the separator), and the rest. One histogram gives the
 * separator's size for all parallel planes at once, so the best one, which follows the faces of the
 * mesh, is found without knowing the mesh.
 */
import { sharedInt32 } from '../../parallel/shared.js';
import { chunkCount, chunkStart, defineTask } from '../../parallel/task.js';
import { inParallel, type Team } from '../../parallel/team.js';
import { blockOf, type SparseMatrix } from '../matrix.js';
import type { Groups } from './groups.js';

/** The normals of the planes: those of a cube's faces, and of the faces inside a split cube. */
const NORMALS = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
  [1, 1, 0],
  [1, -1, 0],
  [1, 0, 1],
  [1, 0, -1],
  [0, 1, 1],
  [0, 1, -1],
];
const DIRECTIONS = NORMALS.length;
const MAX_BINS = 8192;

/** Parts with no more unknowns than this are factorised as dense blocks. */
const LEAF_SIZE = 48;

/** The parts of one depth, four integers each: order[from … to] = below, rest, separator. */
export type Level = Int32Array;
export const [FROM, BELOW_END, REST_END, TO] = [0, 1, 2, 3];

export interface Dissection {
  /** The groups in their order of elimination. */
  readonly order: Int32Array;
  /** A part that is not split is all separator. Its children, if not empty, follow one level down. */
  readonly levels: readonly Level[];
}

interface DissectionData {
  readonly matrix: SparseMatrix;
  readonly groups: Groups;
  readonly points: Float64Array;
  /** The corner of the points' bounding box, and the factor that maps them to integers. */
  readonly frame: readonly number[];
  /** Per group and direction: its height, and the least height among its neighbours. */
  readonly heights: Int32Array;
  readonly reaches: Int32Array;
  readonly order: Int32Array;
  readonly spare: Int32Array;
  readonly parts: Level;
}

function measureGroup({ groups, points, frame, heights }: DissectionData, group: number): void {
  const [from, to] = [groups.starts[group], groups.starts[group + 1]];
  let [x, y, z] = [0, 0, 0];
  for (let row = from; row < to; row++) {
    x += points[3 * row] - frame[0];
    y += points[3 * row + 1] - frame[1];
    z += points[3 * row + 2] - frame[2];
  }
  for (let d = 0; d < DIRECTIONS; d++) {
    const height = (NORMALS[d][0] * x + NORMALS[d][1] * y + NORMALS[d][2] * z) / (to - from);
    // The odd offset keeps the planes of a lattice away from the places where rounding decides.
    heights[DIRECTIONS * group + d] = Math.floor(height * frame[3] + 0.377);
  }
}

function reachOfGroup({ matrix, groups, heights, reaches }: DissectionData, group: number): void {
  const row = groups.starts[group];
  const { firstRow, starts, columns } = blockOf(matrix, row);
  const at = DIRECTIONS * group;
  for (let d = 0; d < DIRECTIONS; d++) reaches[at + d] = heights[at + d];
  for (let k = starts[row - firstRow], previous = -1; k < starts[row - firstRow + 1]; k++) {
    const neighbour = groups.ofRow[columns[k]];
    if (neighbour === previous) continue;
    previous = neighbour;
    for (let d = 0; d < DIRECTIONS; d++)
      reaches[at + d] = Math.min(reaches[at + d], heights[DIRECTIONS * neighbour + d]);
  }
}

class Splitter {
  private readonly lows = new Int32Array(DIRECTIONS);
  private readonly highs = new Int32Array(DIRECTIONS);
  private readonly scales = new Float64Array(DIRECTIONS);
  /** Per direction and bin: the unknowns whose height lies in it, and those whose reach does. */
  private readonly byHeight = new Int32Array(DIRECTIONS * MAX_BINS);
  private readonly byReach = new Int32Array(DIRECTIONS * MAX_BINS);

  constructor(private readonly data: DissectionData) {}

  split(part: number): void {
    const { parts } = this.data;
    const [from, to] = [parts[4 * part + FROM], parts[4 * part + TO]];
    parts[4 * part + BELOW_END] = from;
    parts[4 * part + REST_END] = from;
    const unknowns = this.weigh(from, to);
    if (unknowns <= LEAF_SIZE) return;
    const bins = Math.min(MAX_BINS, Math.ceil(5 * Math.sqrt(to - from)));
    this.fillHistograms(from, to, bins);
    const plane = this.bestPlane(unknowns, bins);
    if (plane >= 0) this.partition(part, Math.floor(plane / bins), plane % bins);
  }

  private weigh(from: number, to: number): number {
    const { order, groups } = this.data;
    let unknowns = 0;
    for (let i = from; i < to; i++) unknowns += groups.starts[order[i] + 1] - groups.starts[order[i]];
    return unknowns;
  }

  private bin(height: number, d: number): number {
    return (Math.max(height - this.lows[d], 0) * this.scales[d]) | 0;
  }

  private findRanges(from: number, to: number): void {
    const { order, heights } = this.data;
    const { lows, highs } = this;
    for (let i = from; i < to; i++) {
      for (let d = 0, at = DIRECTIONS * order[i]; d < DIRECTIONS; d++, at++) {
        if (heights[at] < lows[d]) lows[d] = heights[at];
        if (heights[at] > highs[d]) highs[d] = heights[at];
      }
    }
  }

  private fillHistograms(from: number, to: number, bins: number): void {
    const { lows, highs, byHeight, byReach } = this;
    lows.fill(2 ** 30 - 1);
    highs.fill(-(2 ** 30));
    this.findRanges(from, to);
    for (let d = 0; d < DIRECTIONS; d++) this.scales[d] = bins / (highs[d] - lows[d] + 1);
    byHeight.fill(0, 0, DIRECTIONS * bins);
    byReach.fill(0, 0, DIRECTIONS * bins);
    this.count(from, to, bins);
  }

  private count(from: number, to: number, bins: number): void {
    const { order, groups, heights, reaches } = this.data;
    const { byHeight, byReach } = this;
    for (let i = from; i < to; i++) {
      const size = groups.starts[order[i] + 1] - groups.starts[order[i]];
      for (let d = 0, at = DIRECTIONS * order[i]; d < DIRECTIONS; d++, at++) {
        byHeight[d * bins + this.bin(heights[at], d)] += size;
        byReach[d * bins + this.bin(reaches[at], d)] += size;
      }
    }
  }

  /** direction·bins + bin of the plane with the least separator for its balance, or -1. */
  private bestPlane(unknowns: number, bins: number): number {
    let [best, bestCost] = [-1, Infinity];
    for (let d = 0; d < DIRECTIONS; d++) {
      let [below, reaching] = [0, 0];
      for (let plane = d * bins + 1; plane < (d + 1) * bins; plane++) {
        below += this.byHeight[plane - 1];
        reaching += this.byReach[plane - 1];
        const cost = (reaching - below + 1) / (below * (unknowns - reaching));
        if (cost >= bestCost) continue;
        best = plane;
        bestCost = cost;
      }
    }
    return best;
  }

  private partition(part: number, d: number, plane: number): void {
    const { parts, order, spare } = this.data;
    const from = parts[4 * part + FROM];
    const to = parts[4 * part + TO];
    const below = this.select(from, to, from, d, plane, 0);
    const rest = this.select(from, to, below, d, plane, 1);
    this.select(from, to, rest, d, plane, 2);
    order.set(spare.subarray(from, to), from);
    parts[4 * part + BELOW_END] = below;
    parts[4 * part + REST_END] = rest;
  }

  /** Copies to `spare`, from `at` on, the groups that are below the plane (0), clear of it (1) or in the separator (2). */
  private select(from: number, to: number, at: number, d: number, plane: number, wanted: number): number {
    const { order, spare, heights, reaches } = this.data;
    let end = at;
    for (let i = from; i < to; i++) {
      const place = DIRECTIONS * order[i] + d;
      const kind = this.bin(heights[place], d) < plane ? 0 : this.bin(reaches[place], d) < plane ? 2 : 1;
      if (kind === wanted) spare[end++] = order[i];
    }
    return end;
  }
}

const GROUPS_PER_CHUNK = 4096;

const dissectionTask = defineTask('dissection', (data: DissectionData) => {
  const chunks = { count: data.groups.count, size: GROUPS_PER_CHUNK };
  const splitter = new Splitter(data);
  return {
    measure(chunk: number): void {
      for (let group = chunkStart(chunks, chunk); group < chunkStart(chunks, chunk + 1); group++)
        measureGroup(data, group);
    },
    reach(chunk: number): void {
      for (let group = chunkStart(chunks, chunk); group < chunkStart(chunks, chunk + 1); group++)
        reachOfGroup(data, group);
    },
    split(chunk: number, [count, size]: Float64Array): void {
      for (let part = chunk * size; part < Math.min(count, (chunk + 1) * size); part++) splitter.split(part);
    },
  };
});

function frameOf(points: Float64Array): number[] {
  const low = [Infinity, Infinity, Infinity];
  let extent = 0;
  for (let i = 0; i < points.length; i++) low[i % 3] = Math.min(low[i % 3], points[i]);
  for (let i = 0; i < points.length; i++) extent = Math.max(extent, points[i] - low[i % 3]);
  return [...low, 2 ** 28 / (extent || 1)];
}

/** Writes the children of a level's parts to `parts`, and returns their number. */
function childParts(level: Level, parts: Level): number {
  let count = 0;
  for (let at = 0; at < level.length; at += 4) {
    for (let end = BELOW_END; end <= REST_END; end++) {
      if (level[at + end - 1] === level[at + end]) continue;
      parts[4 * count + FROM] = level[at + end - 1];
      parts[4 * count++ + TO] = level[at + end];
    }
  }
  return count;
}

/** `points` gives three coordinates for each row of a matrix with a symmetric pattern. */
export function dissect(
  team: Team,
  matrix: SparseMatrix,
  groups: Groups,
  points: Float64Array,
): Promise<Dissection> {
  const [heights, reaches] = [sharedInt32(DIRECTIONS * groups.count), sharedInt32(DIRECTIONS * groups.count)];
  const [order, spare, parts] = [
    sharedInt32(groups.count),
    sharedInt32(groups.count),
    sharedInt32(4 * groups.count),
  ];
  for (let group = 0; group < groups.count; group++) order[group] = group;
  const data = { matrix, groups, points, frame: frameOf(points), heights, reaches, order, spare, parts };

  return inParallel(team, dissectionTask, data, async (loop) => {
    const chunks = chunkCount({ count: groups.count, size: GROUPS_PER_CHUNK });
    await loop('measure', chunks);
    await loop('reach', chunks);
    const levels: Level[] = [];
    parts[TO] = groups.count;
    for (let count = 1; count > 0; count = childParts(levels[levels.length - 1], parts)) {
      const size = Math.ceil(count / chunks);
      await loop('split', chunkCount({ count, size }), count, size);
      levels.push(parts.slice(0, 4 * count));
    }
    return { order, levels };
  });
}
