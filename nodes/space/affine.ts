/** The inverse of the affine map from the reference cell, without allocation. */
import { Units } from '../mesh/background.js';
import type { Mesh } from '../mesh/mesh.js';

const edges = new Float64Array(9);

/** A triangle's third edge is its unit normal. */
function readSimplex({ vertices, cells, corners }: Mesh, cell: number): void {
  const origin = 3 * cells[corners * cell];
  for (let i = 1; i < corners; i++) {
    const tip = 3 * cells[corners * cell + i];
    for (let axis = 0; axis < 3; axis++)
      edges[3 * i - 3 + axis] = vertices[tip + axis] - vertices[origin + axis];
  }
  if (corners === 4) return;
  for (let axis = 0; axis < 3; axis++) edges[6 + axis] = crossEntry(0, 3, axis);
  const length = Math.sqrt(edges[6] ** 2 + edges[7] ** 2 + edges[8] ** 2);
  for (let axis = 6; axis < 9; axis++) edges[axis] /= length;
}

function crossEntry(a: number, b: number, axis: number): number {
  const j = axis === 2 ? 0 : axis + 1;
  const k = axis === 0 ? 2 : axis - 1;
  return edges[a + j] * edges[b + k] - edges[a + k] * edges[b + j];
}

function invertEdges(inverse: Float64Array): number {
  for (let axis = 0; axis < 3; axis++) {
    inverse[axis] = crossEntry(3, 6, axis);
    inverse[3 + axis] = crossEntry(6, 0, axis);
    inverse[6 + axis] = crossEntry(0, 3, axis);
  }
  const determinant = edges[0] * inverse[0] + edges[1] * inverse[1] + edges[2] * inverse[2];
  const scale = 1 / determinant;
  for (let i = 0; i < 9; i++) inverse[i] *= scale;
  return determinant;
}

/** The result writes ∂ξ_a/∂x_j of a cell to inverse[3a + j], and returns the determinant of the cell's map. */
export function cellInverter(mesh: Mesh): (cell: number, inverse: Float64Array) => number {
  const { cubes, background } = mesh;
  if (cubes === undefined) {
    return (cell, inverse) => {
      readSimplex(mesh, cell);
      return invertEdges(inverse);
    };
  }
  const { low, high } = background.lattice.box;
  const units = new Units(background.lattice).ends.map((end, axis) => (high[axis] - low[axis]) / end);
  return (cell, inverse) => {
    edges.fill(0);
    for (let axis = 0; axis < 3; axis++) edges[4 * axis] = units[axis] * cubes.places[4 * cell + 3];
    return invertEdges(inverse);
  };
}
