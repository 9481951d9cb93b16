/** Preconditioned conjugate gradients. It also solves semidefinite systems that are consistent. */
import { addressOf } from '../kernels/arena.js';
import type { Kernels } from '../kernels/kernels.js';
import { sharedCopy, sharedFloat64 } from '../parallel/shared.js';
import { defineTask } from '../parallel/task.js';
import { inParallel, pause, pauseIsDue, type Team } from '../parallel/team.js';
import { largest, sumOf } from '../vector.js';
import { kernelsOf, multiplyRun, type Operator } from './operator.js';

export type Preconditioner = 'jacobi' | 'sgs';

/** The direction p is the operator's input, and A p its output. */
interface Iteration {
  readonly operator: Operator;
  readonly preconditioner: Preconditioner;
  readonly x: Float64Array;
  readonly r: Float64Array;
  /** The preconditioned residual. */
  readonly z: Float64Array;
  /** Per run of rows: its part of an inner product, and of r·r. */
  readonly products: Float64Array;
  readonly squares: Float64Array;
}

const iterationTask = defineTask('conjugate-gradients', (iteration: Iteration) => {
  const { operator, x, r, z, products, squares } = iteration;
  const { blocks, runs } = operator;
  const kernels = kernelsOf(operator);
  const isJacobi = iteration.preconditioner === 'jacobi';
  return {
    /** p = z + β p, in every block's copy. */
    redirect(chunk: number, [beta]: Float64Array): void {
      const { block, from, to } = runs[chunk];
      const { firstRow } = blocks[block];
      for (const { input } of blocks) {
        for (let i = firstRow + from; i < firstRow + to; i++) input[i] = z[i] + beta * input[i];
      }
    },
    /** A p, and p·A p. */
    multiply(chunk: number): void {
      const { block, from, to } = runs[chunk];
      const { firstRow, input, output } = blocks[block];
      multiplyRun(operator, kernels, runs[chunk]);
      let product = 0;
      for (let i = from; i < to; i++) product += input[firstRow + i] * output[i];
      products[chunk] = product;
    },
    /** x += α p and r -= α A p, with r·r. For Jacobi also z and r·z. */
    advance(chunk: number, [alpha]: Float64Array): void {
      const { block, from, to } = runs[chunk];
      const { firstRow, input, output, right, scales } = blocks[block];
      let square = 0;
      let product = 0;
      for (let i = from, row = firstRow + from; i < to; i++, row++) {
        x[row] += alpha * input[row];
        const residual = r[row] - alpha * output[i];
        r[row] = residual;
        square += residual * residual;
        if (isJacobi) {
          z[row] = scales[i] * residual;
          product += scales[i] * residual * residual;
        } else {
          right[i] = residual;
        }
      }
      squares[chunk] = square;
      products[chunk] = product;
    },
  };
});

/** A Gauss-Seidel sweep down the rows and one back up, from zero. Returns r·z. */
async function sweepSymmetric(
  team: Team,
  { operator, r, z }: Iteration,
  kernels: readonly Kernels[],
): Promise<number> {
  const { blocks, runs } = operator;
  for (const { iterate } of blocks) iterate.fill(0);
  for (const step of [1, -1]) {
    for (const { block, from, to } of step > 0 ? runs : runs.toReversed()) {
      const { firstRow, starts, columns, values, iterate, right, scales } = blocks[block];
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
      const changed = iterate.subarray(firstRow + from, firstRow + to);
      for (const other of blocks) if (other.iterate !== iterate) other.iterate.set(changed, firstRow + from);
      if (pauseIsDue()) await pause(team);
    }
  }
  z.set(blocks[0].iterate);
  let product = 0;
  for (let i = 0; i < z.length; i++) product += r[i] * z[i];
  return product;
}

/** An unknown whose diagonal entry is mere round-off is left at zero. */
function prepareBlocks({ blocks }: Operator, diagonal: Float64Array): void {
  const negligible = 1e-15 * largest(diagonal);
  for (const { firstRow, input, output, scales } of blocks) {
    input.fill(0);
    output.fill(0);
    for (let i = 0; i < scales.length; i++) {
      const size = Math.abs(diagonal[firstRow + i]);
      scales[i] = size > negligible ? 1 / size : 0;
    }
  }
}

export interface IterationOptions {
  readonly preconditioner: Preconditioner;
  readonly diagonal: Float64Array;
  /** The norm of the residual at which to stop. */
  readonly target: number;
  readonly maxIterations: number;
}

/** Iterates on A x = b from zero. The caller checks the true residual. */
export function conjugateGradients(
  team: Team,
  operator: Operator,
  b: Float64Array,
  { preconditioner, diagonal, target, maxIterations }: IterationOptions,
): Promise<{ x: Float64Array; iterations: number }> {
  const chunks = operator.runs.length;
  const [x, z] = [sharedFloat64(b.length), sharedFloat64(b.length)];
  const [products, squares] = [sharedFloat64(chunks), sharedFloat64(chunks)];
  const iteration = { operator, preconditioner, x, r: sharedCopy(b), z, products, squares };
  const kernels = kernelsOf(operator);

  return inParallel(team, iterationTask, iteration, async (loop) => {
    prepareBlocks(operator, diagonal);
    await loop('advance', chunks, 0);
    const initial = Math.sqrt(sumOf(squares));
    let previous = Infinity;
    for (let iterations = 0; ; iterations++) {
      const residual = Math.sqrt(sumOf(squares));
      if (residual <= target || iterations === maxIterations) return { x, iterations };
      team.progress(Math.log(initial / residual) / Math.log(initial / target));
      const rz =
        preconditioner === 'jacobi' ? sumOf(products) : await sweepSymmetric(team, iteration, kernels);
      await loop('redirect', chunks, rz / previous);
      await loop('multiply', chunks);
      const alpha = rz / sumOf(products);
      if (!Number.isFinite(alpha)) return { x, iterations };
      await loop('advance', chunks, alpha);
      previous = rz;
    }
  });
}
