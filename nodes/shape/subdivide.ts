/** One step down an octree, keeping only the cubes in which the level set may vanish. */
import type { Pointwise } from '../../numerics/formula/pointwise.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';

/** Three integers for each cube of a uniform grid. */
export type Cubes = Float64Array;

/** Where the cubes with a given index along an axis start, or Infinity if they are past the end. */
export type Edges = (axis: number, index: number) => number;

/**
 * The children of the cubes, in Morton order, unless their bounds exclude zero. `bounds` comes from
 * `boundsProgram`; `start` and `end` give the extent of the children, with a margin for round-off.
 */
export function subdivide(parents: Cubes, bounds: Pointwise, start: Edges, end: Edges): Cubes {
  const children = new Float64Array(8 * parents.length);
  const [low, high] = bounds.outputs;
  let [kept, pending] = [0, 0];
  const flush = (): void => {
    bounds.run(pending);
    for (let i = 0, first = kept; i < pending; i++) {
      // With a NaN at either end nothing is known, and the formula may have no value in the cube.
      if (low[i] <= high[i] && (low[i] > 0 || high[i] < 0)) continue;
      for (let axis = 0; axis < 3; axis++) children[3 * kept + axis] = children[3 * (first + i) + axis];
      kept++;
    }
    pending = 0;
  };
  for (let at = 0; at < parents.length; at += 3) {
    for (let child = 0; child < 8; child++) {
      let exists = true;
      for (let axis = 0; axis < 3; axis++) {
        const index = 2 * parents[at + axis] + ((child >> axis) & 1);
        children[3 * (kept + pending) + axis] = index;
        bounds.inputs[2 * axis][pending] = start(axis, index);
        bounds.inputs[2 * axis + 1][pending] = end(axis, index);
        exists &&= bounds.inputs[2 * axis][pending] < Infinity;
      }
      if (exists && ++pending === BATCH_POINTS) flush();
    }
  }
  flush();
  return children.slice(0, 3 * kept);
}

/** The cubes whose index along z is 0. */
export const inPlane = (cubes: Cubes): Cubes => cubes.filter((_, i) => cubes[i - (i % 3) + 2] === 0);
