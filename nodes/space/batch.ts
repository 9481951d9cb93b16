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
import { DIRECTION, GIVEN_COLUMNS, WEIGHT, XI } from './columns.js';
import { type Gatherer, gathererInTime, SHARE, TIME_WEIGHT } from './instants.js';
import { toCoefficients } from './orientation.js';
import { type Supplier, supplierOf } from './supply.js';

export const MAX_ITEMS = BATCH_POINTS / 2;

/** Gives a batch the points of an item, with `addPoint`, and then calls `endItem`. If they
 * do not all fit, `fill` returns true, and is called again for the same item in the next batch. */
export interface ItemDomain {
  /** The room that it needs to start on an item. */
  readonly mostPoints: number;
  fill(batch: Batch, item: number): boolean | void;
}

/** Fills a whole batch, with `starts`, `cells` and the counts, from as many of the items as fit. */
export interface BulkDomain {
  /** Every item has the same reference points, so their tables are made once. */
  readonly isUniform?: boolean;
  /** On a slab a cell has many items. It then returns the first cell that is not finished. */
  fillAll(batch: Batch, from: number, to: number): number | void;
}

export type Domain = ItemDomain | BulkDomain;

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
  private readonly suppliers: readonly Supplier[];
  private readonly gatherers: readonly Gatherer[];

  constructor(
    readonly plan: BatchPlan,
    readonly arena: Arena,
  ) {
    this.kernels = arena.kernels;
    this.columns = arena.float64(plan.columnCount * COLUMN_LENGTH).fill(0);
    this.starts = arena.int32(MAX_ITEMS + 1).fill(0);
    this.cellData = arena.float64(MAX_ITEMS * plan.slotCount);
    this.program = arena.load(plan.program);
    this.tables = plan.tabulations.map(({ program }) => arena.load(program));
    this.suppliers = plan.deliveries.map(({ supply }) => supplierOf(supply));
    this.gatherers = plan.gathers.map(
      (gather) => gathererInTime(gather, plan, this.cells, this.cellData) ?? (() => this.gather(gather)),
    );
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

  /** On a slab: makes an item a cell at an instant. */
  setInstant(item: number, cell: number, share: number, weight: number): void {
    this.cells[2 * item] = cell;
    this.cellData[item * this.plan.slotCount + SHARE] = share;
    this.cellData[item * this.plan.slotCount + TIME_WEIGHT] = weight;
  }

  shareOf(item: number): number {
    return this.cellData[item * this.plan.slotCount + SHARE];
  }

  /** Evaluates the items `from` to `to`, as many at a time as fit. `use` gets the first item of each batch. */
  sweep(domain: Domain, from: number, to: number, use: (first: number) => void): void {
    for (let item = from; item < to; ) {
      const first = item;
      if ('fillAll' in domain) {
        item = domain.fillAll(this, item, to) ?? item + this.itemCount;
      } else {
        item = this.fill(domain, item, to);
      }
      for (const gather of this.gatherers) gather(this.itemCount);
      this.evaluate('fillAll' in domain && domain.isUniform);
      use(first);
    }
  }

  /** Returns the first item that is not finished. */
  private fill(domain: ItemDomain, from: number, to: number): number {
    const room = BATCH_POINTS - domain.mostPoints;
    let item = from;
    this.itemCount = 0;
    this.pointCount = 0;
    while (item < to && this.pointCount <= room && this.itemCount < MAX_ITEMS && !domain.fill(this, item))
      item++;
    return item;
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
    for (let i = 0; i < this.suppliers.length; i++)
      this.suppliers[i](this, plan.deliveries[i].side, plan.deliveries[i].column);
    this.program(itemCount, starts, cellData, stride, this.addressOf(0), this.addressOf(plan.firstOutput));
  }

  /** Scalars and vectors have loops of their own, which are twice as quick. */
  private gather({
    side,
    slot,
    size,
    components,
    cellNodes,
    values,
    degree,
    hanging,
    orientation,
  }: Gather): void {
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
    for (let item = 0; orientation && item < itemCount; item++)
      toCoefficients(orientation, cells[2 * item + side], cellData, item * slotCount + slot);
    for (let item = 0; hanging && item < itemCount; item++) {
      const code = hanging[cells[2 * item + side]];
      for (let c = 0; code > 0 && c < components; c++)
        interpolateHanging(constraintOf(degree, code), cellData, item * slotCount + slot + c * size);
    }
  }
}

/** The same reference points in every cell. `points` has ξ and a weight for each. Unless it `isUniform`, the user may move them.
 * `directions` has three numbers for each. */
export function everyCell(
  points: ArrayLike<number>,
  isUniform = true,
  directions: ArrayLike<number> = [],
): BulkDomain {
  const size = points.length / 4 + ((points.length / 4) & 1);
  const most = Math.floor(BATCH_POINTS / size);
  let prepared: Batch | undefined;
  const prepare = (batch: Batch): void => {
    for (let item = 0; item < most; item++) {
      for (let i = 0; directions.length > 0 && i < 3 * size; i++)
        batch.columns[(DIRECTION[0] + (i % 3)) * COLUMN_LENGTH + item * size + Math.floor(i / 3)] =
          directions[i < directions.length ? i : i - 3];
      for (let at = 0; at < points.length; at += 4)
        batch.addPoint(points[at], points[at + 1], points[at + 2], points[at + 3]);
      batch.endItem(0);
    }
  };
  return {
    isUniform,
    fillAll(batch, from, to) {
      if (batch !== prepared || !isUniform) {
        batch.itemCount = 0;
        batch.pointCount = 0;
        prepare(batch);
        prepared = batch;
      }
      batch.itemCount = Math.min(most, to - from);
      batch.pointCount = size * batch.itemCount;
      for (let item = 0; item < batch.itemCount; item++) batch.cells[2 * item] = from + item;
    },
  };
}
