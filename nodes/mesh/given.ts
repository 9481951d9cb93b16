/** The band within a user's own tetrahedra. */
import { IntList } from '../../numerics/int-list.js';
import type { Team } from '../../numerics/parallel/team.js';
import { hullOf } from '../../numerics/sampled/box-tree.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';
import { compacted } from '../shape/weld.js';
import { isCut } from './bricks.js';
import { freeMesh, type Mesh } from './mesh.js';

type Cells = Pick<Mesh, 'vertices' | 'cells'>;

/** The cells that pass a test of their numbers of negative and of zero vertices. */
function select(
  { vertices, cells }: Cells,
  values: Float64Array,
  passes: (negatives: number, zeros: number) => boolean,
): Cells {
  const kept = new IntList();
  for (let first = 0; first < cells.length; first += 4) {
    let [negatives, zeros] = [0, 0];
    for (let place = first; place < first + 4; place++) {
      negatives += Number(values[cells[place]] < 0);
      zeros += Number(values[cells[place]] === 0);
    }
    if (passes(negatives, zeros)) for (let place = first; place < first + 4; place++) kept.push(cells[place]);
  }
  return compacted({ vertices, cells: kept.toShared() });
}

/** Nothing, unless the level set is given on tetrahedra and the box holds those that it cuts. */
export async function givenBand(team: Team, shape: Shape): Promise<Mesh | undefined> {
  const { levelset, box } = shape;
  if (typeof levelset !== 'object' || levelset.table.kind !== 'linear') return undefined;
  const { tree, values } = levelset.table;
  // Sampling makes zeros of values that are round-off. That moves the surface into no cell without a negative vertex.
  const inner = select(tree, values, (negatives) => negatives > 0);
  const band = select(inner, await sampleLevelset(team, shape, inner.vertices), isCut);
  const hull = hullOf(band.vertices);
  const isHeld = box.low.every((x, axis) => x <= hull[axis] && hull[3 + axis] <= box.high[axis]);
  return band.cells.length > 0 && isHeld ? freeMesh(4, band.vertices, band.cells, box) : undefined;
}
