/**
 * Quadrature on the zero set of a polynomial in the unit cube, by the dimension reduction of R. Saye,
 * "High-order quadrature methods for implicitly defined surfaces and volumes in hyperrectangles".
 * The surface is a graph along an axis k, over the part of the base where the bottom and the top have
 * opposite signs. That part lies between graphs along an axis j, over pieces of the last axis i.
 */
import {
  BOTH,
  blossom,
  eighth,
  faceSigns,
  hasZeroFace,
  LINES,
  NEGATIVE,
  STRIDES,
  signsOf,
} from './bernstein.js';
import type { Rule } from './rules.js';

/** A box in which the graphs would be steeper than this is halved, so that Gauss's rule converges quickly. */
const STEEPEST_SURFACE = 4;
export const STEEPEST_CURVE = 2;
const MAX_DEPTH = 4;

/** Writes the sign changes in [0, 1] of a quadratic to `roots`, from `at` on, and returns where they end. */
export function addRoots(p: number, q: number, r: number, roots: Float64Array, at: number): number {
  const changes = p < 0 !== r < 0;
  if (!changes && q < 0 === p < 0) return at;
  if (!changes && q * q <= p * r) return at;
  // With t = s/(1 + s) it is p + 2qs + rs², whose roots are s = w/r and p/w.
  const w = -q - (q < 0 ? -1 : 1) * Math.sqrt(Math.max(q * q - p * r, 0));
  const a = w / (w + r);
  const b = p / (p + w);
  if (changes) {
    roots[at] = p === 0 && !(q > 0) ? 0 : r === 0 && !(q > 0) ? 1 : r !== 0 && w < 0 === r < 0 ? a : b;
    return at + 1;
  }
  roots[at] = a;
  roots[at + 1] = b;
  return at + 2;
}

function sortFirst(values: Float64Array, count: number): void {
  for (let i = 1; i < count; i++) {
    const value = values[i];
    let j = i;
    for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

export class ImplicitRule {
  /** ξ and a weight for each point. */
  points = new Float64Array(1024);
  count = 0;
  private readonly children = Array.from({ length: MAX_DEPTH }, () => new Float64Array(27));
  /** For each axis: the least and the greatest modulus of the slope, up to a factor. */
  private readonly least = new Float64Array(3);
  private readonly most = new Float64Array(3);
  /** At a point of axis i: the polynomial in j and k, with j fastest, and its slope along i. */
  private readonly sheet = new Float64Array(9);
  private readonly slopes = new Float64Array(9);
  private readonly outer = new Float64Array(10);
  private readonly inner = new Float64Array(6);
  private readonly heights = new Float64Array(2);
  /** The box's corner and its edge. */
  private readonly box = new Float64Array(4);

  /** `gauss` is the rule on [0, 1] for each direction. */
  constructor(private readonly gauss: Rule) {}

  /** Makes the rule for the Bernstein coefficients `c`. */
  of(c: Float64Array): this {
    this.count = 0;
    this.cover(c, 0, 0, 0, 0);
    return this;
  }

  private cover(c: Float64Array, x: number, y: number, z: number, depth: number): void {
    const { least, most, box } = this;
    const signs = signsOf(c);
    if (signs !== BOTH && !(signs === NEGATIVE && hasZeroFace(c))) return;
    least.fill(Infinity);
    most.fill(0);
    for (let axis = 0; axis < 3; axis++) this.boundSlopes(c, axis, -1, 0);
    let k = 0;
    for (let axis = 1; axis < 3; axis++) if (least[axis] + most[axis] > least[k] + most[k]) k = axis;
    const a = (k + 1) % 3;
    const b = (k + 2) % 3;
    let isGentle = Math.max(most[a], most[b]) <= STEEPEST_SURFACE * least[k];

    least.fill(Infinity);
    most.fill(0);
    for (let end = 0; end < 2; end++) {
      if (faceSigns(c, k, end) !== BOTH) continue;
      this.boundSlopes(c, a, k, end);
      this.boundSlopes(c, b, k, end);
    }
    const j = least[a] + most[a] >= least[b] + most[b] ? a : b;
    const i = a + b - j;
    isGentle &&= most[i] <= STEEPEST_CURVE * least[j] && least[j] > 0;

    const edge = 1 / (1 << depth);
    if (isGentle || depth === MAX_DEPTH) {
      box[0] = x;
      box[1] = y;
      box[2] = z;
      box[3] = edge;
      this.integrate(c, i, j, k);
      return;
    }
    for (let child = 0; child < 8; child++) {
      eighth(c, child, this.children[depth]);
      const half = edge / 2;
      this.cover(
        this.children[depth],
        x + (child & 1) * half,
        y + ((child >> 1) & 1) * half,
        z + (child >> 2) * half,
        depth + 1,
      );
    }
  }

  /** Takes in the slopes along an axis: in the whole box, or on the face at one `end` of the axis `across`. */
  private boundSlopes(c: Float64Array, axis: number, across: number, end: number): void {
    const stride = STRIDES[axis];
    const lines = LINES[axis];
    let low = Infinity;
    let high = -Infinity;
    for (let line = 0; line < (across < 0 ? 9 : 3); line++) {
      const at = across < 0 ? lines[line] : 2 * end * STRIDES[across] + line * STRIDES[3 - axis - across];
      const first = c[at + stride] - c[at];
      const second = c[at + 2 * stride] - c[at + stride];
      low = Math.min(low, first, second);
      high = Math.max(high, first, second);
    }
    this.least[axis] = Math.min(this.least[axis], Math.max(low, -high, 0));
    this.most[axis] = Math.max(this.most[axis], high, -low);
  }

  private integrate(c: Float64Array, i: number, j: number, k: number): void {
    const { gauss, outer, sheet, slopes } = this;
    const si = STRIDES[i];
    outer[0] = 0;
    outer[1] = 1;
    let count = 2;
    for (let edge = 0; edge < 4; edge++) {
      const at = 2 * ((edge & 1) * STRIDES[j] + (edge >> 1) * STRIDES[k]);
      count = addRoots(c[at], c[at + si], c[at + 2 * si], outer, count);
    }
    sortFirst(outer, count);
    for (let piece = 1; piece < count; piece++) {
      const length = outer[piece] - outer[piece - 1];
      for (let g = 0; g < gauss.length && length > 0; g += 2) {
        const s = outer[piece - 1] + length * gauss[g];
        for (let m = 0; m < 9; m++) {
          const at = (m % 3) * STRIDES[j] + ((m / 3) | 0) * STRIDES[k];
          const low = (1 - s) * c[at] + s * c[at + si];
          const high = (1 - s) * c[at + si] + s * c[at + 2 * si];
          sheet[m] = (1 - s) * low + s * high;
          slopes[m] = high - low;
        }
        this.integrateSheet(s, length * gauss[g + 1], i, j, k);
      }
    }
  }

  private integrateSheet(s: number, weight: number, i: number, j: number, k: number): void {
    const { gauss, inner, heights, sheet: c, slopes: d, box } = this;
    inner[0] = 0;
    inner[1] = 1;
    const count = addRoots(c[6], c[7], c[8], inner, addRoots(c[0], c[1], c[2], inner, 2));
    sortFirst(inner, count);
    for (let piece = 1; piece < count; piece++) {
      const length = inner[piece] - inner[piece - 1];
      for (let g = 0; g < gauss.length && length > 0; g += 2) {
        const t = inner[piece - 1] + length * gauss[g];
        const p = blossom(c[0], c[1], c[2], t, t);
        const q = blossom(c[3], c[4], c[5], t, t);
        const r = blossom(c[6], c[7], c[8], t, t);
        for (let root = addRoots(p, q, r, heights, 0) - 1; root >= 0; root--) {
          const u = heights[root];
          const alongI = blossom(
            blossom(d[0], d[1], d[2], t, t),
            blossom(d[3], d[4], d[5], t, t),
            blossom(d[6], d[7], d[8], t, t),
            u,
            u,
          );
          const middle = blossom(c[1], c[4], c[7], u, u);
          const alongJ =
            (1 - t) * (middle - blossom(c[0], c[3], c[6], u, u)) +
            t * (blossom(c[2], c[5], c[8], u, u) - middle);
          const alongK = (1 - u) * (q - p) + u * (r - q);
          const stretch = Math.sqrt(1 + (alongI / alongK) ** 2 + (alongJ / alongK) ** 2);
          const at = this.room();
          this.points[at + i] = box[i] + box[3] * s;
          this.points[at + j] = box[j] + box[3] * t;
          this.points[at + k] = box[k] + box[3] * u;
          // Only a smallest box, around a point without a gradient, can be steeper than the bound.
          this.points[at + 3] =
            box[3] * box[3] * weight * length * gauss[g + 1] * (stretch < 10 ? stretch : 10);
        }
      }
    }
  }

  private room(): number {
    if (4 * this.count === this.points.length) {
      const old = this.points;
      this.points = new Float64Array(2 * old.length);
      this.points.set(old);
    }
    return 4 * this.count++;
  }
}
