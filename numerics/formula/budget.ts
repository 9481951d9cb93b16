/** Names and derivatives let a short text stand for a huge expression, so reading is stopped by a count. */
import { FormulaError } from './syntax.js';

let [left, refusal] = [Infinity, ''];

export function countOperation(): void {
  if (--left < 0) throw new FormulaError(refusal);
}

/** Throws a FormulaError with the message if `read`, which must not wait for anything, makes too many operations. */
export function withinBudget<T>(most: number, message: string, read: () => T): T {
  if (most >= left) return read();
  const [outer, outerRefusal] = [left, refusal];
  [left, refusal] = [most, message];
  try {
    return read();
  } finally {
    [left, refusal] = [outer - (most - left), outerRefusal];
  }
}
