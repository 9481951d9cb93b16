// Kernels on one block of rows in compressed form. Rows are counted from the block's first.
import { mulAdd, total } from './pair';

/** The entries of x at two consecutive columns. */
function gather(x: usize, column: usize): v128 {
  return v128.load64_lane(x + (load<u32>(column, 4) << 3), v128.load64_zero(x + (load<u32>(column) << 3)), 1);
}

/**
 * The sum of values[k]·x[columns[k]] for k from `from` to `to`. It goes by fours, and masks what lies
 * past the row's end: one loop is mispredicted less often than two.
 */
function rowProduct(columns: usize, values: usize, from: usize, to: usize, x: usize): f64 {
  let column = columns + (from << 2);
  let value = values + (from << 3);
  let even = f64x2.splat(0);
  let odd = even;
  let left = (to - from) as i32;
  for (; left > 4; left -= 4) {
    even = mulAdd(even, v128.load(value), gather(x, column));
    odd = mulAdd(odd, v128.load(value, 16), gather(x, column + 8));
    column += 16;
    value += 32;
  }
  const count = i64x2.splat(left);
  even = f64x2.add(
    even,
    v128.and(i64x2.gt_s(count, i64x2(0, 1)), f64x2.mul(v128.load(value), gather(x, column))),
  );
  odd = f64x2.add(
    odd,
    v128.and(i64x2.gt_s(count, i64x2(2, 3)), f64x2.mul(v128.load(value, 16), gather(x, column + 8))),
  );
  return total(f64x2.add(even, odd));
}

/** y = A x in the rows `from` to `to`. */
export function multiplyRows(
  starts: usize,
  columns: usize,
  values: usize,
  from: i32,
  to: i32,
  x: usize,
  y: usize,
): void {
  for (let i = from; i < to; i++) {
    const start = starts + (i << 2);
    store<f64>(
      y + (i << 3),
      inline.always(rowProduct(columns, values, load<u32>(start), load<u32>(start, 4), x)),
    );
  }
}

/**
 * Gauss-Seidel on A x = b for `count` rows from `row` on, in steps of +1 or -1. `own` is the address
 * of the block's part of x, and `scales` holds the reciprocals of the diagonal.
 */
export function relaxRows(
  starts: usize,
  columns: usize,
  values: usize,
  row: i32,
  count: i32,
  step: i32,
  x: usize,
  own: usize,
  b: usize,
  scales: usize,
): void {
  for (; count > 0; count--) {
    const start = starts + (row << 2);
    const at = (row as usize) << 3;
    const residual =
      load<f64>(b + at) -
      inline.always(rowProduct(columns, values, load<u32>(start), load<u32>(start, 4), x));
    store<f64>(own + at, load<f64>(own + at) + residual * load<f64>(scales + at));
    row += step;
  }
}
