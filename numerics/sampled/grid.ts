/** Numbers on a regular grid, with the first axis fastest. */
import { sharedBuffer } from '../parallel/shared.js';

export type Numbers = Float32Array | Float64Array;

export interface Grid {
  readonly sizes: readonly number[];
  readonly values: Numbers;
}

/** Zeros in shared memory, with the precision of `like`. */
export function numbersLike(like: Numbers, length: number): Numbers {
  const buffer = sharedBuffer(like.BYTES_PER_ELEMENT * length);
  return like instanceof Float32Array ? new Float32Array(buffer) : new Float64Array(buffer);
}

export const stridesOf = ([nx, ny]: readonly number[]): number[] => [1, nx, nx * ny];

/** The part of a grid that starts at `first`, with each value passed through `convert`. */
export function cropped(
  grid: Grid,
  first: readonly number[],
  sizes: readonly number[],
  convert: (value: number) => number,
): Grid {
  const [[nx, ny, nz], [, row, slab], source] = [sizes, stridesOf(grid.sizes), grid.values];
  const values = numbersLike(source, nx * ny * nz);
  for (let k = 0, at = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      const from = first[0] + row * (first[1] + j) + slab * (first[2] + k);
      for (let i = 0; i < nx; i++) values[at++] = convert(source[from + i]);
    }
  }
  return { sizes, values };
}

/** Convolves, in place, with a Gaussian of deviation `sigma` voxels. Past the edge the last value goes on. */
export function blur({ sizes, values }: Grid, sigma: number): void {
  const reach = Math.ceil(3.3 * sigma);
  const bell = Float64Array.from({ length: 2 * reach + 1 }, (_, i) =>
    Math.exp(-(((i - reach) / sigma) ** 2) / 2),
  );
  const total = bell.reduce((a, b) => a + b);
  stridesOf(sizes).forEach((stride, axis) => {
    const count = sizes[axis];
    const line = new Float64Array(count + 2 * reach);
    const blurLine = (first: number): void => {
      for (let i = 0; i < line.length; i++)
        line[i] = values[first + stride * Math.max(0, Math.min(count - 1, i - reach))];
      // Most of a mask is constant, and stays as it is.
      for (let i = 1, run = 1; i < line.length; i++) {
        run = line[i] === line[i - 1] ? run + 1 : 1;
        const from = i + 1 - bell.length;
        if (from < 0 || run >= bell.length) continue;
        let sum = 0;
        for (let k = 0; k < bell.length; k++) sum += bell[k] * line[from + k];
        values[first + stride * from] = sum / total;
      }
    };
    for (let block = 0; block < values.length; block += stride * count)
      for (let i = 0; i < stride; i++) blurLine(block + i);
  });
}

/** Calls `visit` with the grid coordinates of each zero of the linear interpolant between two neighbours. Zero counts as positive. */
export function forEachCrossing(
  { sizes: [nx, ny, nz], values }: Grid,
  level: number,
  visit: (i: number, j: number, k: number) => void,
): void {
  for (let k = 0, at = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0; i < nx; i++, at++) {
        const a = values[at] - level;
        const b = i + 1 < nx ? values[at + 1] - level : a;
        const c = j + 1 < ny ? values[at + nx] - level : a;
        const d = k + 1 < nz ? values[at + nx * ny] - level : a;
        if (a < 0 !== b < 0) visit(i + a / (a - b), j, k);
        if (a < 0 !== c < 0) visit(i, j + a / (a - c), k);
        if (a < 0 !== d < 0) visit(i, j, k + a / (a - d));
      }
    }
  }
}
