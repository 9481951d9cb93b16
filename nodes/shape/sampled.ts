/** A function from a file, as plain data, and as an expression in x, y and z. */
import {
  add,
  constant,
  div,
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
  ZERO,
} from '../../numerics/formula/expression.js';
import { hermite } from '../../numerics/formula/hermite.js';
import { POSITION } from '../../numerics/formula/formula.js';
import { endsOf } from '../../numerics/sampled/spline.js';
import type { Table } from '../../numerics/sampled/table.js';

export interface Sampled {
  readonly table: Table;
  /** Of tetrahedra: a point inside the box at which the surface leaves them. */
  readonly exit?: readonly number[];
  /** Of a solid: its triangles are those of a file, and not made from an image. */
  readonly isFromTriangles?: boolean;
  /** Of a solid: it is the smoothed surface of a mask. */
  readonly isFromMask?: boolean;
  /** Of a solid: the inside lies around it. */
  readonly isCavity?: boolean;
  /** Of a spline. */
  readonly placement?: {
    /** The grid coordinates of x are toGrid·(x - origin). */
    readonly origin: readonly number[];
    readonly toGrid: readonly (readonly number[])[];
    /** How the function grows for each voxel outside the grid. Without it, the function ends one voxel past the grid. */
    readonly growth?: number;
    /** The median length of the gradient on the surface. */
    readonly slope?: number;
  };
  /** Of a frame in a series: the frames around it, between which the function is interpolated in time. */
  readonly film?: { readonly times: readonly number[]; readonly frames: readonly Sampled[] };
}

export function expressionOf(sampled: Sampled, time: Expr = ZERO): Expr {
  if (sampled.film === undefined) return frameExpression(sampled);
  const { frames } = sampled.film;
  // Grey values and distances can be mixed only at the same slope.
  const isMixed = new Set(frames.map(({ table }) => table.kind)).size > 1;
  const scaleOf = ({ placement }: Sampled): Expr => constant(isMixed ? (placement?.slope ?? 1) : 1);
  return hermite(
    sampled.film.times,
    frames.map((frame) => div(frameExpression(frame), scaleOf(frame))),
    time,
  );
}

function frameExpression({ table, placement, isCavity }: Sampled): Expr {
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
