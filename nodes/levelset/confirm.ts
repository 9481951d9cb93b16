/** Where a level set grows many times over within a cell, its interpolant swings through zero far from the surface. */
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { longestEdge, type Mesh } from '../mesh/mesh.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';

/** In longest edges, from a point: the centre, the faces and the corners of two cubes. The small one finds thin sheets. */
const OFFSETS = [0.02, 0.2].flatMap((size) =>
  Array.from({ length: 27 }, (_, i) => [i % 3, Math.floor(i / 3) % 3, Math.floor(i / 9)].map((k) => k - 1))
    .filter((offset) => offset.filter((x) => x === 0).length !== 1)
    .map((offset) => offset.map((x) => size * x)),
);

/** For each point: whether the exact level set has a zero within about half a cell. It is false for NaN. */
export async function confirmZeros(
  team: Team,
  shape: Shape,
  mesh: Mesh,
  feet: Float64Array,
): Promise<boolean[]> {
  const [{ low, high }, edge, count] = [shape.box, longestEdge(mesh), feet.length / 3];
  const found = Array.from({ length: count }, (_, i) => i).filter((i) => !Number.isNaN(feet[3 * i]));
  const samples = sharedFloat64(3 * OFFSETS.length * found.length);
  let at = 0;
  for (const point of found) {
    for (const offset of OFFSETS) {
      for (let axis = 0; axis < 3; axis++)
        samples[at++] = Math.min(
          Math.max(feet[3 * point + axis] + edge * offset[axis], low[axis]),
          high[axis],
        );
    }
  }
  const values = await sampleLevelset(team, shape, samples);
  const isZero = Array.from({ length: count }, () => false);
  found.forEach((point, i) => {
    const near = values.subarray(OFFSETS.length * i, OFFSETS.length * (i + 1));
    isZero[point] = near.some((value) => value <= 0) && near.some((value) => value >= 0);
  });
  return isZero;
}
