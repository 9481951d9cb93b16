/** The signed distance of given points from the zero set of a discrete level set. */
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { builtin } from '../builtin.js';
import { describePoint } from '../shape/shape.js';
import { basePoints } from './base-points.js';
import { confirmZeros } from './confirm.js';
import { indexLevelset } from './jet.js';
import { nearestPoints } from './nearest.js';

export const distanceNode = builtin('levelset.distance', {
  async compute({ levelset, gradient, shape, points: list, algorithm }, context) {
    if (list.length === 0) return { distances: [], closest: [] };
    const { mesh } = levelset.space;
    const source = await indexLevelset(context, levelset, gradient);
    const points = sharedCopy(Float64Array.from(list.flat()));
    const { feet, distances } = await (algorithm === 'nearest'
      ? nearestPoints(context, source, points)
      : basePoints(context, source, { algorithm }, points, sharedCopy(Int32Array.from(list.keys()))));
    const converged = list.map((_, i) => !Number.isNaN(distances[i]));
    const isZero = shape ? await confirmZeros(context, shape, mesh, feet) : converged;
    const isFound = converged.map((own, i) => own && isZero[i]);
    const report = (lost: typeof list, cause: string, advice: string): void => {
      if (lost.length === 0) return;
      context.warn(
        `for ${lost.length} of ${list.length} points, the first near ${describePoint(lost[0], mesh.box)}, ${cause}, so their results are null. ${advice}`,
      );
    };
    report(
      list.filter((_, i) => !converged[i]),
      'the search did not converge',
      algorithm === 'nearest'
        ? 'Raise "cells".'
        : 'It needs points within two cells of a smooth surface: set "algorithm" to "nearest".',
    );
    report(
      list.filter((_, i) => converged[i] && !isFound[i]),
      'the search ended at a zero that only the interpolant of the level set has',
      'Raise "cells", or give a level set whose slope varies less.',
    );
    return {
      distances: list.map((_, i) => (isFound[i] ? distances[i] : null)),
      closest: list.map((_, i) => (isFound[i] ? [...feet.subarray(3 * i, 3 * i + 3)] : null)),
    };
  },
});
