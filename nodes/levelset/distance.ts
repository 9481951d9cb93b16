/** The signed distance of given points from the zero set of a discrete level set. */
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { builtin } from '../builtin.js';
import { describePoint } from '../shape/shape.js';
import { basePoints } from './base-points.js';
import { indexLevelset } from './jet.js';
import { nearestPoints } from './nearest.js';

export const distanceNode = builtin('levelset.distance', {
  async compute({ levelset, gradient, points: list, algorithm }, context) {
    if (list.length === 0) return { distances: [], closest: [] };
    const source = await indexLevelset(context, levelset, gradient);
    const points = sharedCopy(Float64Array.from(list.flat()));
    const { feet, distances } = await (algorithm === 'nearest'
      ? nearestPoints(context, source, points)
      : basePoints(context, source, { algorithm }, points, sharedCopy(Int32Array.from(list.keys()))));
    const lost = list.filter((_, i) => Number.isNaN(distances[i]));
    if (lost.length > 0) {
      const advice =
        algorithm === 'nearest'
          ? 'Raise "cells".'
          : 'It needs points within two cells of a smooth surface: set "algorithm" to "nearest".';
      context.warn(
        `for ${lost.length} of ${list.length} points, the first near ${describePoint(lost[0], levelset.space.mesh.box)}, the search did not converge, so their results are null. ${advice}`,
      );
    }
    return {
      distances: list.map((_, i) => (Number.isNaN(distances[i]) ? null : distances[i])),
      closest: list.map((_, i) => (Number.isNaN(distances[i]) ? null : [...feet.subarray(3 * i, 3 * i + 3)])),
    };
  },
});
