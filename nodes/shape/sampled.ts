/** A function from a file, as plain data, and as an expression in x, y and z. */
import {
  add,
  constant,
  type Expr,
  less,
  lookUp,
  max,
  min,
  select,
  sqrt,
  square,
  sub,
  sum,
  times,
} from '../../numerics/formula/expression.js';
import { POSITION } from '../../numerics/formula/formula.js';
import { endsOf } from '../../numerics/sampled/spline.js';
import type { Table } from '../../numerics/sampled/table.js';

export interface Sampled {
  readonly table: Table;
  /** Of tetrahedra: a point inside the box at which the surface leaves them. */
  readonly exit?: readonly number[];
  /** Of a solid: the inside lies around it. */
  readonly isCavity?: boolean;
  /** Of a spline. */
  readonly placement?: {
    /** The grid coordinates of x are toGrid·(x - origin). */
    readonly origin: readonly number[];
    readonly toGrid: readonly (readonly number[])[];
    /** How the function grows for each voxel outside the grid. Without it, the function ends one voxel past the grid. */
    readonly growth?: number;
  };
}

export function expressionOf({ table, placement, isCavity }: Sampled): Expr {
  if (isCavity) return times(-1, lookUp(table, 0, POSITION));
  if (table.kind !== 'spline' || placement === undefined) return lookUp(table, 0, POSITION);
  const { origin, toGrid, growth } = placement;
  const offset = POSITION.map((x, axis) => sub(x, constant(origin[axis])));
  const place = toGrid.map((row) => sum(row.map((entry, axis) => times(entry, offset[axis]))));
  const [first, ends] = [constant(0), endsOf(table).map(constant)];
  const value = lookUp(
    table,
    0,
    place.map((u, axis) => min(max(u, first), ends[axis])),
  );
  const outside = sqrt(
    sum(place.map((u, axis) => square(max(max(sub(first, u), sub(u, ends[axis])), first)))),
  );
  return growth === undefined
    ? select(less(outside, constant(1)), value, constant(NaN))
    : add(value, times(growth, outside));
}
