import { readFileSync } from 'node:fs';
import { packageFile } from '../package-file.js';

/** A byte offset in the arena that the kernels are bound to. */
type Address = number;

/** The SIMD kernels. Each is described at its source, in assembly/. */
export interface Kernels {
  sampleField(
    cells: number,
    starts: Address,
    coefficients: Address,
    cellStride: number,
    size: number,
    table: Address,
    result: Address,
  ): void;
  addElementVectors(
    cells: number,
    starts: Address,
    vector: Address,
    cellStride: number,
    size: number,
    table: Address,
    weights: Address,
  ): void;
  addElementMatrices(
    cells: number,
    starts: Address,
    matrix: Address,
    cellStride: number,
    rowStride: number,
    rows: number,
    columns: number,
    lower: boolean,
    derivatives: number,
    terms: Address,
    workspace: Address,
  ): void;
  addTimeProducts(
    count: number,
    targets: Address,
    offset: number,
    rowStride: number,
    blocks: Address,
    rows: number,
    columns: number,
    tests: Address,
    testCount: number,
    trials: Address,
    trialCount: number,
  ): void;
  cutCells(
    count: number,
    levels: Address,
    edges: Address,
    rule: Address,
    size: number,
    starts: Address,
    xi: Address,
    weights: Address,
  ): number;
  firstNotFinite(columns: Address, count: number, points: number): number;

  clearRows(
    size: number,
    panel: Address,
    stride: number,
    update: Address,
    pivots: number,
    from: number,
    to: number,
  ): void;
  addChild(
    size: number,
    panel: Address,
    stride: number,
    update: Address,
    pivots: number,
    from: number,
    to: number,
    child: Address,
    places: Address,
    count: number,
  ): void;
  factorBlock(size: number, panel: Address, stride: number, from: number, to: number): number;
  solveRows(
    size: number,
    panel: Address,
    stride: number,
    firstRow: number,
    endRow: number,
    from: number,
    to: number,
  ): void;
  updateRows(
    size: number,
    update: Address,
    panel: Address,
    other: Address,
    stride: number,
    pivots: number,
    from: number,
    to: number,
  ): void;
  squareRows(
    size: number,
    lower: Address,
    upper: Address,
    stride: number,
    pivots: number,
    from: number,
    to: number,
  ): void;
  reduceRows(
    size: number,
    lower: Address,
    upper: Address,
    stride: number,
    firstRow: number,
    endRow: number,
    from: number,
    to: number,
  ): void;
  pivotColumns(
    size: number,
    lower: Address,
    upper: Address,
    stride: number,
    pivots: number,
    from: number,
    to: number,
    swaps: Address,
    tiny: number,
  ): void;
  solveUpperRows(
    size: number,
    lower: Address,
    upper: Address,
    stride: number,
    firstRow: number,
    endRow: number,
    from: number,
    to: number,
  ): void;
  solveBorderRows(
    size: number,
    lower: Address,
    upper: Address,
    stride: number,
    pivots: number,
    firstRow: number,
    endRow: number,
    swaps: Address,
  ): void;
  pivotSigned(
    size: number,
    panel: Address,
    other: Address,
    stride: number,
    pivots: number,
    from: number,
    to: number,
    steps: Address,
    column: Address,
    tiny: number,
  ): void;
  reduceSigned(
    size: number,
    panel: Address,
    other: Address,
    stride: number,
    firstRow: number,
    endRow: number,
    from: number,
    to: number,
  ): void;
  solveSignedRows(
    size: number,
    panel: Address,
    other: Address,
    stride: number,
    pivots: number,
    firstRow: number,
    endRow: number,
    steps: Address,
  ): void;
  packRows(size: number, start: Address, stride: number, pivots: number, from: number, to: number): void;
  sweepForward(size: number, packed: Address, pivots: number, rows: number, x: Address): void;
  sweepBackward(size: number, packed: Address, pivots: number, rows: number, x: Address): void;
  sweepBundleForward(packed: Address, pivots: number, rows: number, x: Address): void;
  sweepBundleBackward(packed: Address, pivots: number, rows: number, x: Address): void;
  addToBundle(
    y: Address,
    rows: number,
    a: Address,
    stride: number,
    step: number,
    x: Address,
    depth: number,
    factor: number,
  ): void;

  multiplyRows(
    starts: Address,
    columns: Address,
    values: Address,
    from: number,
    to: number,
    x: Address,
    y: Address,
  ): void;
  relaxRows(
    starts: Address,
    columns: Address,
    values: Address,
    row: number,
    count: number,
    step: number,
    x: Address,
    own: Address,
    b: Address,
    scales: Address,
  ): void;
}

let compiled: WebAssembly.Module | undefined;

export function kernelModule(): WebAssembly.Module {
  compiled ??= new WebAssembly.Module(readFileSync(packageFile('dist/kernels.wasm')));
  return compiled;
}

/** Lets a worker thread share the main thread's machine code. */
export function adoptKernelModule(module: WebAssembly.Module): void {
  compiled ??= module;
}
