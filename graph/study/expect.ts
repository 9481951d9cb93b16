/** A case's `expect` entries, and their comparison with a result. */
import type { Check, Outputs } from '../events.js';
import { childOf, entriesOf, type Item } from '../load/item.js';

export interface Expectation extends Pick<Check, 'output' | 'of' | 'expected' | 'tolerance'> {
  /** Where it is written. */
  readonly item: Item;
  readonly accepts: (actual: number, expected: number) => boolean;
}

const KEYWORDS = new Set(['at', 'within', 'factor', 'atMost', 'atLeast', 'order', 'orderAtLeast', 'note']);

type Tolerance = Pick<Expectation, 'tolerance' | 'accepts'>;

const AT_LEAST: Tolerance = { tolerance: 'at least', accepts: (actual, limit) => actual >= limit };

function toleranceOf(entry: Item): { value: Tolerance; order: Tolerance } {
  const { within, factor } = entry.value as { within?: number; factor?: number };
  const [share, margin] = [within ?? 0.01, within ?? 0.25];
  const order: Tolerance = {
    tolerance: `± ${margin}`,
    accepts: (actual, expected) => Math.abs(actual - expected) <= margin,
  };
  if (factor !== undefined) {
    const accepts = (actual: number, expected: number): boolean =>
      actual / expected <= factor && actual / expected >= 1 / factor;
    return { order, value: { tolerance: `within a factor ${factor}`, accepts } };
  }
  // Against zero a relative tolerance would mean nothing, so there it is absolute.
  const accepts = (actual: number, expected: number): boolean =>
    Math.abs(actual - expected) <= share * (Math.abs(expected) || 1);
  return { order, value: { tolerance: `within ${Number((100 * share).toPrecision(3))}%`, accepts } };
}

export function expectationsOf(entry: Item): Expectation[] {
  const { value, order } = toleranceOf(entry);
  const group = (entries: [string, Item][], of: Check['of'], tolerance: Tolerance): Expectation[] =>
    entries.map(([output, item]) => ({
      output,
      of,
      expected: item.value as Check['expected'],
      item,
      ...tolerance,
    }));
  return [
    ...group(
      entriesOf(entry).filter(([key]) => !KEYWORDS.has(key)),
      'value',
      value,
    ),
    ...group(entriesOf(childOf(entry, 'atMost')), 'value', {
      tolerance: 'at most',
      accepts: (actual, limit) => actual <= limit,
    }),
    ...group(entriesOf(childOf(entry, 'atLeast')), 'value', AT_LEAST),
    ...group(entriesOf(childOf(entry, 'orderAtLeast')), 'order', AT_LEAST),
    ...group(entriesOf(childOf(entry, 'order')), 'order', order),
  ];
}

export function compare(
  { output, of, expected, tolerance, accepts }: Expectation,
  outputs: Outputs,
  orders: Outputs,
): Check {
  const actual = (of === 'order' ? orders : outputs)[output];
  const [actuals, wanted] = [[actual].flat(), [expected].flat()];
  const passed =
    actuals.length === wanted.length &&
    actuals.every((value, i) => typeof value === 'number' && accepts(value, wanted[i]));
  return { output, of, expected, tolerance, actual, passed };
}
