// The kernels of front.ts, pivoting.ts, signed.ts and sweep.ts, for numbers of `size` bytes. WebAssembly cannot export a generic function.
import * as front from './front';
import * as pivoting from './pivoting';
import * as signed from './signed';
import * as sweep from './sweep';

export function factorBlock(size: i32, panel: usize, stride: usize, from: i32, to: i32): i32 {
  return size === 4
    ? front.factorBlock<f32>(panel, stride, from, to)
    : front.factorBlock<f64>(panel, stride, from, to);
}

export function solveRows(
  size: i32,
  panel: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) front.solveRows<f32>(panel, panel, stride, firstRow, endRow, from, to);
  else front.solveRows<f64>(panel, panel, stride, firstRow, endRow, from, to);
}

export function updateRows(
  size: i32,
  update: usize,
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) front.updateRows<f32>(update, panel, other, stride, pivots, from, to);
  else front.updateRows<f64>(update, panel, other, stride, pivots, from, to);
}

export function clearRows(
  size: i32,
  panel: usize,
  stride: usize,
  update: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) front.clearRows<f32>(panel, stride, update, pivots, from, to);
  else front.clearRows<f64>(panel, stride, update, pivots, from, to);
}

export function addChild(
  size: i32,
  panel: usize,
  stride: usize,
  update: usize,
  pivots: i32,
  from: i32,
  to: i32,
  child: usize,
  places: usize,
  count: i32,
): void {
  if (size === 4) front.addChild<f32>(panel, stride, update, pivots, from, to, child, places, count);
  else front.addChild<f64>(panel, stride, update, pivots, from, to, child, places, count);
}

export function packRows(size: i32, start: usize, stride: usize, pivots: i32, from: i32, to: i32): void {
  if (size === 4) front.packRows<f32>(start, stride, pivots, from, to);
  else front.packRows<f64>(start, stride, pivots, from, to);
}

export function sweepForward(size: i32, packed: usize, pivots: i32, rows: i32, x: usize): void {
  if (size === 4) sweep.sweepForward<f32>(packed, pivots, rows, x);
  else sweep.sweepForward<f64>(packed, pivots, rows, x);
}

export function sweepBackward(size: i32, packed: usize, pivots: i32, rows: i32, x: usize): void {
  if (size === 4) sweep.sweepBackward<f32>(packed, pivots, rows, x);
  else sweep.sweepBackward<f64>(packed, pivots, rows, x);
}

export function squareRows(
  size: i32,
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) pivoting.squareRows<f32>(lower, upper, stride, pivots, from, to);
  else pivoting.squareRows<f64>(lower, upper, stride, pivots, from, to);
}

export function reduceRows(
  size: i32,
  lower: usize,
  upper: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) pivoting.reduceRows<f32>(lower, upper, stride, firstRow, endRow, from, to);
  else pivoting.reduceRows<f64>(lower, upper, stride, firstRow, endRow, from, to);
}

export function pivotColumns(
  size: i32,
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
  swaps: usize,
  tiny: f64,
): void {
  if (size === 4) pivoting.pivotColumns<f32>(lower, upper, stride, pivots, from, to, swaps, tiny);
  else pivoting.pivotColumns<f64>(lower, upper, stride, pivots, from, to, swaps, tiny);
}

export function solveUpperRows(
  size: i32,
  lower: usize,
  upper: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) pivoting.solveUpperRows<f32>(lower, upper, stride, firstRow, endRow, from, to);
  else pivoting.solveUpperRows<f64>(lower, upper, stride, firstRow, endRow, from, to);
}

export function solveBorderRows(
  size: i32,
  lower: usize,
  upper: usize,
  stride: usize,
  pivots: i32,
  firstRow: i32,
  endRow: i32,
  swaps: usize,
): void {
  if (size === 4) pivoting.solveBorderRows<f32>(lower, upper, stride, pivots, firstRow, endRow, swaps);
  else pivoting.solveBorderRows<f64>(lower, upper, stride, pivots, firstRow, endRow, swaps);
}

export function pivotSigned(
  size: i32,
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
  steps: usize,
  column: usize,
  tiny: f64,
): void {
  if (size === 4) signed.pivotSigned<f32>(panel, other, stride, pivots, from, to, steps, column, tiny);
  else signed.pivotSigned<f64>(panel, other, stride, pivots, from, to, steps, column, tiny);
}

export function reduceSigned(
  size: i32,
  panel: usize,
  other: usize,
  stride: usize,
  firstRow: i32,
  endRow: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) signed.reduceSigned<f32>(panel, other, stride, firstRow, endRow, from, to);
  else signed.reduceSigned<f64>(panel, other, stride, firstRow, endRow, from, to);
}

export function solveSignedRows(
  size: i32,
  panel: usize,
  other: usize,
  stride: usize,
  pivots: i32,
  firstRow: i32,
  endRow: i32,
  steps: usize,
): void {
  if (size === 4) signed.solveSignedRows<f32>(panel, other, stride, pivots, firstRow, endRow, steps);
  else signed.solveSignedRows<f64>(panel, other, stride, pivots, firstRow, endRow, steps);
}
