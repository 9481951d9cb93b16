/** Pieces of surface of which no vertex shows a trace, as with a steep term in a `min`. Only the bounds reveal them. */
import type { Pointwise } from '../../numerics/formula/pointwise.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import type { Sampler } from '../shape/sampler.js';
import { type Cubes, subdivide } from '../shape/subdivide.js';
import type { Finding } from './findings.js';
import { coordinate, type Lattice } from './lattice.js';

const LEVELS = 16;
/** The cubes that are halved on each level: their children make one batch. */
const BEAM = BATCH_POINTS / 8;
/** Loose bounds never rule a cube out, so the search ends after halving this many. */
const MOST_HALVED = 4000;

/** `roots` are cubes of the lattice that are clear of the known surface. It looks in them, in turn, for the other sign. */
export function findStray(
  lattice: Lattice,
  sampler: Sampler,
  bounds: Pointwise,
  roots: readonly (readonly number[])[],
): Finding | undefined {
  const { points, values } = sampler;
  let halved = 0;
  for (const root of roots) {
    root.forEach((index, axis) => (points[axis][0] = coordinate(lattice, axis, index)));
    sampler.run(1);
    const side = Math.sign(values[0]);
    let cubes: Cubes = Float64Array.from(root);
    for (let zoom = 2; cubes.length > 0 && zoom <= 2 ** LEVELS; zoom *= 2) {
      halved += cubes.length / 3;
      const at = (axis: number, index: number): number => coordinate(lattice, axis, index / zoom);
      const children = subdivide(cubes, bounds, at, (axis, index) => at(axis, index + 1));
      if (children.length === 0) break;
      children.forEach((index, i) => (points[i % 3][Math.floor(i / 3)] = at(i % 3, index + 0.5)));
      sampler.run(children.length / 3);
      const order = Array.from({ length: children.length / 3 }, (_, i) => i).toSorted(
        (a, b) => side * (values[a] - values[b]),
      );
      if (side * values[order[0]] < 0)
        return { flaw: 'hidden', excess: zoom, point: points.map((column) => column[order[0]]) };
      cubes = Float64Array.from(
        order.slice(0, BEAM).flatMap((i) => [...children.subarray(3 * i, 3 * i + 3)]),
      );
    }
    if (halved > MOST_HALVED) break;
  }
  return undefined;
}
