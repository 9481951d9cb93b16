import { fromNodes } from '../../numerics/quadrature/bernstein.js';
import { constraintOf, interpolateHanging } from '../mesh/hanging.js';
import type { Field } from '../space/space.js';

/** A function that gives a cube's level set by its Bernstein coefficients. Each call overwrites the last result. */
export function cubePolynomials({ space, values }: Field): (cell: number) => Float64Array {
  const { degree, cellNodes, mesh } = space;
  const size = (degree + 1) ** 3;
  const [nodal, coefficients] = [new Float64Array(size), new Float64Array(27)];
  return (cell) => {
    for (let node = 0; node < size; node++) nodal[node] = values[cellNodes[size * cell + node]];
    interpolateHanging(constraintOf(degree, mesh.cubes?.hanging[cell] ?? 0), nodal, 0);
    fromNodes(nodal, degree, coefficients);
    return coefficients;
  };
}
