/** From the values along an axis of a plot to pixels and ticks. */
import { scaleLinear, scaleLog } from 'd3-scale';
import type { Axis } from '../graph/report/content.js';
import { powerOfTen, shortNumber } from './numbers.js';

export interface Ruler {
  readonly place: (value: number) => number;
  readonly ticks: readonly { readonly value: number; readonly text: string }[];
}

const ticksAt = (values: readonly number[]): Ruler['ticks'] =>
  values.map((value) => ({ value, text: shortNumber(value, 10) }));

/** Powers of ten, and where they are few, their multiples by 2 and 5 too. */
function logarithmicTicks(low: number, high: number, most: number): Ruler['ticks'] {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  const exponents = Array.from({ length: last - first + 2 }, (_, i) => first - 1 + i);
  if (last - first >= 2 || (last > first && 3 * Math.log10(high / low) > most)) {
    const stride = Math.ceil((last - first + 1) / most);
    return exponents
      .slice(1)
      .filter((k) => k % stride === 0)
      .map((k) => ({ value: 10 ** k, text: powerOfTen(k) }));
  }
  const values = exponents
    .flatMap((k) => [1, 2, 5].map((m) => m * 10 ** k))
    .filter((v) => v >= low && v <= high);
  return ticksAt(values.length >= 2 ? values : scaleLinear([low, high], [0, 1]).ticks(3));
}

/** With `atValues`, a few distinct values are the ticks themselves, as the meshes of a study are. */
export function rulerOf(
  { isLogarithmic }: Axis,
  values: readonly number[],
  pixels: readonly [number, number],
  atValues = false,
): Ruler {
  const most = Math.max(3, Math.abs(pixels[1] - pixels[0]) / (atValues ? 70 : 36));
  const distinct = [...new Set(values)].toSorted((a, b) => a - b);
  const [low, high] = [distinct[0], distinct[distinct.length - 1]];
  if (!isLogarithmic) {
    const margin = 0.04 * (high - low) || 0.1 * Math.abs(low) || 1;
    const place = scaleLinear([low - margin, high + margin], pixels);
    const isWhole = distinct.every(Number.isInteger);
    return {
      place,
      ticks: ticksAt(place.ticks(0.8 * most).filter((tick) => !isWhole || Number.isInteger(tick))),
    };
  }
  const margin = high > low ? (high / low) ** 0.06 : 2;
  const place = scaleLog([low / margin, high * margin], pixels);
  const isSparse = distinct.every(
    (value, i) => i === 0 || place(value) - place(distinct[i - 1]) > 12 + 8 * shortNumber(value, 10).length,
  );
  return {
    place,
    ticks: atValues && isSparse ? ticksAt(distinct) : logarithmicTicks(low / margin, high * margin, most),
  };
}
