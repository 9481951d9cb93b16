/** Moves the vertices along the surface, to even out the triangles. */
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { next, previous } from '../../shape/side.js';
import type { Field } from './field.js';
import { NORMAL, SIZE, STRIDE } from './layout.js';
import type { Sheet } from './sheet.js';

/** Moves a vertex in its tangent plane, to the mean of its neighbours. Each counts by its edge's length over the wanted one. */
function glide(sheet: Sheet, vertex: number): void {
  const { data, cells, partners } = sheet;
  const first = sheet.leaving[vertex];
  const p = STRIDE * vertex;
  let x = 0;
  let y = 0;
  let z = 0;
  let total = 0;
  let side = first;
  do {
    const q = STRIDE * cells[next(side)];
    const dx = data[q] - data[p];
    const dy = data[q + 1] - data[p + 1];
    const dz = data[q + 2] - data[p + 2];
    const size = data[p + SIZE] + data[q + SIZE];
    const weight = Math.sqrt(dx * dx + dy * dy + dz * dz) / size;
    x += weight * dx;
    y += weight * dy;
    z += weight * dz;
    total += weight;
    side = partners[previous(side)];
  } while (side !== first);
  const height = x * data[p + NORMAL] + y * data[p + NORMAL + 1] + z * data[p + NORMAL + 2];
  data[p] += (0.8 * (x - height * data[p + NORMAL])) / total || 0;
  data[p + 1] += (0.8 * (y - height * data[p + NORMAL + 1])) / total || 0;
  data[p + 2] += (0.8 * (z - height * data[p + NORMAL + 2])) / total || 0;
}

/** A move is taken back if it makes a triangle worse, and worse than `guarded`. */
export async function relax(team: Team, field: Field, sheet: Sheet, guarded: number): Promise<void> {
  const { data, cells, vertexCount } = sheet;
  const old = data.slice(0, STRIDE * vertexCount);
  const least = new Float64Array(guarded > -1 ? sheet.sideCount / 3 : 0);
  await inSlices(team, least.length, (from, to) => {
    for (let cell = from; cell < to; cell++) least[cell] = Math.min(guarded, sheet.qualityAt(3 * cell));
  });
  await inSlices(team, vertexCount, (from, to) => {
    for (let vertex = from; vertex < to; vertex++) glide(sheet, vertex);
  });
  const restore = (vertex: number): void =>
    data.set(old.subarray(STRIDE * vertex, STRIDE * (vertex + 1)), STRIDE * vertex);
  for (const vertex of await field.project(team, data, 0, vertexCount)) restore(vertex);
  const pending: number[] = [];
  const check = (cell: number): void => {
    if (sheet.qualityAt(3 * cell) >= least[cell]) return;
    for (let first = 3 * cell; first < 3 * cell + 3; first++) {
      restore(cells[first]);
      for (let k = sheet.partners[previous(first)]; k !== first; k = sheet.partners[previous(k)])
        pending.push((k / 3) | 0);
    }
  };
  await inSlices(team, least.length, (from, to) => {
    for (let cell = from; cell < to; cell++) check(cell);
    while (pending.length > 0) check(pending.pop() as number);
  });
}
