/** The reference points and weights on the sides of triangles. A side's direction runs from end to end, anticlockwise. */
import { COLUMN_LENGTH } from '../../numerics/kernels/layout.js';
import type { Rule } from '../../numerics/quadrature/rules.js';
import type { Mesh } from '../mesh/mesh.js';
import type { SidePairs } from '../mesh/sides.js';
import { type Domain, everyCell } from '../space/batch.js';
import { DIRECTION, WEIGHT, XI } from '../space/columns.js';

const STARTS = [0, 0, 0, 1, 0, 0, 0, 1, 0];
const DIRECTIONS = [1, 0, 0, -1, 1, 0, 0, -1, 0];

/** All three sides of every triangle. */
export function outlineDomain(line: Rule): Domain {
  const [points, directions]: number[][] = [[], []];
  for (let side = 0; side < 9; side += 3) {
    for (let at = 0; at < line.length; at += 2) {
      const direction = DIRECTIONS.slice(side, side + 3);
      points.push(...direction.map((step, axis) => STARTS[side + axis] + line[at] * step), line[at + 1]);
      directions.push(...direction);
    }
  }
  return everyCell(points, true, directions);
}

/** The second side of an edge runs against the first. On the rim it has no direction, but the number of the rim's part. */
export function sidesDomain(line: Rule, { rim }: Mesh, { cells, sides }: SidePairs): Domain {
  return {
    mostPoints: line.length / 2 + 1,
    fill(batch, edge) {
      const { columns, pointCount } = batch;
      const isRim = sides[2 * edge] === sides[2 * edge + 1];
      for (let side = 0; side < (isRim ? 1 : 2); side++) {
        for (let axis = 0, own = 3 * (sides[2 * edge + side] % 3); axis < 3; axis++, own++) {
          const xi = (XI[side] + axis) * COLUMN_LENGTH;
          const along = (DIRECTION[side] + axis) * COLUMN_LENGTH;
          for (let at = 0, point = pointCount; at < line.length; at += 2, point++) {
            columns[xi + point] = STARTS[own] + (side === 0 ? line[at] : 1 - line[at]) * DIRECTIONS[own];
            columns[along + point] = DIRECTIONS[own];
          }
        }
      }
      for (let at = 1; at < line.length; at += 2) {
        if (isRim)
          columns[DIRECTION[1] * COLUMN_LENGTH + batch.pointCount] = rim?.parts[sides[2 * edge]] ?? 0;
        columns[WEIGHT * COLUMN_LENGTH + batch.pointCount++] = line[at];
      }
      batch.endItem(cells[2 * edge], cells[2 * edge + 1]);
    },
  };
}
