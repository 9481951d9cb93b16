import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { withinMemory } from '../mesh/budget.js';
import { type Mesh, vertexCountOf } from '../mesh/mesh.js';
import { elementSize, nodeIndices } from './element.js';
import { firstPlaces, type Numbering, numberNodes } from './numbering.js';
import { dofCountOf, nodesPerCell } from './space.js';

async function nodePoints(
  team: Team,
  { vertices, cells }: Mesh,
  numbering: Numbering,
  degree: number,
): Promise<Float64Array> {
  if (degree === 1) return vertices;
  const indices = nodeIndices(4, degree);
  // Starting from a vertex of the node's own edge or face keeps a node on a wall exactly on it.
  const bases = indices.map((index) => index.findIndex((share) => share > 0));
  const places = firstPlaces(numbering);
  const points = sharedFloat64(3 * places.length);
  await inSlices(team, places.length, (from, to) => {
    for (let node = from; node < to; node++) {
      const local = places[node] % indices.length;
      const at = (4 * (places[node] - local)) / indices.length;
      for (let axis = 0; axis < 3; axis++) {
        const base = vertices[3 * cells[at + bases[local]] + axis];
        let offset = 0;
        for (let i = 0; i < 4; i++) offset += indices[local][i] * (vertices[3 * cells[at + i] + axis] - base);
        points[3 * node + axis] = base + offset / degree;
      }
    }
  });
  return points;
}

export const lagrangeNode = builtin('space.lagrange', {
  check({ mesh, degree, components }) {
    const bytes = 4 * elementSize(degree) + 100 * components * nodesPerCell(degree);
    return {
      space: mesh && withinMemory({ ...mesh, degree, components, bytesPerCell: mesh.bytesPerCell + bytes }),
    };
  },
  async compute({ mesh, degree, components }, context) {
    const numbering = await numberNodes(context, mesh.cells, 4, vertexCountOf(mesh), degree);
    const space = {
      mesh,
      degree,
      components,
      ...numbering,
      points: await nodePoints(context, mesh, numbering, degree),
    };
    return { space, dofs: dofCountOf(space) };
  },
});
