/** Element matrices and vectors for a group of items, from the kernels. */
import { type Arena, addressOf } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import type { Batch } from '../space/batch.js';
import type { Basis, FormIntegral, Term } from './integral.js';

/** Adds a batch's part to the elements at an address, where that of the item `first` lies. */
export type Accumulate = (elements: number, first?: number) => void;

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string | number): T[][] {
  const groups = new Map<string | number, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

export function vectorAccumulator({ terms }: FormIntegral, batch: Batch, rows: number): Accumulate {
  return (elements) => {
    for (const { test, column } of terms) {
      batch.kernels.addElementVectors(
        batch.itemCount,
        addressOf(batch.starts),
        elements + 8 * test.offset,
        8 * rows,
        test.size,
        batch.addressOf(test.table),
        batch.addressOf(column),
      );
    }
  };
}

/** With `lower`, only the lower triangle of each element matrix is made. */
export function matrixAccumulator(
  { terms }: FormIntegral,
  batch: Batch,
  arena: Arena,
  rows: number,
  columns: number,
  lower: boolean,
): Accumulate {
  const trialOf = (term: Term): Basis => term.trial as Basis;
  const blocks = groupBy(terms, (term) => `${term.test.offset} ${trialOf(term).offset}`).map((block) => {
    const derivatives = groupBy(block, (term) => term.test.table);
    const addresses = derivatives.flatMap((row) => [
      batch.addressOf(row[0].test.table),
      row.length,
      ...row.flatMap((term) => [batch.addressOf(term.column), batch.addressOf(trialOf(term).table)]),
    ]);
    const list = arena.int32(addresses.length);
    list.set(addresses);
    return { test: block[0].test, trial: trialOf(block[0]), derivatives: derivatives.length, list };
  });
  const packed = Math.max(
    0,
    ...blocks.map(({ test, trial, derivatives }) => (test.size + trial.size) * derivatives),
  );
  const workspace = arena.allocate(8 * BATCH_POINTS * packed);
  return (elements) => {
    for (const { test, trial, derivatives, list } of blocks) {
      batch.kernels.addElementMatrices(
        batch.itemCount,
        addressOf(batch.starts),
        elements + 8 * (test.offset * columns + trial.offset),
        8 * rows * columns,
        8 * columns,
        test.size,
        trial.size,
        lower && test.offset === trial.offset,
        derivatives,
        addressOf(list),
        workspace,
      );
    }
  };
}

/** Copies the lower triangle of each of `count` square matrices to its upper one. */
export function mirror(elements: Float64Array, count: number, size: number): void {
  for (let at = 0; at < count * size * size; at += size * size) {
    for (let i = 1; i < size; i++) {
      for (let j = 0; j < i; j++) elements[at + j * size + i] = elements[at + i * size + j];
    }
  }
}
