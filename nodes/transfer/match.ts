/** Which nodes two spaces of one degree, on bands of one uniform lattice, have in common. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import type { Mesh } from '../mesh/mesh.js';
import { PointTable } from '../mesh/point-table.js';
import { sidesOf } from '../shape/shape.js';
import type { Space } from '../space/space.js';

/** Only the nodes of such meshes can be matched. */
export const isUniform = ({ corners, background }: Mesh): boolean =>
  corners === 4 && !background.isFree && background.splits.length === 0;

/** For each node of `to`, the same node of `from`, or -1. */
export async function matchNodes(team: Team, from: Space, to: Space): Promise<Int32Array> {
  const { box, counts } = to.mesh.background.lattice;
  const scales = sidesOf(box).map((side, axis) => (counts[axis] * to.degree) / side);
  const index = ({ points }: Space, node: number, axis: number): number =>
    Math.round((points[3 * node + axis] - box.low[axis]) * scales[axis]);
  const [table, sources] = [new PointTable(from.nodeCount), new Int32Array(to.nodeCount)];
  await inSlices(team, from.nodeCount, (first, end) => {
    for (let i = first; i < end; i++) table.numberOf(index(from, i, 0), index(from, i, 1), index(from, i, 2));
  });
  await inSlices(team, to.nodeCount, (first, end) => {
    for (let i = first; i < end; i++)
      sources[i] = table.find(index(to, i, 0), index(to, i, 1), index(to, i, 2));
  });
  return sources;
}
