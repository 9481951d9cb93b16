/** The derivatives of the Lagrange basis at its own nodes, as numbers. */
import type { Corners } from '../mesh/mesh.js';
import { nodeIndices } from './element.js';

/** L_m(t) = Π_{j<m} (k t - j)/(j + 1) and its derivative, at t = i/k. */
function factor(degree: number, m: number, i: number): [number, number] {
  let [value, slope] = [1, 0];
  for (let j = 0; j < m; j++)
    [value, slope] = [(value * (i - j)) / (j + 1), (slope * (i - j) + value * degree) / (j + 1)];
  return [value, slope];
}

/** Each basis function is a product of factors in the coordinates λ: barycentric ones, or 1 - ξ and ξ for each axis of a cube. */
function indicesOf(degree: number, corners: Corners): number[][] {
  if (corners !== 8) return nodeIndices(corners, degree);
  return Array.from({ length: (degree + 1) ** 3 }, (_, node) =>
    [0, 1, 2].flatMap((axis) => {
      const step = Math.floor(node / (degree + 1) ** axis) % (degree + 1);
      return [degree - step, step];
    }),
  );
}

/** Entry 3(i·size + j) + a is ∂/∂ξ_a of basis function j at node i. */
export function nodalSlopes(degree: number, corners: Corners): Float64Array {
  const indices = indicesOf(degree, corners);
  const slopes = new Float64Array(3 * indices.length ** 2);
  let at = 0;
  for (const node of indices) {
    for (const basis of indices) {
      const factors = basis.map((m, i) => factor(degree, m, node[i]));
      const along = (lambda: number): number =>
        factors.reduce((product, pair, i) => product * pair[Number(i === lambda)], 1);
      for (let axis = 0; axis < 3; axis++, at++) {
        if (corners === 8) slopes[at] = along(2 * axis + 1) - along(2 * axis);
        else if (axis < corners - 1) slopes[at] = along(axis + 1) - along(0);
      }
    }
  }
  return slopes;
}
