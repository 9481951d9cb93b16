/** The order of a mesh's triangles, and its measures. */
import { SettingError } from '../../../graph/errors.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { hullOf } from '../../../numerics/sampled/box-tree.js';
import type { Triangles } from '../../../numerics/sampled/normals.js';
import { compacted } from '../../shape/weld.js';
import { describeVertex, type Mesh } from '../mesh.js';

/** Moves bit i of ten to place 3i. */
function spread(bits: number): number {
  let x = (bits | (bits << 16)) & 0x030000ff;
  x = (x | (x << 8)) & 0x0300f00f;
  x = (x | (x << 4)) & 0x030c30c3;
  return (x | (x << 2)) & 0x09249249;
}

export async function mortonOrder(team: Team, { vertices, cells }: Triangles): Promise<Int32Array> {
  const [hull, count] = [hullOf(vertices), cells.length / 3];
  const scale = 1023 / 3 / Math.max(hull[3] - hull[0], hull[4] - hull[1], hull[5] - hull[2]);
  const keys = new Int32Array(count);
  let [order, sorted] = [new Int32Array(count), new Int32Array(count)];
  await inSlices(team, count, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      order[cell] = cell;
      for (let axis = 0; axis < 3; axis++) {
        let sum = 0;
        for (let i = 0; i < 3; i++) sum += vertices[3 * cells[3 * cell + i] + axis] - hull[axis];
        keys[cell] |= spread(sum * scale) << axis;
      }
    }
  });
  // A radix sort, ten bits at a time.
  for (let shift = 0; shift < 30; shift += 10) {
    const starts = new Int32Array(1025);
    for (let cell = 0; cell < count; cell++) starts[((keys[cell] >> shift) & 1023) + 1]++;
    for (let digit = 1; digit < 1024; digit++) starts[digit] += starts[digit - 1];
    await inSlices(team, count, (from, to) => {
      for (let i = from; i < to; i++) sorted[starts[(keys[order[i]] >> shift) & 1023]++] = order[i];
    });
    [order, sorted] = [sorted, order];
  }
  return order;
}

/** The triangles in Morton order, and the vertices as those meet them. The arrays are shared. */
export async function ordered(team: Team, { vertices, cells }: Triangles): Promise<Triangles> {
  const [order, moved] = [await mortonOrder(team, { vertices, cells }), new Int32Array(cells.length)];
  await inSlices(team, order.length, (from, to) => {
    for (let cell = from; cell < to; cell++)
      for (let i = 0; i < 3; i++) moved[3 * cell + i] = cells[3 * order[cell] + i];
  });
  return compacted({ vertices, cells: moved });
}

export interface Measures {
  /** In degrees. */
  readonly minAngle: number;
  /** A vertex of the triangle that has that angle. */
  readonly sharpest: number;
  /** The mean length of the edges. */
  readonly h: number;
}

export async function measure(team: Team, { vertices, cells }: Triangles): Promise<Measures> {
  const gap = (a: number, b: number): number =>
    Math.sqrt(
      (vertices[3 * a] - vertices[3 * b]) ** 2 +
        (vertices[3 * a + 1] - vertices[3 * b + 1]) ** 2 +
        (vertices[3 * a + 2] - vertices[3 * b + 2]) ** 2,
    );
  let [total, greatest, sharpest] = [0, 0, 0];
  await inSlices(team, cells.length / 3, (from, to) => {
    let sum = 0;
    for (let at = 3 * from; at < 3 * to; at += 3) {
      const a = gap(cells[at], cells[at + 1]);
      const b = gap(cells[at + 1], cells[at + 2]);
      const c = gap(cells[at + 2], cells[at]);
      const least = Math.min(a, b, c);
      const cosine = least > 0 ? ((a * a + b * b + c * c - 2 * least * least) * least) / (2 * a * b * c) : 1;
      if (cosine > greatest) [greatest, sharpest] = [cosine, cells[at]];
      sum += a + b + c;
    }
    total += sum;
  });
  return { minAngle: (180 / Math.PI) * Math.acos(Math.min(1, greatest)), sharpest, h: total / cells.length };
}

/** In degrees: below the first a given mesh is refused, and below the second it gets a warning. */
const [LEAST_ANGLE, POOR_ANGLE] = [5, 15];

export function requireAngles(
  mesh: Mesh,
  { minAngle, sharpest }: Measures,
  setting: string,
  advice: string,
  warn: (message: string) => void,
): void {
  if (minAngle >= POOR_ANGLE) return;
  const near = `near ${describeVertex(mesh, sharpest)}`;
  const fault = `a triangle has an angle of ${Number(minAngle.toPrecision(2))}°`;
  if (minAngle < LEAST_ANGLE)
    throw new SettingError(
      [setting],
      `${near} the mesh is badly shaped: ${fault}, and ${LEAST_ANGLE}° is the least. ${advice}`,
    );
  warn(`${near} ${fault}, so results there may be less accurate. ${advice}`);
}
