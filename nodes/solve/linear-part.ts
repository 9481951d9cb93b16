/** The functions of degree 1 inside a space of higher degree: the first coarse level of multigrid. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { allocateTransfer, type Transfer } from '../../numerics/sparse/multigrid/transfer.js';
import { constraintOf, distributeHanging } from '../mesh/hanging.js';
import { vertexCountOf } from '../mesh/mesh.js';
import { nodeIndices } from '../space/element.js';
import { firstPlaces } from '../space/numbering.js';
import { cellNodeCountOf, type Space } from '../space/space.js';

/** Writes the weight of each of a cube's vertices at one of its nodes of degree 2. */
function cubeWeights(node: number, code: number, weights: Float64Array): void {
  weights.fill(1);
  for (let axis = 0; axis < 3; axis++) {
    const t = (Math.floor(node / 3 ** axis) % 3) / 2;
    for (let corner = 0; corner < 8; corner++) weights[corner] *= (corner >> axis) & 1 ? t : 1 - t;
  }
  // A node of the parent lies between the parent's vertices, which are in just these places.
  if (!constraintOf(2, code).hanging.includes(node)) distributeHanging(constraintOf(1, code), weights, 0, 1);
}

export async function linearPart(team: Team, space: Space): Promise<Transfer> {
  const { mesh, degree, nodeCount, components } = space;
  const [corners, size, places] = [mesh.corners, cellNodeCountOf(space), firstPlaces(space)];
  const result = allocateTransfer(
    components * nodeCount,
    components * vertexCountOf(mesh),
    components * corners * nodeCount,
  );
  const [indices, weights] = [nodeIndices(corners === 3 ? 3 : 4, degree), new Float64Array(corners)];
  await inSlices(team, nodeCount, (from, to) => {
    for (let node = from, end = result.ends[Math.max(components * from - 1, 0)]; node < to; node++) {
      const cell = Math.floor(places[node] / size);
      if (mesh.cubes) cubeWeights(places[node] % size, mesh.cubes.hanging[cell], weights);
      else for (let i = 0; i < corners; i++) weights[i] = indices[places[node] % size][i] / degree;
      for (let component = 0; component < components; component++) {
        result.starts[components * node + component] = end;
        for (let i = 0; i < corners; i++) {
          if (weights[i] === 0) continue;
          result.columns[end] = components * mesh.cells[corners * cell + i] + component;
          result.weights[end++] = weights[i];
        }
        result.ends[components * node + component] = end;
      }
    }
  });
  return result;
}
