// The kernels of front.ts, for numbers of `size` bytes. WebAssembly cannot export a generic function.
import * as front from './front';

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
  if (size === 4) front.solveRows<f32>(panel, stride, firstRow, endRow, from, to);
  else front.solveRows<f64>(panel, stride, firstRow, endRow, from, to);
}

export function updateRows(
  size: i32,
  update: usize,
  panel: usize,
  stride: usize,
  pivots: i32,
  from: i32,
  to: i32,
): void {
  if (size === 4) front.updateRows<f32>(update, panel, stride, pivots, from, to);
  else front.updateRows<f64>(update, panel, stride, pivots, from, to);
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
  if (size === 4) front.sweepForward<f32>(packed, pivots, rows, x);
  else front.sweepForward<f64>(packed, pivots, rows, x);
}

export function sweepBackward(size: i32, packed: usize, pivots: i32, rows: i32, x: usize): void {
  if (size === 4) front.sweepBackward<f32>(packed, pivots, rows, x);
  else front.sweepBackward<f64>(packed, pivots, rows, x);
}
