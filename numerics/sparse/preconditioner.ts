/** The preconditioners that relax. Each turns an operator's `right` into its `iterate`, which must start as zero. */
import { defineTask, type Step } from '../parallel/task.js';
import { inParallel, type Loop, pause, pauseIsDue, type Team } from '../parallel/team.js';
import { type CycleStep, cycle, cycleSteps } from './multigrid/cycle.js';
import type { Level } from './multigrid/hierarchy.js';
import { kernelsOf, multiplyWith, type Operator, productStep, relaxRun } from './operator.js';
import { relaxStrip, type Strip } from './strip.js';

/** The first two need the operator's scales, and the levels start with the operator itself. */
export type Preconditioner = 'jacobi' | 'sgs' | readonly Level[];

export interface Preconditioned {
  readonly operator: Operator;
  readonly preconditioner: Preconditioner;
}

export const relaxationSteps = (preconditioner: Preconditioner): Record<CycleStep, Step> =>
  cycleSteps(typeof preconditioner === 'string' ? [] : preconditioner);

/**
 * Symmetric Gauss-Seidel takes the rows in their own order, as the papers do, and so on one thread. The strip is
 * relaxed before and after. Jacobi is left to the caller, who can do it on the way.
 */
export async function relax(
  team: Team,
  loop: Loop<CycleStep>,
  { operator, preconditioner }: Preconditioned,
  strip: Strip | undefined,
): Promise<void> {
  if (preconditioner === 'jacobi') return;
  if (strip) relaxStrip(operator, strip);
  if (preconditioner !== 'sgs') await cycle(loop, preconditioner);
  const kernels = kernelsOf(operator);
  for (const step of preconditioner === 'sgs' ? [1, -1] : []) {
    for (const run of step > 0 ? operator.runs : operator.runs.toReversed()) {
      relaxRun(operator, kernels, run, step);
      if (pauseIsDue()) await pause(team);
    }
  }
  if (strip) relaxStrip(operator, strip);
}

/** A matrix and an approximation of its inverse. Both return new arrays. */
export interface Maps {
  readonly multiply: (x: Float64Array) => Promise<Float64Array>;
  readonly invert: (r: Float64Array) => Promise<Float64Array>;
}

const mapsTask = defineTask('relaxation', ({ operator, preconditioner }: Preconditioned) => ({
  ...relaxationSteps(preconditioner),
  multiply: productStep(operator),
}));

/** Runs `use` in one parallel region, so that the threads are called only once. */
export function withRelaxation<Result>(
  team: Team,
  data: Preconditioned,
  strip: Strip | undefined,
  use: (maps: Maps) => Promise<Result>,
): Promise<Result> {
  const { operator, preconditioner } = data;
  return inParallel(team, mapsTask, data, (loop) =>
    use({
      multiply: (x) => multiplyWith(loop, operator, x),
      async invert(r) {
        for (const { firstRow, iterate, right, scales } of operator.blocks) {
          right.set(r.subarray(firstRow, firstRow + right.length));
          iterate.fill(0);
          if (preconditioner === 'jacobi')
            for (let i = 0; i < right.length; i++) iterate[firstRow + i] = scales[i] * right[i];
        }
        await relax(team, loop, data, strip);
        const z = new Float64Array(r.length);
        for (const { firstRow, iterate, right } of operator.blocks)
          z.set(iterate.subarray(firstRow, firstRow + right.length), firstRow);
        return z;
      },
    }),
  );
}
