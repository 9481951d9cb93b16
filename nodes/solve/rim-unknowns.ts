import type { NodeContext } from '../../graph/node.js';
import { unknownLists } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { rimOf } from '../geometry/rim.js';
import { requireMesh } from '../mesh/mesh.js';
import type { Space } from '../space/space.js';

/**
 * The unknowns that a smoother relaxes together. The penalty on a rim that cuts its cells is stiff, and beside a slanted
 * wall the stabilisation holds some functions only weakly. Neither is so on fitted triangles, which have no such unknowns.
 */
export async function rimUnknowns(context: NodeContext, on: Geometry, space: Space): Promise<Int32Array> {
  const { cells } = await rimOf(context, on);
  if (cells.length > 0) requireMesh(on.mesh, space.mesh, ['matrix']);
  return unknownLists({ space }, cells).indices;
}
