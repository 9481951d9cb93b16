/**
 * Element matrices and vectors on a slab. A basis function is one in space times one in time, so the kernels make an
 * element in space at each instant, and only that is multiplied by the functions of time.
 */
import { type Arena, addressOf } from '../../numerics/kernels/arena.js';
import { NodalBasis } from '../../numerics/quadrature/nodal.js';
import { type Batch, MAX_ITEMS } from '../space/batch.js';
import { type Accumulate, groupBy, matrixAccumulator, vectorAccumulator } from './elements.js';
import type { Basis, FormIntegral } from './integral.js';

/** The values, at the instants of a batch, of a basis's functions of time. */
class TimeTable {
  readonly size: number;
  private readonly basis: NodalBasis;
  private readonly values: Float64Array;

  constructor({ times, order }: Basis['inTime'] = { times: [0], order: 0 }, arena: Arena) {
    this.basis = new NodalBasis(times, order);
    this.size = times.length;
    this.values = arena.float64(MAX_ITEMS * this.size);
  }

  /** Returns their address. */
  update(batch: Batch): number {
    for (let item = 0; item < batch.itemCount; item++)
      this.basis.evaluate(batch.shareOf(item), this.values, item * this.size);
    return addressOf(this.values);
  }
}

/** The elements have `rows` × `columns` entries. A vector is taken as a single row. */
export function prismAccumulator(
  integral: FormIntegral,
  batch: Batch,
  arena: Arena,
  rows: number,
  columns: number,
): Accumulate {
  const targets = arena.int32(MAX_ITEMS);
  const largest = Math.max(...integral.terms.map(({ test, trial }) => test.size * (trial?.size ?? 1)));
  const blocks = arena.float64(MAX_ITEMS * largest);
  const keyOf = (basis?: Basis): string => `${basis?.offset} ${basis?.inTime?.order}`;
  const adders = groupBy(integral.terms, ({ test, trial }) => `${keyOf(test)} ${keyOf(trial)}`).map(
    (group) => {
      const [{ test, trial }] = group;
      const terms = group.map((term) => ({
        column: term.column,
        test: { ...term.test, offset: 0 },
        trial: term.trial && { ...term.trial, offset: 0 },
      }));
      const inSpace = trial
        ? matrixAccumulator({ ...integral, terms }, batch, arena, test.size, trial.size, false)
        : vectorAccumulator({ ...integral, terms }, batch, test.size);
      const [down, across] = trial ? [test, trial] : [undefined, test];
      const [left, right] = [new TimeTable(down?.inTime, arena), new TimeTable(across.inTime, arena)];
      const height = down?.size ?? 1;
      return (): void => {
        blocks.fill(0, 0, batch.itemCount * height * across.size);
        inSpace(addressOf(blocks));
        batch.kernels.addTimeProducts(
          batch.itemCount,
          addressOf(targets),
          8 * ((down?.offset ?? 0) * columns + across.offset),
          8 * columns,
          addressOf(blocks),
          height,
          across.size,
          left.update(batch),
          left.size,
          right.update(batch),
          right.size,
        );
      };
    },
  );
  return (elements, first = 0) => {
    for (let item = 0; item < batch.itemCount; item++)
      targets[item] = elements + 8 * rows * columns * (batch.cells[2 * item] - first);
    for (const add of adders) add();
  };
}
