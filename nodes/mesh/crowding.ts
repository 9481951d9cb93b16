/** Two sheets of the surface whose tetrahedra touch share unknowns, which ties them together across the gap. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';
import type { Finding } from './findings.js';
import { cellCountOf, type Mesh, vertexOf } from './mesh.js';
import { OPPOSED } from './roughness.js';

/** The direction of the linear interpolant's gradient: the sum over the edges from vertex 0 of each rise times the cross product of the other two. */
function flatNormal(
  { vertices, cells }: Mesh,
  levels: Float64Array,
  cell: number,
  normal: Float64Array,
): void {
  const origin = cells[4 * cell];
  let size = 0;
  for (let axis = 0; axis < 3; axis++) {
    const p = (axis + 1) % 3;
    const q = (axis + 2) % 3;
    normal[axis] = 0;
    for (let i = 0; i < 3; i++) {
      const a = cells[4 * cell + 1 + ((i + 1) % 3)];
      const b = cells[4 * cell + 1 + ((i + 2) % 3)];
      const cross =
        (vertices[3 * a + p] - vertices[3 * origin + p]) * (vertices[3 * b + q] - vertices[3 * origin + q]) -
        (vertices[3 * a + q] - vertices[3 * origin + q]) * (vertices[3 * b + p] - vertices[3 * origin + p]);
      normal[axis] += (levels[cells[4 * cell + 1 + i]] - levels[origin]) * cross;
    }
    size = Math.max(size, Math.abs(normal[axis]));
  }
  for (let axis = 0; axis < 3; axis++) normal[axis] /= size;
  const length = Math.sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
  for (let axis = 0; axis < 3; axis++) normal[axis] /= length;
}

/** A vertex of two tetrahedra whose normals oppose each other. */
export async function findCrowding(team: Team, shape: Shape, mesh: Mesh): Promise<Finding | undefined> {
  const levels = await sampleLevelset(team, shape, mesh.vertices);
  /** For each vertex, the normal of its first cell. */
  const firsts = new Float64Array(mesh.vertices.length).fill(NaN);
  const normal = new Float64Array(3);
  let found = -1;
  await inSlices(team, cellCountOf(mesh), (from, to) => {
    for (let cell = from; cell < to && found < 0; cell++) {
      flatNormal(mesh, levels, cell, normal);
      for (let place = 4 * cell; place < 4 * cell + 4; place++) {
        const at = 3 * mesh.cells[place];
        if (Number.isNaN(firsts[at])) firsts.set(normal, at);
        if (firsts[at] * normal[0] + firsts[at + 1] * normal[1] + firsts[at + 2] * normal[2] < OPPOSED)
          found = at / 3;
      }
    }
  });
  return found < 0 ? undefined : { flaw: 'crowded', excess: 1.01, point: [...vertexOf(mesh, found)] };
}
