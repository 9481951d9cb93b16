/** Which cells to refine. */
import { SettingError } from '../../graph/errors.js';
import { indicesWhere } from '../../numerics/int-list.js';
import { largest, sumOf } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';

/**
 * Dörfler's rule: the fewest cells that carry more than a share of the squared estimate. The leading
 * bits of the squares sort them into bins, and only the bin in which the share is reached is sorted.
 */
function bulk(indicators: Float64Array, share: number, most: number): Int32Array {
  const squareOf = (cell: number): number => (indicators[cell] / most) ** 2;
  const bits = new Int32Array(new Float32Array(indicators.length).map((_, cell) => squareOf(cell)).buffer);
  const sums = new Float64Array(2 ** 14);
  for (let cell = 0; cell < bits.length; cell++) sums[bits[cell] >> 17] += squareOf(cell);
  let [missing, bin] = [share * sumOf(sums), sums.length - 1];
  for (; bin > 0 && sums[bin] <= missing; bin--) missing -= sums[bin];
  const chosen = new Set<number>();
  for (const cell of indicesWhere(bits.length, (each) => bits[each] >> 17 === bin).toSorted(
    (a, b) => indicators[b] - indicators[a],
  )) {
    if (missing < 0 || indicators[cell] === 0) break;
    chosen.add(cell);
    missing -= squareOf(cell);
  }
  return indicesWhere(
    bits.length,
    (cell) => bits[cell] >> 17 > bin || (bits[cell] >> 17 === bin && chosen.has(cell)),
  );
}

export const markNode = builtin('mark', {
  compute({ indicators, strategy, share }) {
    const bad = indicators.findIndex((value) => !(value >= 0 && value < Infinity));
    if (bad >= 0)
      throw new SettingError(
        ['indicators'],
        `that of the cell ${bad} is ${indicators[bad]}. They must be finite, and not negative.`,
      );
    const most = largest(indicators);
    const cells =
      strategy === 'bulk' && most > 0
        ? bulk(indicators, share, most)
        : indicesWhere(indicators.length, (cell) => strategy === 'all' || indicators[cell] > share * most);
    const least = cells.reduce((value, cell) => Math.min(value, indicators[cell]), Infinity);
    return { cells, worst: cells.filter((cell) => strategy !== 'all' && indicators[cell] > 4 * least) };
  },
});
