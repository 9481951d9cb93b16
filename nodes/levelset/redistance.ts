/** From a discrete level set to the signed distance of its zero set, at the same nodes. */
import { IntList } from '../../numerics/int-list.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { cellCountOf } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';
import { cellNodeCountOf, type Field, withComponents } from '../space/space.js';
import { basePoints } from './base-points.js';
import { indexLevelset } from './jet.js';

/** All nodes, or those of the cells in which the nodal values change their sign. A zero counts as positive. */
async function nodesOf(team: Team, { space, values }: Field, takesAll: boolean): Promise<Int32Array> {
  const { cellNodes, nodeCount } = space;
  const [size, isTaken, nodes] = [cellNodeCountOf(space), new Uint8Array(nodeCount), new IntList(nodeCount)];
  await inSlices(team, cellCountOf(space.mesh), (from, to) => {
    for (let first = size * from; first < size * to; first += size) {
      let negatives = 0;
      for (let i = 0; i < size; i++) negatives += Number(values[cellNodes[first + i]] < 0);
      if (!takesAll && (negatives === 0 || negatives === size)) continue;
      for (let i = 0; i < size; i++) {
        const node = cellNodes[first + i];
        if (isTaken[node] === 0) nodes.push(node);
        isTaken[node] = 1;
      }
    }
  });
  return nodes.toShared();
}

export const redistanceNode = builtin('levelset.redistance', {
  check: ({ levelset }) => ({ distance: levelset, closest: levelset && withComponents(levelset, 3) }),
  async compute({ levelset, gradient, nodes, algorithm, tolerance }, context) {
    const { space } = levelset;
    const source = await indexLevelset(context, levelset, gradient);
    const wanted = await nodesOf(context, levelset, nodes === 'all');
    const found = await basePoints(context, source, { algorithm, tolerance }, space.points, wanted);
    const lost = wanted.filter((node) => Number.isNaN(found.distances[node]));
    if (lost.length > 0) {
      const near = describePoint(space.points.subarray(3 * lost[0], 3 * lost[0] + 3), space.mesh.box);
      context.warn(
        `for ${lost.length} of ${wanted.length} nodes, the first near ${near}, the projection did not converge, so they have no distance. The surface has a crease there, or needs more "cells".`,
      );
    }
    return {
      distance: { space, values: found.distances },
      closest: { space: withComponents(space, 3), values: found.feet },
      count: wanted.length,
      failures: lost.length,
      steps: found.steps / (wanted.length || 1),
      mostSteps: found.mostSteps,
      innerSteps: found.innerSteps / (found.steps || 1),
      rejections: found.rejections,
    };
  },
});
