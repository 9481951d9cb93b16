/** Pipelines that repeat a parameter, inside pipelines that do so too, make huge values of small files. */
import { type Item, inputError, MAX_VALUES, type Place } from './item.js';

/** What the user gives may be of any size, and may be passed on so many times. */
const COPIES = 100;
const LETTERS_PER_VALUE = 100;

/** How many values the pipelines of one graph may still expand to. */
export class Allowance {
  private readonly sizes = new Map<Item, number>();
  private left: number;

  constructor(
    given: Item,
    private readonly place: Place,
  ) {
    this.left = MAX_VALUES + COPIES * this.sizeOf(given);
  }

  /** For a parameter's value, or else for a single one. */
  spend(item?: Item): void {
    this.left -= item === undefined ? 1 : this.sizeOf(item);
    if (this.left >= 0) return;
    throw inputError(
      this.place,
      `with its parameters and inner pipelines written out, the pipeline has more values than the limit of ${MAX_VALUES}. Repeat fewer of them.`,
    );
  }

  private sizeOf(item: Item): number {
    if (item.children === undefined)
      return 1 + (typeof item.value === 'string' ? item.value.length / LETTERS_PER_VALUE : 0);
    let size = this.sizes.get(item);
    if (size === undefined) {
      size = 1;
      for (const child of item.children.values()) size += this.sizeOf(child);
      this.sizes.set(item, size);
    }
    return size;
  }
}
