/** The closest point on the exact surface, as a field. */
import { SettingError } from '../../graph/errors.js';
import { builtin } from '../builtin.js';
import { longestEdge, requireMesh } from '../mesh/mesh.js';
import { closestPoints } from '../shape/closest.js';
import { describePoint } from '../shape/shape.js';
import { nodeIndices } from '../space/element.js';
import { firstPlaces } from '../space/numbering.js';
import { type Field, type Space, withComponents } from '../space/space.js';

/** A linear field of points, at the nodes of a space on the same simplices. */
function atNodes({ space: linear, values }: Field, space: Space): Float64Array {
  const { mesh, degree } = space;
  requireMesh(mesh, linear.mesh, ['guess'], 'space');
  if (linear.degree !== 1 || linear.components !== 3 || mesh.cubes)
    throw new SettingError(['guess'], 'it must have degree 1 and 3 components, on triangles or tetrahedra.');
  const indices = nodeIndices(mesh.corners, degree);
  const points = new Float64Array(3 * space.nodeCount);
  firstPlaces(space).forEach((place, node) => {
    const [index, first] = [
      indices[place % indices.length],
      mesh.corners * Math.floor(place / indices.length),
    ];
    for (let i = 0; i < index.length; i++) {
      for (let axis = 0; axis < 3; axis++)
        points[3 * node + axis] += (index[i] / degree) * values[3 * mesh.cells[first + i] + axis];
    }
  });
  return points;
}

export const closestNode = builtin('levelset.closest', {
  check: ({ space }) => ({ closest: space && withComponents(space, 3) }),
  async compute({ shape, space, guess }, context) {
    const { points, mesh } = space;
    const starts = guess ? atNodes(guess, space) : points;
    const { feet, distances } = await closestPoints(context, shape, points, starts, longestEdge(mesh) / 2);
    const lost = distances.findIndex(Number.isNaN);
    if (lost >= 0) {
      const near = describePoint(points.subarray(3 * lost, 3 * lost + 3), mesh.box);
      const count = distances.reduce((sum, distance) => sum + Number(Number.isNaN(distance)), 0);
      context.warn(
        `for ${count} of ${distances.length} points, the first near ${near}, no closest point was found, so results there are less accurate. The surface has a crease there, or needs more "cells".`,
      );
    }
    return {
      closest: { space: withComponents(space, 3), values: feet },
    };
  },
});
