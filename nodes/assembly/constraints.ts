/** Brings element vectors and matrices from their scalar blocks to the unknowns: those that nodes hang on, or oriented ones. */
import { constraintOf, distributeHanging } from '../mesh/hanging.js';
import { type Orientation, orientationOf, toUnknowns } from '../space/orientation.js';
import { cellNodeCountOf } from '../space/space.js';
import type { Layout } from './layout.js';

/** A run of a cell's unknowns, from `offset` on, that needs such a change. */
export type Run = { readonly offset: number } & (
  | { readonly orientation: Orientation }
  | { readonly degree: number; readonly codes: Uint16Array }
);

export function runsOf(layout: Layout): Run[] {
  let end = 0;
  return Object.values(layout).flatMap((space): Run[] => {
    const [{ degree, components, mesh }, size, offset] = [space, cellNodeCountOf(space), end];
    end += components * size;
    const [orientation, codes] = [orientationOf(space), mesh.cubes?.hanging];
    if (orientation) return [{ offset, orientation }];
    return codes
      ? Array.from({ length: components }, (_, c) => ({ offset: offset + c * size, degree, codes }))
      : [];
  });
}

/**
 * Along one direction of a cell's part of an element, which starts at `at`. Neighbours in that direction are
 * `stride` apart, and there are `lines` of them, `gap` apart.
 */
export function constrain(
  runs: readonly Run[],
  cell: number,
  elements: Float64Array,
  at: number,
  stride: number,
  lines: number,
  gap: number,
): void {
  for (const run of runs) {
    const start = at + stride * run.offset;
    if ('orientation' in run) {
      for (let line = 0; line < lines; line++)
        toUnknowns(run.orientation, cell, elements, start + line * gap, stride);
    } else {
      for (let line = 0, code = run.codes[cell]; code > 0 && line < lines; line++)
        distributeHanging(constraintOf(run.degree, code), elements, start + line * gap, stride);
    }
  }
}
