/** The band within a user's own tetrahedra. */
import type { Team } from '../../numerics/parallel/team.js';
import { hullOf } from '../../numerics/sampled/box-tree.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';
import { compacted } from '../shape/weld.js';
import { freeMesh, type Mesh } from './mesh.js';
import { selectCells, selectCut } from './parts.js';

const hasNegative = (negatives: number): boolean => negatives > 0;

/** Nothing, unless the level set is given on tetrahedra and the box holds those that it cuts. */
export async function givenBand(
  team: Team,
  shape: Shape,
  halo: number,
): Promise<{ mesh: Mesh; cut: Mesh } | undefined> {
  const { levelset, box } = shape;
  if (typeof levelset !== 'object' || levelset.table.kind !== 'linear') return undefined;
  const { tree, values } = levelset.table;
  const { vertices } = tree;
  // Sampling makes zeros of values that are round-off. That moves the surface into no cell without a negative vertex.
  // Between the frames of a series, the values of one tell nothing.
  const candidates = levelset.film ? tree.cells : selectCells(tree.cells, values, hasNegative);
  const inner = compacted({ vertices, cells: candidates });
  const sampled = await sampleLevelset(team, shape, inner.vertices);
  const levels = new Float64Array(values.length);
  for (let place = 0; place < candidates.length; place++)
    levels[candidates[place]] = sampled[inner.cells[place]];

  let cells = selectCut(candidates, levels);
  const meshOf = (): Mesh => {
    const band = compacted({ vertices, cells });
    return freeMesh(4, band.vertices, band.cells, box);
  };
  const cut = meshOf();
  const hull = hullOf(cut.vertices);
  const isHeld = box.low.every((x, axis) => x <= hull[axis] && hull[3 + axis] <= box.high[axis]);
  if (cells.length === 0 || !isHeld) return undefined;
  const marks = new Float64Array(values.length);
  for (let layer = 0; layer < halo; layer++) {
    for (const vertex of cells) marks[vertex] = -1;
    cells = selectCells(tree.cells, marks, hasNegative);
  }
  return { mesh: halo > 0 ? { ...meshOf(), halo } : cut, cut };
}
