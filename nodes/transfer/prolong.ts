/** Carries a field of degree 1 from a mesh to a refinement of it, as a guess for a solver. */
import { sameJson } from '../../graph/json.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { scaleOf, Units } from '../mesh/background.js';
import { unitsOf } from '../mesh/graded.js';
import type { Mesh } from '../mesh/mesh.js';
import { PointTable } from '../mesh/point-table.js';
import type { Field, Space } from '../space/space.js';

/** Gives each vertex without a value the mean of those of one of its cells. */
function fillGaps({ cells, corners }: Mesh, values: Float64Array): void {
  for (let at = 0; at < cells.length; at += corners) {
    let sum = 0;
    let known = 0;
    for (let i = at; i < at + corners; i++) {
      if (Number.isNaN(values[cells[i]])) continue;
      sum += values[cells[i]];
      known++;
    }
    for (let i = at; known < corners && i < at + corners; i++)
      if (Number.isNaN(values[cells[i]])) values[cells[i]] = sum / known;
  }
  for (let i = 0; i < values.length; i++) values[i] ||= 0;
}

/** Nothing unless both are scalar, of degree 1 and on one lattice. A new vertex is the middle of older ones, and gets their mean. */
export async function prolong(
  team: Team,
  { space: from, values }: Field,
  to: Space,
): Promise<Float64Array | undefined> {
  const { lattice } = to.mesh.background;
  if (
    [from, to].some(({ degree, components }) => degree !== 1 || components !== 1) ||
    !sameJson(lattice, from.mesh.background.lattice)
  )
    return undefined;
  const units = new Units(lattice);
  const [old, places] = [unitsOf(from.mesh, units), unitsOf(to.mesh, units)];
  const table = new PointTable(from.nodeCount);
  for (let at = 0; at < old.length; at += 3) table.numberOf(old[at], old[at + 1], old[at + 2]);

  const valueAt = (x: number, y: number, z: number, depth: number): number => {
    const vertex = table.find(x, y, z);
    const s = scaleOf(x, y, z);
    if (vertex >= 0 || depth === 0 || s >= units.perCube) return vertex < 0 ? NaN : values[vertex];
    const odd = (x & s ? 1 : 0) | (y & s ? 2 : 0) | (z & s ? 4 : 0);
    for (let signs = 0; signs < 8; signs++) {
      if (signs & ~odd || signs > (odd ^ signs)) continue;
      const a = (x & s) * (signs & 1 ? -1 : 1);
      const b = (y & s) * (signs & 2 ? -1 : 1);
      const c = (z & s) * (signs & 4 ? -1 : 1);
      const mean = (valueAt(x + a, y + b, z + c, depth - 1) + valueAt(x - a, y - b, z - c, depth - 1)) / 2;
      if (!Number.isNaN(mean)) return mean;
    }
    return NaN;
  };
  const result = new Float64Array(to.nodeCount);
  await inSlices(team, result.length, (first, end) => {
    for (let i = first; i < end; i++)
      result[i] = valueAt(places[3 * i], places[3 * i + 1], places[3 * i + 2], 2);
  });
  fillGaps(to.mesh, result);
  return result;
}
