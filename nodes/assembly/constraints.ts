/** Brings element vectors and matrices from the nodes of cubes to the unknowns that these hang on. */
import { constraintOf, distributeHanging } from '../mesh/hanging.js';
import type { Layout } from './layout.js';

/** The degree of each scalar block of a cell's unknowns. */
export const blockDegrees = (layout: Layout): number[] =>
  Object.values(layout).flatMap(({ degree, components }) => Array.from({ length: components }, () => degree));

export interface Hanging {
  readonly codes: Uint16Array;
  /** The two cells of each item, if the items are facets. */
  readonly pairs: Int32Array | undefined;
}

/**
 * Along one direction of an item's element, which starts at `at`. Neighbours in that direction are
 * `stride` apart, and there are `lines` of them, `gap` apart.
 */
export function constrain(
  { codes, pairs }: Hanging,
  degrees: readonly number[],
  item: number,
  elements: Float64Array,
  at: number,
  stride: number,
  lines: number,
  gap: number,
): void {
  for (let side = 0, start = at; side < (pairs ? 2 : 1); side++) {
    const code = codes[pairs ? pairs[2 * item + side] : item];
    for (const degree of degrees) {
      for (let line = 0; code > 0 && line < lines; line++)
        distributeHanging(constraintOf(degree, code), elements, start + line * gap, stride);
      start += stride * (degree + 1) ** 3;
    }
  }
}
