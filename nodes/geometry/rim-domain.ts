/** The reference points and weights on the rim. */
import { BATCH_POINTS, COLUMN_LENGTH } from '../../numerics/kernels/layout.js';
import { type CurvePoint, curveRule } from '../../numerics/quadrature/curve.js';
import type { Rule } from '../../numerics/quadrature/rules.js';
import { minus } from '../shape/point.js';
import type { Domain } from '../space/batch.js';
import { DIRECTION, XI } from '../space/columns.js';
import { CellMap } from './cell-map.js';
import { cubePolynomials } from './cube-polynomials.js';
import { type Geometry, isImplicit } from './geometry.js';
import type { Rim } from './rim.js';
import { STRAIGHT } from './stretch.js';

/**
 * The first side is the stretch's own cell, and its direction runs anticlockwise around the piece.
 * The second side is the wide cell, and its direction starts with the width.
 */
export function rimDomain(gauss: Rule, geometry: Geometry, { cells, widths, faces, ends }: Rim): Domain {
  const polynomialOf = isImplicit(geometry) ? cubePolynomials(geometry.levelset) : undefined;
  const pointsOf = (item: number): CurvePoint[] => {
    const [from, to] = [0, 3].map((at) => [...ends.subarray(6 * item + at, 6 * item + at + 3)]);
    if (polynomialOf && faces[item] !== STRAIGHT)
      return curveRule(gauss, polynomialOf(cells[2 * item]), faces[item], from, to);
    const tangent = minus(to, from);
    return Array.from({ length: gauss.length / 2 }, (_, g) => ({
      xi: from.map((x, axis) => x + gauss[2 * g] * tangent[axis]),
      tangent,
      weight: gauss[2 * g + 1],
    }));
  };
  let waiting: CurvePoint[] = [];
  return {
    mostPoints: 32,
    fill(batch, item) {
      if (waiting.length === 0) waiting = pointsOf(item);
      const [cell, wide] = cells.subarray(2 * item, 2 * item + 2);
      const [own, other] = [new CellMap(geometry, cell), new CellMap(geometry, wide)];
      const write = (column: number, values: readonly number[]): void =>
        values.forEach((value, i) => {
          batch.columns[(column + i) * COLUMN_LENGTH + batch.pointCount] = value;
        });
      for (const { xi, tangent, weight } of waiting.splice(0, BATCH_POINTS - batch.pointCount)) {
        write(XI[1], wide === cell ? xi : other.referenceOf(own.offsetOf(xi, other)));
        write(DIRECTION[0], tangent);
        write(DIRECTION[1], [widths[item]]);
        batch.addPoint(xi[0], xi[1], xi[2], weight);
      }
      batch.endItem(cell, wide);
      return waiting.length > 0;
    },
  };
}
