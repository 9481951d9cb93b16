/**
 * Keeps some of a drawing's points. Each other point joins the nearest kept one, and the triangles that then
 * still have three corners stay. Regions grow along edges and in proportion to the edges there, so close sheets
 * stay apart and a graded mesh stays graded.
 */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import type { Drawing, NamedArray } from './drawing.js';

export interface Thinned {
  /** The drawing's points that are kept. */
  readonly kept: Int32Array;
  /** Three indices into `kept` each. */
  readonly triangles: Int32Array;
  /** About the size of the triangles where they are smallest. */
  readonly spacing: number;
}

interface Adjacency {
  /** The edges that leave point i end at the entries from starts[i] to starts[i + 1]. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** For each point: the square of its longest edge. */
  readonly sizes: Float64Array;
  /** For each point: the sum of the ends of edges that leave it, less that of those that arrive. Only on a rim is it not 0. */
  readonly balance: Int32Array;
}

function squaredDistance(points: Float64Array, a: number, b: number): number {
  const x = points[3 * a] - points[3 * b];
  const y = points[3 * a + 1] - points[3 * b + 1];
  const z = points[3 * a + 2] - points[3 * b + 2];
  return x * x + y * y + z * z;
}

async function adjacencyOf(team: Team, { points, triangles }: Drawing): Promise<Adjacency> {
  const count = points.length / 3;
  const [starts, ends] = [new Int32Array(count + 1), new Int32Array(triangles.length)];
  const [sizes, balance] = [new Float64Array(count), new Int32Array(count)];
  for (let side = 0; side < triangles.length; side++) starts[triangles[side]]++;
  for (let i = 0; i < count; i++) starts[i + 1] += starts[i];
  await inSlices(team, triangles.length, (from, to) => {
    for (let side = from; side < to; side++) {
      const a = triangles[side];
      const b = triangles[side % 3 === 2 ? side - 2 : side + 1];
      ends[--starts[a]] = b;
      sizes[a] = Math.max(sizes[a], squaredDistance(points, a, b));
      balance[a] += b;
      balance[b] -= a;
    }
  });
  return { starts, ends, sizes, balance };
}

/** Where each scalar is least and greatest. */
function extremesOf(arrays: readonly NamedArray[]): number[] {
  return arrays
    .filter(({ components }) => components === 1)
    .flatMap(({ values }) => {
      let [least, greatest] = [0, 0];
      for (let i = 0; i < values.length; i++) {
        if (values[i] < values[least]) least = i;
        if (values[i] > values[greatest]) greatest = i;
      }
      return [least, greatest];
    });
}

/** For each point, the kept one that it joins. A region's radius is `reach` times the longest edge at its centre. */
async function cluster(
  team: Team,
  points: Float64Array,
  { starts, ends, sizes, balance }: Adjacency,
  musts: readonly number[],
  reach: number,
): Promise<Int32Array> {
  const count = sizes.length;
  const [owners, distances] = [new Int32Array(count).fill(-1), new Float64Array(count).fill(Infinity)];
  const queue = new Int32Array(count);
  const grow = (centre: number): void => {
    const limit = reach * reach * sizes[centre];
    owners[centre] = queue[0] = centre;
    distances[centre] = 0;
    for (let head = 0, tail = 1; head < tail; head++) {
      for (let edge = starts[queue[head]]; edge < starts[queue[head] + 1]; edge++) {
        const point = ends[edge];
        if (owners[point] === centre) continue;
        const distance = squaredDistance(points, centre, point);
        if (!(distance <= limit && distance < distances[point])) continue;
        owners[point] = centre;
        distances[point] = distance;
        queue[tail++] = point;
      }
    }
  };
  for (const point of musts) grow(point);
  // Rims go first, so that they do not recede.
  for (const isRimOnly of [true, false]) {
    await inSlices(team, count, (from, to) => {
      for (let i = from; i < to; i++) if (owners[i] < 0 && !(isRimOnly && balance[i] === 0)) grow(i);
    });
  }
  return owners;
}

/** Points are numbered as the triangles first use them, which keeps the differences in a block small. */
function contract(triangles: Int32Array, owners: Int32Array): Omit<Thinned, 'spacing'> {
  const numbers = new Int32Array(owners.length).fill(-1);
  const [kept, corners] = [new Int32Array(owners.length), new Int32Array(triangles.length)];
  let [count, length] = [0, 0];
  for (let at = 0; at < triangles.length; at += 3) {
    const a = owners[triangles[at]];
    const b = owners[triangles[at + 1]];
    const c = owners[triangles[at + 2]];
    if (a === b || b === c || c === a) continue;
    for (let k = 0; k < 3; k++) {
      const point = owners[triangles[at + k]];
      if (numbers[point] < 0) kept[(numbers[point] = count++)] = point;
      corners[length++] = numbers[point];
    }
  }
  return { kept: kept.subarray(0, count), triangles: corners.subarray(0, length) };
}

/** At most `most` points. A reach r leaves about one point in 0.8 + 6r². */
export async function thin(team: Team, drawing: Drawing, most: number): Promise<Thinned> {
  const { points, triangles, arrays } = drawing;
  const count = points.length / 3;
  const adjacency = await adjacencyOf(team, drawing);
  const spacing = Math.sqrt(
    adjacency.sizes.reduce((least, size) => (size > 0 && size < least ? size : least), Infinity),
  );
  if (count <= most)
    return {
      ...contract(
        triangles,
        new Int32Array(count).map((_, i) => i),
      ),
      spacing,
    };
  const musts = extremesOf(arrays).slice(0, most / 10);
  for (let reach = Math.sqrt((count / most - 0.8) / 5.5); ; ) {
    const thinned = contract(triangles, await cluster(team, points, adjacency, musts, reach));
    if (thinned.kept.length <= most) return { ...thinned, spacing };
    reach *= 1.05 * Math.sqrt(thinned.kept.length / most);
  }
}
