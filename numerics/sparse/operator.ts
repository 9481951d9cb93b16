/** A matrix made ready for the kernels, which see each block together with a copy of the vector. */
import { Arena, addressOf } from '../kernels/arena.js';
import type { Kernels } from '../kernels/kernels.js';
import { defineTask, type Step } from '../parallel/task.js';
import { inParallel, type Loop, type Team } from '../parallel/team.js';
import { addMultiple } from '../vector.js';
import { allocateBlock, type RowBlock, type RowRun, rowRuns, rowsIn, type SparseMatrix } from './matrix.js';

export interface BoundBlock extends RowBlock {
  readonly memory: WebAssembly.Memory;
  /** The whole vector to multiply. */
  readonly input: Float64Array;
  /** The block's rows of the product. */
  readonly output: Float64Array;
  /** For Gauss-Seidel: the whole iterate, and the block's rows of the right side and of 1/diagonal. */
  readonly iterate: Float64Array;
  readonly right: Float64Array;
  readonly scales: Float64Array;
}

export interface Operator {
  readonly blocks: readonly BoundBlock[];
  readonly runs: readonly RowRun[];
}

const moved = new WeakMap<RowBlock, RowBlock>();

/** A block that was read from the cache has to be moved into an arena first. That is done once. */
function resident(original: RowBlock, columnCount: number): [RowBlock, Arena] {
  const block = moved.get(original) ?? original;
  const arena = Arena.of(block.values);
  if (arena) return [block, arena];
  const copy = allocateBlock(block.firstRow, rowsIn(block), block.values.length, columnCount);
  copy.starts.set(block.starts);
  copy.columns.set(block.columns);
  copy.values.set(block.values);
  moved.set(original, copy);
  return resident(copy, columnCount);
}

/**
 * The vectors lie in the spare room of the matrix's arenas, so all operators of one matrix share
 * them. Two solves with one matrix must therefore take turns.
 */
export function bindOperator(matrix: SparseMatrix): Operator {
  const blocks = matrix.blocks.map((original) => {
    const [block, arena] = resident(original, matrix.columnCount);
    const { top, memory } = arena;
    const [input, iterate] = [0, 1].map(() => arena.float64(matrix.columnCount));
    const [output, right, scales] = [0, 1, 2].map(() => arena.float64(rowsIn(block)));
    arena.top = top;
    return { ...block, memory, input, output, iterate, right, scales };
  });
  return { blocks, runs: rowRuns(matrix) };
}

export const kernelsOf = ({ blocks }: Operator): Kernels[] =>
  blocks.map(({ memory }) => Arena.kernelsOn(memory));

/** output = A·input in one run of rows. */
export function multiplyRun(
  { blocks }: Operator,
  kernels: readonly Kernels[],
  { block, from, to }: RowRun,
): void {
  const { starts, columns, values, input, output } = blocks[block];
  kernels[block].multiplyRows(
    addressOf(starts),
    addressOf(columns),
    addressOf(values),
    from,
    to,
    addressOf(input),
    addressOf(output),
  );
}

/** An unknown whose diagonal entry is negligible is left as it is. */
export function setScales(
  { blocks }: Operator,
  diagonal: Float64Array,
  negligible: (row: number) => number,
): void {
  for (const { firstRow, scales } of blocks) {
    for (let i = 0; i < scales.length; i++) {
      const size = Math.abs(diagonal[firstRow + i]);
      scales[i] = size > negligible(firstRow + i) ? 1 / size : 0;
    }
  }
}

/** Copies a run of the iterate to the other blocks. */
export function shareRun({ blocks }: Operator, { block, from, to }: RowRun): void {
  const { firstRow, iterate } = blocks[block];
  for (const other of blocks)
    if (other.iterate !== iterate)
      other.iterate.set(iterate.subarray(firstRow + from, firstRow + to), firstRow + from);
}

/** Gauss-Seidel on one run, in steps of +1 or -1. */
export function relaxRun(operator: Operator, kernels: readonly Kernels[], run: RowRun, step: number): void {
  const { block, from, to } = run;
  const { firstRow, starts, columns, values, iterate, right, scales } = operator.blocks[block];
  kernels[block].relaxRows(
    addressOf(starts),
    addressOf(columns),
    addressOf(values),
    step > 0 ? from : to - 1,
    to - from,
    step,
    addressOf(iterate),
    addressOf(iterate) + 8 * firstRow,
    addressOf(right),
    addressOf(scales),
  );
  shareRun(operator, run);
}

export function productStep(operator: Operator): Step {
  const kernels = kernelsOf(operator);
  return (chunk) => multiplyRun(operator, kernels, operator.runs[chunk]);
}

/** A x, in a region whose step `multiply` is the operator's `productStep`. */
export async function multiplyWith(
  loop: Loop<'multiply'>,
  operator: Operator,
  x: Float64Array,
): Promise<Float64Array> {
  for (const { input } of operator.blocks) input.set(x);
  await loop('multiply', operator.runs.length);
  const product = new Float64Array(operator.blocks.reduce((rows, { output }) => rows + output.length, 0));
  for (const { firstRow, output } of operator.blocks) product.set(output, firstRow);
  return product;
}

const productTask = defineTask('product', (operator: Operator) => ({ multiply: productStep(operator) }));

/** A x */
export const productOf = (team: Team, operator: Operator, x: Float64Array): Promise<Float64Array> =>
  inParallel(team, productTask, operator, (loop) => multiplyWith(loop, operator, x));

/** b - A x */
export function residualOf(
  team: Team,
  operator: Operator,
  x: Float64Array,
  b: Float64Array,
): Promise<Float64Array> {
  return inParallel(team, productTask, operator, async (loop) => {
    for (const { input } of operator.blocks) input.set(x);
    await loop('multiply', operator.runs.length);
    const residual = b.slice();
    for (const { firstRow, output } of operator.blocks)
      addMultiple(residual.subarray(firstRow, firstRow + output.length), -1, output);
    return residual;
  });
}
