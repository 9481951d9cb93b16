/** Preconditioned conjugate gradients. It also solves semidefinite systems that are consistent. */
import { sharedFloat64 } from '../parallel/shared.js';
import { defineTask } from '../parallel/task.js';
import { inParallel, type Team } from '../parallel/team.js';
import { sumOf } from '../vector.js';
import { kernelsOf, multiplyRun, type Operator } from './operator.js';
import { type Preconditioned, type Preconditioner, relax, relaxationSteps } from './preconditioner.js';
import { type Strip, shiftProduct } from './strip.js';

/** In the operator, `input` is the direction p, `output` is A p, `right` the residual r and `iterate` the preconditioned residual z. */
interface Iteration extends Preconditioned {
  readonly x: Float64Array;
  /** Per run of rows: its part of an inner product, and of r·r. */
  readonly products: Float64Array;
  readonly squares: Float64Array;
}

const iterationTask = defineTask(
  'conjugate-gradients',
  ({ operator, preconditioner, x, products, squares }: Iteration) => {
    const { blocks, runs } = operator;
    const kernels = kernelsOf(operator);
    return {
      ...relaxationSteps(preconditioner),
      /** r·z. For Jacobi it first makes z. */
      project(chunk: number): void {
        const { block, from, to } = runs[chunk];
        const { firstRow, iterate, right, scales } = blocks[block];
        if (preconditioner === 'jacobi')
          for (let i = from; i < to; i++) iterate[firstRow + i] = scales[i] * right[i];
        let product = 0;
        for (let i = from; i < to; i++) product += right[i] * iterate[firstRow + i];
        products[chunk] = product;
      },
      /** p = z + β p and z = 0, in every block's copy. */
      redirect(chunk: number, [beta]: Float64Array): void {
        const { block, from, to } = runs[chunk];
        const { firstRow, iterate } = blocks[block];
        for (const { input } of blocks)
          for (let i = firstRow + from; i < firstRow + to; i++) input[i] = iterate[i] + beta * input[i];
        for (const each of blocks) each.iterate.fill(0, firstRow + from, firstRow + to);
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
      /** x += α p and r -= α A p, with r·r. */
      advance(chunk: number, [alpha]: Float64Array): void {
        const { block, from, to } = runs[chunk];
        const { firstRow, input, output, right } = blocks[block];
        let square = 0;
        for (let i = from; i < to; i++) {
          x[firstRow + i] += alpha * input[firstRow + i];
          right[i] -= alpha * output[i];
          square += right[i] * right[i];
        }
        squares[chunk] = square;
      },
    };
  },
);

export interface IterationOptions {
  readonly preconditioner: Preconditioner;
  /** It is relaxed before and after each cycle of multigrid, or each pair of sweeps. */
  readonly strip?: Strip;
  /** The norm of the residual at which to stop. */
  readonly target: number;
  readonly maxIterations: number;
}

/** Iterates on A x = b from zero. The caller checks the true residual. With multigrid it gives up if the matrix is indefinite. */
export function conjugateGradients(
  team: Team,
  operator: Operator,
  b: Float64Array,
  { preconditioner, strip, target, maxIterations }: IterationOptions,
): Promise<{ x: Float64Array; iterations: number }> {
  const chunks = operator.runs.length;
  const [x, products, squares] = [sharedFloat64(b.length), sharedFloat64(chunks), sharedFloat64(chunks)];
  const iteration = { operator, preconditioner, x, products, squares };
  return inParallel(team, iterationTask, iteration, async (loop) => {
    for (const { firstRow, input, output, iterate, right } of operator.blocks) {
      for (const vector of [input, output, iterate]) vector.fill(0);
      right.set(b.subarray(firstRow, firstRow + right.length));
    }
    await loop('advance', chunks, 0);
    const initial = Math.sqrt(sumOf(squares));
    for (let iterations = 0, previous = Infinity; ; iterations++) {
      const residual = Math.sqrt(sumOf(squares));
      if (residual <= target || iterations >= maxIterations) return { x, iterations };
      team.progress(Math.log(initial / residual) / Math.log(initial / target));
      await relax(team, loop, iteration, strip);
      await loop('project', chunks);
      const rz = sumOf(products);
      await loop('redirect', chunks, rz / previous);
      await loop('multiply', chunks);
      const alpha = rz / (sumOf(products) + (strip ? shiftProduct(operator, strip) : 0));
      if (!Number.isFinite(alpha) || (typeof preconditioner !== 'string' && !(rz > 0 && alpha > 0)))
        return { x, iterations };
      await loop('advance', chunks, alpha);
      previous = rz;
    }
  });
}
