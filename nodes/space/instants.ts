/** On a slab, each item of a batch is a cell at one instant. What varies in time is then a constant of the item. */
import { NodalBasis } from '../../numerics/quadrature/nodal.js';
import type { BatchPlan, Gather } from './batch-plan.js';

/** A cell's first numbers on a slab: the share of it that has passed, and the weight of that instant. */
export const [SHARE, TIME_WEIGHT, INSTANT_SLOTS] = [0, 1, 2];

/** Fills a gather's slots of the first `count` items, whose instants are in place. */
export type Gatherer = (count: number) => void;

export function gathererInTime(
  { slot, size, components, cellNodes, values, inTime }: Gather,
  { slotCount }: BatchPlan,
  cells: Int32Array,
  cellData: Float64Array,
): Gatherer | undefined {
  if (inTime === undefined) return undefined;
  const basis = new NodalBasis(inTime.times, inTime.order);
  const [length, weights] = [basis.size, new Float64Array(basis.size)];
  return (count) => {
    for (let item = 0; item < count; item++) {
      basis.evaluate(cellData[item * slotCount + SHARE], weights);
      for (let j = 0, first = size * cells[2 * item]; j < size; j++) {
        let source = components * length * cellNodes[first + j];
        for (let c = 0; c < components; c++) {
          let sum = 0;
          for (let m = 0; m < length; m++) sum += weights[m] * values[source++];
          cellData[item * slotCount + slot + c * size + j] = sum;
        }
      }
    }
  };
}
