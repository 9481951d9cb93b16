/** How far an indicator can exceed the true error around its cell. */
import { SettingError } from '../../graph/errors.js';
import { bucketsOf } from '../../numerics/buckets.js';
import type { Team } from '../../numerics/parallel/team.js';
import { BOTH, faceSigns } from '../../numerics/quadrature/bernstein.js';
import { builtin } from '../builtin.js';
import { cubePolynomials } from '../geometry/cube-polynomials.js';
import { surfaceEdges } from '../geometry/edges.js';
import { type Geometry, isImplicit, type MappedGeometry } from '../geometry/geometry.js';
import { triangulate } from '../geometry/triangulation.js';
import { interiorFaces } from '../mesh/faces.js';
import { requirePerCell } from '../mesh/mesh.js';

/** Cells that have a joint in common are neighbours. Cell cells[i] has the joint joints[i]. */
interface Joints {
  readonly cells: Int32Array;
  readonly joints: Int32Array;
}

async function cornerJoints(team: Team, geometry: Geometry): Promise<Joints> {
  if (isImplicit(geometry))
    return { cells: geometry.mesh.cells.map((_, i) => i >> 3), joints: geometry.mesh.cells };
  const { triangles, origins } = await triangulate(team, geometry);
  return { cells: triangles.map((_, i) => origins[Math.floor(i / 3)] >> 1), joints: triangles };
}

async function cutFaces(team: Team, geometry: Geometry): Promise<Int32Array> {
  if (geometry.mesh.corners === 3)
    throw new SettingError(['patch'], 'on triangles it must be "cell" or "corner".');
  if (!isImplicit(geometry)) return (await surfaceEdges(team, geometry as MappedGeometry)).cells;
  const { cells, corners } = await interiorFaces(team, geometry.mesh);
  const polynomialOf = cubePolynomials(geometry.levelset);
  return cells.filter((_, i) => {
    const face = corners[3 * (i & ~1)];
    return faceSigns(polynomialOf(cells[i & ~1]), face >> 1, face & 1) === BOTH;
  });
}

async function sideJoints(team: Team, geometry: Geometry): Promise<Joints> {
  const cells = await cutFaces(team, geometry);
  return { cells, joints: cells.map((_, i) => i >> 1) };
}

export const efficiencyNode = builtin('estimate.efficiency', {
  async compute({ on, indicators, errors, patch }, context) {
    requirePerCell(on.mesh, indicators, ['indicators']);
    requirePerCell(on.mesh, errors, ['errors']);
    const none = { cells: new Int32Array(), joints: new Int32Array() };
    const { cells, joints } =
      patch === 'cell' ? none : await (patch === 'corner' ? cornerJoints : sideJoints)(context, on);
    const [ofCell, ofJoint] = [
      bucketsOf(cells, errors.length),
      bucketsOf(
        joints,
        joints.reduce((most, joint) => Math.max(most, joint + 1), 0),
      ),
    ];
    const seenBy = new Int32Array(errors.length).fill(-1);
    let index = 0;
    for (let cell = 0; cell < errors.length; cell++) {
      let square = errors[cell] ** 2;
      seenBy[cell] = cell;
      for (let k = ofCell.starts[cell]; k < ofCell.starts[cell + 1]; k++) {
        const joint = joints[ofCell.places[k]];
        for (let j = ofJoint.starts[joint]; j < ofJoint.starts[joint + 1]; j++) {
          const other = cells[ofJoint.places[j]];
          if (seenBy[other] !== cell) square += errors[other] ** 2;
          seenBy[other] = cell;
        }
      }
      if (square > 0) index = Math.max(index, indicators[cell] / Math.sqrt(square));
    }
    return { index };
  },
});
