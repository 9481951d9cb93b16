import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { builtin } from '../builtin.js';
import { requireCells } from '../mesh/mesh.js';
import { isFitted } from './geometry.js';
import { oppositeSides, triangulate } from './triangulation.js';

export const topologyNode = builtin('surface.topology', {
  async compute({ on }, context) {
    if (!isFitted(on)) requireCells(on.mesh.corners, 4, 'on', 'Use mesh.band or mesh.surface.');
    const triangulation = await triangulate(context, on);
    const { triangles, vertexCount } = triangulation;
    const opposites = await oppositeSides(context, triangulation);
    const pieces = new DisjointSets(vertexCount);
    const isUsed = new Uint8Array(vertexCount);
    let [rimEdges, unused] = [0, vertexCount];
    for (let side = 0; side < triangles.length; side++) {
      pieces.join(triangles[side], triangles[side - (side % 3)]);
      if (opposites[side] < 0) rimEdges++;
      unused -= 1 - isUsed[triangles[side]];
      isUsed[triangles[side]] = 1;
    }
    const [edges, faces] = [(triangles.length + rimEdges) / 2, triangles.length / 3];
    return {
      components: pieces.label().count - unused,
      euler: vertexCount - unused - edges + faces,
      closed: rimEdges === 0,
    };
  },
});
