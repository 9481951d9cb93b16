/** The triangles of a mesh file, as they are. */
import { SettingError } from '../../../graph/errors.js';
import type { Solid } from '../../../numerics/sampled/distance.js';
import type { Triangles } from '../../../numerics/sampled/normals.js';
import { describePoint, type Shape } from '../../shape/shape.js';
import { leavesBox } from './cover.js';
import { DEFECTS, defectOf, topologyOf } from './manifold.js';

/** What a shape holds of its file of triangles, if it has one. A series blends several. */
export const solidIn = ({ levelset }: Shape): Solid | undefined =>
  typeof levelset === 'object' &&
  levelset.isFromTriangles &&
  !levelset.film &&
  levelset.table.kind === 'solid'
    ? levelset.table
    : undefined;

export function givenTriangles(shape: Shape): Triangles {
  const solid = solidIn(shape);
  if (solid === undefined)
    throw new SettingError(
      ['remesh'],
      'only a single file of triangles can be used as it is, and "levelset" is none. Set "remesh" to true.',
    );
  const { tree, rule } = solid;
  const refuse = (fault: string, more = ''): never => {
    throw new SettingError(
      ['remesh'],
      `${fault}, so it cannot be used as it is. Repair the file, or set "remesh" to true.${more}`,
    );
  };
  const defect = defectOf(tree);
  if (defect) {
    // The shape has closed all holes, and then left out what has no area.
    const fault = defect.kind === 'rim' ? 'is degenerate: a triangle has no area' : DEFECTS[defect.kind];
    refuse(`near ${describePoint(defect.point, shape.box)} the mesh ${fault}`);
  }
  if (rule === 'parity')
    refuse(
      'the mesh is not closed',
      ' To keep its holes as a rim, give it as "mesh" to a method that takes one.',
    );
  if (rule !== 'normal') refuse('the mesh runs through itself');
  const { low, high } = shape.box;
  const outside = tree.vertices.findIndex((x, i) => x < low[i % 3] || x > high[i % 3]);
  const first = outside - (outside % 3);
  if (outside >= 0)
    throw leavesBox(`near ${describePoint(tree.vertices.subarray(first, first + 3), shape.box)}`);
  return tree;
}

/** A sound file tells the topology that a new mesh must have. */
export function compareTopology(shape: Shape, mesh: Triangles, warn: (message: string) => void): void {
  const solid = solidIn(shape);
  if (solid === undefined || solid.rule === 'winding' || defectOf(solid.tree)) return;
  const [given, made] = [solid.tree, mesh]
    .map(topologyOf)
    .map(
      ({ components, euler }) =>
        `${components} ${components === 1 ? 'piece' : 'pieces'} and Euler characteristic ${euler}`,
    );
  if (given !== made)
    warn(
      `the file has ${given}, but the new mesh has ${made}. Some part is very small, thin or sharp, or lies outside "box". Set "remesh" to false to keep the file's triangles.`,
    );
}
