/**
 * A batch of items, each a cell or a pair of cells with some reference points, on which a plan's
 * expressions are evaluated. Every quantity is a column with one value per point.
 */
import type { ProgramRun } from '../../numerics/formula/compile.js';
import { type Arena, addressOf } from '../../numerics/kernels/arena.js';
import type { Kernels } from '../../numerics/kernels/kernels.js';
import { BATCH_POINTS, COLUMN_BYTES, COLUMN_LENGTH } from '../../numerics/kernels/layout.js';
import { constraintOf, interpolateHanging } from '../mesh/hanging.js';
import type { BatchPlan, Gather } from './batch-plan.js';
import { GIVEN_COLUMNS, WEIGHT, XI } from './columns.js';

const MAX_ITEMS = BATCH_POINTS / 2;

/** Gives a batch the points of an item, with `addPoint`, and then calls `endItem`. If they
 * do not all fit, `fill` returns true, and is called again for the same item in the next batch. */
export interface Domain {
  /** The room that it needs to start on an item. */
  readonly mostPoints: number;
  /** Every item has the same reference points, so their tables are made once. */
  readonly isUniform?: boolean;
  fill(batch: Batch, item: number): boolean | void;
}

export class Batch {
  readonly kernels: Kernels;
  /** Column c is columns[c·COLUMN_LENGTH + point]. */
  readonly columns: Float64Array;
  /** Item i owns the points starts[i] to starts[i + 1]. An odd number is padded with a copy of weight zero. */
  readonly starts: Int32Array;
  /** Two places for each item. */
  readonly cells = new Int32Array(2 * MAX_ITEMS);
  itemCount = 0;
  pointCount = 0;
  private tabulatedPoints = 0;
  private readonly cellData: Float64Array;
  private readonly program: ProgramRun;
  private readonly tables: readonly ProgramRun[];

  constructor(
    readonly plan: BatchPlan,
    arena: Arena,
  ) {
    this.kernels = arena.kernels;
    this.columns = arena.float64(plan.columnCount * COLUMN_LENGTH).fill(0);
    this.starts = arena.int32(MAX_ITEMS + 1).fill(0);
    this.cellData = arena.float64(MAX_ITEMS * plan.slotCount);
    this.program = arena.load(plan.program);
    this.tables = plan.tabulations.map(({ program }) => arena.load(program));
  }

  addressOf(column: number): number {
    return addressOf(this.columns) + column * COLUMN_BYTES;
  }

  column(index: number): Float64Array {
    return this.columns.subarray(index * COLUMN_LENGTH, (index + 1) * COLUMN_LENGTH);
  }

  /** The columns of the plan's expressions. */
  outputs(): Float64Array[] {
    const { firstOutput, columnCount } = this.plan;
    return Array.from({ length: columnCount - firstOutput }, (_, i) => this.column(firstOutput + i));
  }

  addPoint(a: number, b: number, c: number, weight: number): void {
    this.columns[this.pointCount] = a;
    this.columns[this.pointCount + COLUMN_LENGTH] = b;
    this.columns[this.pointCount + 2 * COLUMN_LENGTH] = c;
    this.columns[WEIGHT * COLUMN_LENGTH + this.pointCount++] = weight;
  }

  /** Adds a rule's points in the triangle whose corners are at 0, `second` and second + 3 of `corners`. */
  addTriangle(rule: Float64Array, corners: Float64Array, second: number, scale: number): void {
    const { columns } = this;
    const x = corners[0];
    const y = corners[1];
    const z = corners[2];
    const ax = corners[second] - x;
    const ay = corners[second + 1] - y;
    const az = corners[second + 2] - z;
    const bx = corners[second + 3] - x;
    const by = corners[second + 4] - y;
    const bz = corners[second + 5] - z;
    let point = this.pointCount;
    for (let at = 0; at < rule.length; at += 3, point++) {
      const s = rule[at];
      const t = rule[at + 1];
      columns[point] = x + s * ax + t * bx;
      columns[point + COLUMN_LENGTH] = y + s * ay + t * by;
      columns[point + 2 * COLUMN_LENGTH] = z + s * az + t * bz;
      columns[point + WEIGHT * COLUMN_LENGTH] = scale * rule[at + 2];
    }
    this.pointCount = point;
  }

  endItem(cell: number, otherCell = -1): void {
    const { columns, pointCount } = this;
    if (pointCount & 1) {
      const end = (otherCell < 0 ? XI[1] : GIVEN_COLUMNS) * COLUMN_LENGTH;
      for (let at = pointCount; at < end; at += COLUMN_LENGTH) columns[at] = columns[at - 1];
      columns[WEIGHT * COLUMN_LENGTH + this.pointCount++] = 0;
    }
    this.cells[2 * this.itemCount] = cell;
    this.cells[2 * this.itemCount + 1] = otherCell;
    this.starts[++this.itemCount] = this.pointCount;
  }

  /** Evaluates the items `from` to `to`, as many at a time as fit. `use` gets the first item of each batch. */
  sweep(domain: Domain, from: number, to: number, use: (first: number) => void): void {
    const room = BATCH_POINTS - domain.mostPoints;
    for (let item = from; item < to; ) {
      const first = item;
      this.itemCount = 0;
      this.pointCount = 0;
      while (item < to && this.pointCount <= room && this.itemCount < MAX_ITEMS) {
        if (domain.fill(this, item)) break;
        item++;
      }
      for (const gather of this.plan.gathers) this.gather(gather);
      this.evaluate(domain.isUniform);
      use(first);
    }
  }

  /** Brings the outputs up to date with the reference points. */
  evaluate(isUniform = false): void {
    const { plan, itemCount, kernels } = this;
    const [starts, cellData, stride] = [addressOf(this.starts), addressOf(this.cellData), 8 * plan.slotCount];
    if (!isUniform || this.pointCount > this.tabulatedPoints) {
      plan.tabulations.forEach(({ side, column }, i) =>
        this.tables[i](itemCount, starts, 0, 0, this.addressOf(XI[side]), this.addressOf(column)),
      );
      this.tabulatedPoints = isUniform ? this.pointCount : 0;
    }
    for (const { slot, size, table, column } of plan.samples) {
      kernels.sampleField(
        itemCount,
        starts,
        cellData + 8 * slot,
        stride,
        size,
        this.addressOf(table),
        this.addressOf(column),
      );
    }
    this.program(itemCount, starts, cellData, stride, this.addressOf(0), this.addressOf(plan.firstOutput));
  }

  /** Scalars and vectors have loops of their own, which are twice as quick. */
  private gather({ side, slot, size, components, cellNodes, values, degree, hanging }: Gather): void {
    const { cellData, cells, itemCount } = this;
    const { slotCount } = this.plan;
    if (components === 1) {
      for (let item = 0, target = slot; item < itemCount; item++, target += slotCount) {
        for (let j = 0, first = size * cells[2 * item + side]; j < size; j++)
          cellData[target + j] = values[cellNodes[first + j]];
      }
    } else if (components === 3) {
      for (let item = 0, target = slot; item < itemCount; item++, target += slotCount) {
        for (let j = 0, first = size * cells[2 * item + side]; j < size; j++) {
          const source = 3 * cellNodes[first + j];
          cellData[target + j] = values[source];
          cellData[target + size + j] = values[source + 1];
          cellData[target + 2 * size + j] = values[source + 2];
        }
      }
    } else {
      for (let item = 0, target = slot; item < itemCount; item++, target += slotCount) {
        for (let j = 0, first = size * cells[2 * item + side]; j < size; j++) {
          for (let c = 0; c < components; c++)
            cellData[target + c * size + j] = values[components * cellNodes[first + j] + c];
        }
      }
    }
    for (let item = 0; hanging && item < itemCount; item++) {
      const code = hanging[cells[2 * item + side]];
      for (let c = 0; code > 0 && c < components; c++)
        interpolateHanging(constraintOf(degree, code), cellData, item * slotCount + slot + c * size);
    }
  }
}

/** The same reference points in every cell. `points` has ξ and a weight for each. */
export function everyCell(points: ArrayLike<number>): Domain {
  const rule = Float64Array.from(points);
  return {
    mostPoints: rule.length / 4,
    isUniform: true,
    fill(batch, cell) {
      for (let at = 0; at < rule.length; at += 4)
        batch.addPoint(rule[at], rule[at + 1], rule[at + 2], rule[at + 3]);
      batch.endItem(cell);
    },
  };
}
