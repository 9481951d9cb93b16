/**
 * One symmetric cycle: Gauss-Seidel forward, the coarse correction, and Gauss-Seidel backward. On each
 * level it approximates the operator's `iterate` for its `right`.
 */
import { addressOf } from '../../kernels/arena.js';
import type { Step } from '../../parallel/task.js';
import type { Loop } from '../../parallel/team.js';
import { kernelsOf, relaxRun, shareRun } from '../operator.js';
import type { Level } from './hierarchy.js';
import { rowProduct, type Transfer } from './transfer.js';

export type CycleStep = 'relax' | 'residual' | 'restrict' | 'prolong';

export function cycleSteps(levels: readonly Level[]): Record<CycleStep, Step> {
  const kernels = levels.map(({ operator }) => kernelsOf(operator));
  return {
    relax(chunk, [depth, done, step]): void {
      const { operator, sequence } = levels[depth];
      relaxRun(operator, kernels[depth], operator.runs[sequence[done + chunk]], step);
    },
    residual(chunk, [depth]): void {
      const { operator, residual } = levels[depth];
      const { block, from, to } = operator.runs[chunk];
      const { firstRow, starts, columns, values, iterate, right, output } = operator.blocks[block];
      kernels[depth][block].multiplyRows(
        addressOf(starts),
        addressOf(columns),
        addressOf(values),
        from,
        to,
        addressOf(iterate),
        addressOf(output),
      );
      for (let i = from; i < to; i++) residual[firstRow + i] = right[i] - output[i];
    },
    /** Coarse levels have a single block. */
    restrict(chunk, [depth]): void {
      const { restriction, residual } = levels[depth];
      const {
        runs,
        blocks: [{ right, iterate }],
      } = levels[depth + 1].operator;
      const { from, to } = runs[chunk];
      for (let i = from; i < to; i++) right[i] = rowProduct(restriction as Transfer, i, residual);
      iterate.fill(0, from, to);
    },
    prolong(chunk, [depth]): void {
      const { operator, prolongation } = levels[depth];
      const { block, from, to } = operator.runs[chunk];
      const { firstRow, iterate } = operator.blocks[block];
      const coarse = levels[depth + 1].operator.blocks[0].iterate;
      for (let i = firstRow + from; i < firstRow + to; i++)
        iterate[i] += rowProduct(prolongation as Transfer, i, coarse);
      shareRun(operator, operator.runs[chunk]);
    },
  };
}

async function sweep(
  loop: Loop<CycleStep>,
  { colours, sequence }: Level,
  depth: number,
  step: 1 | -1,
): Promise<void> {
  let done = 0;
  for (const size of step > 0 ? colours : colours.toReversed()) {
    await loop('relax', size, depth, step > 0 ? done : sequence.length - done - size, step);
    done += size;
  }
}

/** Improves the level's iterate. The first coarse levels are visited twice, which keeps the rate from growing with the depth. */
export async function cycle(loop: Loop<CycleStep>, levels: readonly Level[], depth = 0): Promise<void> {
  const level = levels[depth];
  const { length } = level.operator.runs;
  if (depth === levels.length - 1) {
    for (let i = 0; i < 8; i++) await sweep(loop, level, depth, i & 1 ? -1 : 1);
    return;
  }
  await sweep(loop, level, depth, 1);
  await loop('residual', length, depth);
  await loop('restrict', levels[depth + 1].operator.runs.length, depth);
  for (let visit = 0; visit < (depth < 3 ? 2 : 1); visit++) await cycle(loop, levels, depth + 1);
  await loop('prolong', length, depth);
  await sweep(loop, level, depth, -1);
}
