/** How long the edges should be at each vertex. */
import { BATCH_POINTS } from '../../../numerics/kernels/layout.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { next, previous } from '../../shape/side.js';
import type { Field } from './field.js';
import { GRAIN, NORMAL, SIZE, STRIDE } from './layout.js';
import type { Sheet } from './sheet.js';

/** Below this many cells only the flat parts get coarser, since projection would not be safe elsewhere. */
export const COARSEST = 8;
/** At COARSEST cells: the angle by which an edge turns, and how fast the size may grow along the surface. */
const [TURN, GROWTH] = [0.85, 0.35];

/** For each vertex, how fast the normal turns along its edges at the most. */
async function curvaturesOf(team: Team, sheet: Sheet): Promise<Float64Array> {
  const { cells } = sheet;
  const curvatures = new Float64Array(sheet.vertexCount);
  await inSlices(team, sheet.sideCount, (from, to) => {
    for (let side = from; side < to; side++) {
      const a = cells[side];
      const b = cells[next(side)];
      if (a > b) continue;
      const curvature = Math.sqrt((2 - 2 * sheet.agreement(a, b)) / sheet.gap(a, b));
      if (curvature > curvatures[a]) curvatures[a] = curvature;
      if (curvature > curvatures[b]) curvatures[b] = curvature;
    }
  });
  return curvatures;
}

/**
 * A flat triangle lies up to κh²/6 from the surface. Shortens h until half as much again is safe on both sides:
 * the level set has the right sign there, and leads back to this sheet.
 */
async function keepClear(
  team: Team,
  field: Field,
  { data }: Sheet,
  curvatures: Float64Array,
  sizes: Float64Array,
): Promise<void> {
  const { points, values, normals } = field;
  const open = new Int32Array(BATCH_POINTS / 2);
  const place = (i: number): void => {
    const at = STRIDE * open[i];
    const height = (curvatures[open[i]] * sizes[open[i]] ** 2) / 4;
    for (let axis = 0; axis < 3; axis++) {
      points[axis][2 * i] = data[at + axis] - height * data[at + NORMAL + axis];
      points[axis][2 * i + 1] = data[at + axis] + height * data[at + NORMAL + axis];
    }
  };
  const leadsBack = (point: number, at: number): boolean =>
    normals[0][point] * data[at] + normals[1][point] * data[at + 1] + normals[2][point] * data[at + 2] > 0.3;
  const batch = (from: number, to: number): void => {
    let count = to - from;
    for (let i = 0; i < count; i++) open[i] = from + i;
    while (count > 0) {
      for (let i = 0; i < count; i++) place(i);
      field.run(2 * count);
      let left = 0;
      for (let i = 0; i < count; i++) {
        const vertex = open[i];
        const at = STRIDE * vertex;
        if (
          values[2 * i] <= 0 &&
          values[2 * i + 1] >= 0 &&
          leadsBack(2 * i, at + NORMAL) &&
          leadsBack(2 * i + 1, at + NORMAL)
        )
          continue;
        // The cube in which the vertex was found is known to be safe.
        if (curvatures[vertex] * sizes[vertex] ** 2 < data[at + GRAIN] / 2) continue;
        sizes[vertex] *= 0.85;
        open[left++] = vertex;
      }
      count = left;
    }
  };
  await inSlices(team, sizes.length, batch, open.length);
}

/** Lowers sizes until none exceeds a neighbour's by more than `growth` times their distance. */
async function grade(team: Team, sheet: Sheet, sizes: Float64Array, growth: number): Promise<void> {
  const { cells, partners, leaving } = sheet;
  const isDue = new Uint8Array(sizes.length).fill(1);
  const spread = (vertex: number): void => {
    let side = leaving[vertex];
    isDue[vertex] = 0;
    do {
      const other = cells[next(side)];
      const most = sizes[vertex] + growth * Math.sqrt(sheet.gap(vertex, other));
      if (sizes[other] > 1.01 * most) {
        sizes[other] = most;
        isDue[other] = 1;
      }
      side = partners[previous(side)];
    } while (side !== leaving[vertex]);
  };
  while (isDue.includes(1)) {
    await inSlices(team, sizes.length, (from, to) => {
      for (let vertex = from; vertex < to; vertex++) if (isDue[vertex]) spread(vertex);
    });
  }
}

/** Renews the sizes. None more than doubles, so that no feature is stepped over. Returns the share that this holds back. */
export async function resize(team: Team, field: Field, sheet: Sheet, cells: number): Promise<number> {
  const { data } = sheet;
  const scale = Math.min(1, COARSEST / cells);
  const curvatures = await curvaturesOf(team, sheet);
  const sizes = new Float64Array(curvatures.length);
  // A crease bends without limit, and data from a file are noisy.
  const least = field.isRough ? 1 : 1 / 16;
  for (let vertex = 0; vertex < sizes.length; vertex++) {
    curvatures[vertex] = Math.min(curvatures[vertex], TURN / (least * data[STRIDE * vertex + GRAIN]));
    sizes[vertex] = Math.min(field.extent / (scale * cells), TURN / curvatures[vertex]);
  }
  await keepClear(team, field, sheet, curvatures, sizes);
  await grade(team, sheet, sizes, GROWTH);
  let held = 0;
  for (let vertex = 0; vertex < sizes.length; vertex++) {
    const most = 2 * data[STRIDE * vertex + SIZE];
    if (scale * sizes[vertex] > most) held++;
    data[STRIDE * vertex + SIZE] = Math.min(most, scale * sizes[vertex]);
  }
  return held / sizes.length;
}
