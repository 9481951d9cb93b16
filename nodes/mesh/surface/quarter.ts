/** Uniform refinement. */
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { next, previous } from '../../shape/side.js';
import { SIZE, STRIDE } from './layout.js';
import type { Sheet } from './sheet.js';

/** Triangle t becomes 4t + i at its corner i, and 4t + 3 in its middle. This is the first side of the one at a side's start. */
const cornerAt = (side: number): number => 4 * side - (side % 3);

/** Splits each triangle into four, and halves the sizes. The new vertices come last, and must be projected. */
export async function quarter(team: Team, sheet: Sheet): Promise<void> {
  const { cells, partners, sideCount } = sheet;
  const middles = new Int32Array(sideCount);
  for (let vertex = 0; vertex < sheet.vertexCount; vertex++) sheet.data[STRIDE * vertex + SIZE] /= 2;
  sheet.reserve(sideCount / 2);
  await inSlices(team, sideCount, (from, to) => {
    for (let side = from; side < to; side++)
      middles[side] =
        side < partners[side] ? sheet.addBetween(cells[side], cells[next(side)]) : middles[partners[side]];
  });
  const [fine, twins] = [new Int32Array(4 * sideCount), new Int32Array(4 * sideCount)];
  await inSlices(team, sideCount, (from, to) => {
    for (let side = from; side < to; side++) {
      const before = previous(side);
      const corner = cornerAt(side);
      const inner = 4 * before - 3 * (before % 3) + 9;
      fine[corner] = cells[side];
      fine[corner + 1] = middles[side];
      fine[corner + 2] = fine[inner] = middles[before];
      twins[corner] = cornerAt(next(partners[side])) + 2;
      twins[corner + 1] = inner;
      twins[corner + 2] = cornerAt(partners[before]);
      twins[inner] = corner + 1;
      sheet.leaving[cells[side]] = corner;
      sheet.leaving[middles[side]] = corner + 1;
    }
  });
  [sheet.cells, sheet.partners, sheet.sideCount] = [fine, twins, fine.length];
}
