/** The zero set of a continuous level set of degree 1 or 2 on cubes. */
import { SettingError } from '../../graph/errors.js';
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import { BOTH, faceSigns, fromNodes } from '../../numerics/quadrature/bernstein.js';
import { largest } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import { Units } from '../mesh/background.js';
import { constraintOf, interpolateHanging } from '../mesh/hanging.js';
import { cellCountOf, cornersOf, type Mesh, requireCells } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';
import type { Field } from '../space/space.js';
import { rimWarning } from './flat.js';
import type { ImplicitGeometry } from './geometry.js';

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

function extentsOf(mesh: Mesh, places: Int32Array, units: Units): Field {
  const nodeCount = cellCountOf(mesh);
  const [values, cellNodes] = [sharedFloat64(6 * nodeCount), sharedInt32(nodeCount)];
  for (let cell = 0; cell < nodeCount; cell++) {
    cellNodes[cell] = cell;
    for (let axis = 0; axis < 3; axis++) {
      values[6 * cell + axis] = units.toSpace(axis, places[4 * cell + axis]);
      values[6 * cell + 3 + axis] =
        units.toSpace(axis, places[4 * cell + axis] + places[4 * cell + 3]) - values[6 * cell + axis];
    }
  }
  return {
    space: { mesh, degree: 0, components: 6, nodeCount, cellNodes, points: new Float64Array() },
    values,
  };
}

/** A cube in which the surface crosses a wall of the box, or lies in a face that ends there, or -1. */
function rimCell({ levelset }: ImplicitGeometry, places: Int32Array, { ends }: Units): number {
  const polynomialOf = cubePolynomials(levelset);
  for (let at = 0; at < places.length; at += 4) {
    for (let face = 0; face < 6; face++) {
      const isWall = places[at + (face >> 1)] === (face & 1 ? ends[face >> 1] - places[at + 3] : 0);
      if (!isWall) continue;
      const c = polynomialOf(at / 4);
      const endsThere = (other: number): boolean =>
        other >> 1 !== face >> 1 && faceSigns(c, other >> 1, other & 1) === 0;
      if (faceSigns(c, face >> 1, face & 1) === BOTH || [0, 1, 2, 3, 4, 5].some(endsThere)) return at / 4;
    }
  }
  return -1;
}

export const implicitNode = builtin('geometry.implicit', {
  check: ({ levelset }) => ({ geometry: levelset }),
  compute({ levelset }, context) {
    const { space } = levelset;
    const { mesh } = space;
    requireCells(cornersOf(mesh), 8, 'levelset', 'Use geometry.flat or geometry.deform.');
    const { places, degree } = mesh.cubes as NonNullable<Mesh['cubes']>;
    if (space.components !== 1 || space.degree !== degree)
      throw new SettingError(
        ['levelset'],
        `it must be a scalar field of degree ${degree}, for which the mesh was made.`,
      );
    const scale = 2 ** -Math.round(Math.log2(largest(levelset.values) || 1));
    const values = sharedFloat64(space.nodeCount);
    for (let i = 0; i < values.length; i++) values[i] = scale * levelset.values[i];
    const units = new Units(mesh.background.lattice);
    const geometry = { mesh, levelset: { space, values }, extents: extentsOf(mesh, places, units) };
    const rim = rimCell(geometry, places, units);
    if (rim >= 0)
      context.warn(
        rimWarning(describePoint(geometry.extents.values.subarray(6 * rim, 6 * rim + 3), mesh.box)),
      );
    return { geometry };
  },
});
