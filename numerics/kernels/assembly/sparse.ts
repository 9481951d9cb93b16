// Kernels on one block of rows in compressed form. Rows are counted from the block's first.
import { mulAdd, total } from './pair';

/** The sum of values[k]·x[columns[k]] for k from `from` to `to`. */
function rowProduct(columns: usize, values: usize, from: usize, to: usize, x: usize): f64 {
  let column = columns + (from << 2);
  let value = values + (from << 3);
  const end = columns + (to << 2);
  let even = f64x2.splat(0);
  let odd = even;
  for (; column + 16 <= end; column += 16) {
    const x0 = v128.load64_zero(x + (load<u32>(column) << 3));
    const x2 = v128.load64_zero(x + (load<u32>(column, 8) << 3));
    even = mulAdd(even, v128.load(value), v128.load64_lane(x + (load<u32>(column, 4) << 3), x0, 1));
    odd = mulAdd(odd, v128.load(value, 16), v128.load64_lane(x + (load<u32>(column, 12) << 3), x2, 1));
    value += 32;
  }
  let sum = total(f64x2.add(even, odd));
  for (; column < end; column += 4) {
    sum += load<f64>(value) * load<f64>(x + (load<u32>(column) << 3));
    value += 8;
  }
  return sum;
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
    store<f64>(y + (i << 3), rowProduct(columns, values, load<u32>(start), load<u32>(start, 4), x));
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
      load<f64>(b + at) - rowProduct(columns, values, load<u32>(start), load<u32>(start, 4), x);
    store<f64>(own + at, load<f64>(own + at) + residual * load<f64>(scales + at));
    row += step;
  }
}
