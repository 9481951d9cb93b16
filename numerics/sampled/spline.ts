/** Tensor-product B-splines through the values of a grid, in its own coordinates: node i lies at i. */
import { type Grid, type Numbers, numbersLike, stridesOf } from './grid.js';
import { JET, type Reader } from './reader.js';

interface Ranges {
  readonly sizes: readonly number[];
  readonly least: Numbers;
  readonly most: Numbers;
}

export interface Spline {
  readonly kind: 'spline';
  /** A cubic one has two continuous derivatives and order 4. A linear one never overshoots. */
  readonly degree: 1 | 3;
  /** Level 0 has the coefficients, with one more at each end than the grid. Each further one has their range in blocks twice as long. */
  readonly levels: readonly Ranges[];
}

/**
 * Turns the values at 1 … n of `width` neighbouring lines into coefficients at 0 … n + 1, which solve
 * c[i-1] + 4 c[i] + c[i+1] = 6 f[i]. The second derivative at each end is that of the cubic through four values.
 */
function solveLines(c: Numbers, first: number, width: number, n: number, pivots: Float64Array): void {
  const last = first + (n + 1) * width;
  const bend = (at: number, step: number): number => {
    if (n < 4) return n < 3 ? 0 : c[at] - 2 * c[at + step] + c[at + 2 * step];
    return 2 * c[at] - 5 * c[at + step] + 4 * c[at + 2 * step] - c[at + 3 * step];
  };
  for (let k = 0; k < width; k++) {
    c[first + k] = bend(first + width + k, width);
    c[last + k] = bend(last - width + k, -width);
    c[first + width + k] -= c[first + k] / 6;
    c[last - width + k] -= c[last + k] / 6;
  }
  for (let i = 2, at = first + 2 * width; i < n; i++)
    for (let k = 0; k < width; k++, at++) c[at] = (6 * c[at] - c[at - width]) * pivots[i];
  for (let i = n - 1, at = last - width - 1; i > 1; i--)
    for (let k = 0; k < width; k++, at--) c[at] -= pivots[i] * c[at + width];
  for (let k = 0; k < width; k++) {
    c[first + k] += 2 * c[first + width + k] - c[first + 2 * width + k];
    c[last + k] += 2 * c[last - width + k] - c[last - 2 * width + k];
  }
}

function coarser(fine: Ranges): Ranges {
  const [nx, ny, nz] = fine.sizes;
  const sizes = fine.sizes.map((size) => Math.ceil(size / 2));
  const [least, most] = [Infinity, -Infinity].map((start) =>
    numbersLike(fine.least, sizes[0] * sizes[1] * sizes[2]).fill(start),
  );
  for (let k = 0, at = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0, row = sizes[0] * ((j >> 1) + sizes[1] * (k >> 1)); i < nx; i++, at++) {
        if (fine.least[at] < least[row + (i >> 1)]) least[row + (i >> 1)] = fine.least[at];
        if (fine.most[at] > most[row + (i >> 1)]) most[row + (i >> 1)] = fine.most[at];
      }
    }
  }
  return { sizes, least, most };
}

export function fitSpline({ sizes: counts, values }: Grid, degree: 1 | 3): Spline {
  const sizes = counts.map((count) => count + 2);
  const [c, strides] = [numbersLike(values, sizes[0] * sizes[1] * sizes[2]), stridesOf(sizes)];
  for (let row = 0; row < counts[1] * counts[2]; row++) {
    const start = 1 + strides[1] * (1 + (row % counts[1])) + strides[2] * (1 + Math.floor(row / counts[1]));
    c.set(values.subarray(row * counts[0], (row + 1) * counts[0]), start);
  }
  const pivots = new Float64Array(Math.max(...sizes));
  for (let i = 2; i < pivots.length; i++) pivots[i] = 1 / (4 - pivots[i - 1]);
  for (const [axis, width] of degree === 3 ? strides.entries() : [])
    for (let first = 0; first < c.length; first += width * sizes[axis])
      solveLines(c, first, width, counts[axis], pivots);
  const levels: Ranges[] = [{ sizes, least: c, most: c }];
  while (Math.max(...levels[levels.length - 1].sizes) > 4) levels.push(coarser(levels[levels.length - 1]));
  return { kind: 'spline', degree, levels };
}

/** The last grid coordinate along each axis. */
export const endsOf = ({ levels }: Spline): number[] => levels[0].sizes.map((size) => size - 3);

/** For each degree: the weights of four coefficients as cubics in t, from the constant term up. */
const WEIGHTS = {
  1: Float64Array.of(0, 0, 0, 0, 1, -1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0),
  3: Float64Array.of(1, -3, 3, -1, 4, 0, -6, 3, 1, 3, 3, -3, 0, 0, 0, 1).map((entry) => entry / 6),
};

export class SplineReader implements Reader {
  readonly results = new Float64Array(JET);
  /** For each axis: the four weights, their slopes and their second derivatives. */
  private readonly weights = new Float64Array(36);
  private readonly ends: readonly number[];
  /** Of a box: its first coefficient along each axis, and then its last. */
  private readonly spans = new Int32Array(6);

  constructor(private readonly spline: Spline) {
    this.ends = endsOf(spline);
  }

  /** The first of the four coefficients that count at a coordinate. */
  private spanOf(axis: number, x: number): number {
    return Math.max(0, Math.min(this.ends[axis] - 1, Math.floor(x))) | 0;
  }

  private weigh(axis: number, x: number): number {
    const { weights } = this;
    const p = WEIGHTS[this.spline.degree];
    const span = this.spanOf(axis, x);
    const t = x - span;
    for (let i = 0, at = 12 * axis; i < 16; i += 4, at++) {
      weights[at] = p[i] + t * (p[i + 1] + t * (p[i + 2] + t * p[i + 3]));
      weights[at + 4] = p[i + 1] + t * (2 * p[i + 2] + 3 * t * p[i + 3]);
      weights[at + 8] = 2 * p[i + 2] + 6 * t * p[i + 3];
    }
    return span;
  }

  at(x: number, y: number, z: number): void {
    const { weights: w, results } = this;
    const { sizes, least: c } = this.spline.levels[0];
    const first = this.weigh(0, x) + sizes[0] * (this.weigh(1, y) + sizes[1] * this.weigh(2, z));
    for (let i = 0; i < JET; i++) results[i] = 0;
    for (let k = 0; k < 4; k++) {
      let f = 0;
      let fx = 0;
      let fy = 0;
      let fxx = 0;
      let fxy = 0;
      let fyy = 0;
      for (let j = 0, at = first + k * sizes[0] * sizes[1]; j < 4; j++, at += sizes[0]) {
        const line = w[0] * c[at] + w[1] * c[at + 1] + w[2] * c[at + 2] + w[3] * c[at + 3];
        const slope = w[4] * c[at] + w[5] * c[at + 1] + w[6] * c[at + 2] + w[7] * c[at + 3];
        f += w[12 + j] * line;
        fx += w[12 + j] * slope;
        fy += w[16 + j] * line;
        fxx += w[12 + j] * (w[8] * c[at] + w[9] * c[at + 1] + w[10] * c[at + 2] + w[11] * c[at + 3]);
        fxy += w[16 + j] * slope;
        fyy += w[20 + j] * line;
      }
      results[0] += w[24 + k] * f;
      results[1] += w[24 + k] * fx;
      results[2] += w[24 + k] * fy;
      results[3] += w[28 + k] * f;
      results[4] += w[24 + k] * fxx;
      results[5] += w[24 + k] * fxy;
      results[6] += w[28 + k] * fx;
      results[7] += w[24 + k] * fyy;
      results[8] += w[28 + k] * fy;
      results[9] += w[32 + k] * f;
    }
  }

  /**
   * A spline lies within the range of its coefficients, which also bounds half of a cubic one's second derivatives.
   * In a small box this is applied to the spline less its tangent plane.
   */
  bound(box: Float64Array): void {
    const { results, spans } = this;
    const { levels, degree } = this.spline;
    this.at((box[0] + box[3]) / 2, (box[1] + box[4]) / 2, (box[2] + box[5]) / 2);
    let [longest, reach, rise, plane] = [0, 0, 0, results[0]];
    for (let axis = 0; axis < 3; axis++) {
      spans[axis] = this.spanOf(axis, box[axis]);
      spans[3 + axis] = this.spanOf(axis, box[3 + axis]) + 3;
      longest = Math.max(longest, spans[3 + axis] - spans[axis]);
      reach += (box[3 + axis] - box[axis]) / 2;
      rise += (Math.abs(results[1 + axis]) * (box[3 + axis] - box[axis])) / 2;
      plane -= results[1 + axis] * (1 + (box[axis] + box[3 + axis]) / 2);
    }
    const level = Math.min(levels.length - 1, Math.max(0, Math.floor(Math.log2(longest / 4))));
    const { sizes, least, most } = levels[level];
    let [low, high, below, above] = [Infinity, -Infinity, 0, 0];
    for (let k = spans[2] >> level; k <= spans[5] >> level; k++) {
      for (let j = spans[1] >> level; j <= spans[4] >> level; j++) {
        for (let i = spans[0] >> level, row = sizes[0] * (j + sizes[1] * k); i <= spans[3] >> level; i++) {
          const rest = least[row + i] - (plane + i * results[1] + j * results[2] + k * results[3]);
          if (least[row + i] < low) low = least[row + i];
          if (most[row + i] > high) high = most[row + i];
          if (rest < below) below = rest;
          if (rest > above) above = rest;
        }
      }
    }
    const spread =
      level === 0 && degree === 3 ? rise + (above - below) * Math.min(1, reach * reach) : Infinity;
    results[1] = Math.min(high, results[0] + spread);
    results[0] = Math.max(low, results[0] - spread);
  }
}
