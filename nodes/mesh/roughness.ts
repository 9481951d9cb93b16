/** Reads, from the values and gradients at the corners of a brick's cubes, where the level set is far from linear. */
import type { Brick } from './bricks.js';
import { CORNERS, VERTICES } from './brick-layout.js';

/** The cosine of 35°. A smooth surface turns less across a fifth of any cube that resolves it. */
export const STRAIGHT = 0.82;
/** The cosine of 120°. Normals further apart belong to two sides of something. */
export const OPPOSED = -0.5;
/** A resolved surface that enters a cube passes within so many edges of a corner. */
const BULGE = 0.3;
/** How far the slopes at the ends of a diagonal may miss the change along it. */
const MISFIT = 0.06;

export const hasBothSigns = ({ signs }: Brick, cube: number): boolean =>
  (signs[cube] & 255) !== 0 && (signs[cube] & 255) !== 255;

/** Whether all vertices have one sign, and the tangent plane of none reaches zero within an edge along each axis. */
export function isRemote({ sampler: { values, gradient } }: Brick, edge: number): boolean {
  const [xs, ys, zs] = gradient;
  const side = Math.sign(values[0]);
  for (let i = 0; i < VERTICES; i++)
    if (!(side * values[i] > 1.01 * edge * (Math.abs(xs[i]) + Math.abs(ys[i]) + Math.abs(zs[i]))))
      return false;
  return true;
}

/** The distance to zero from the nearest corner, by its slope, beyond what a resolved surface can bulge. In edges. */
export function clearanceOf({ sampler: { values, gradient } }: Brick, cube: number, edge: number): number {
  const [xs, ys, zs] = gradient;
  let steepest = 0;
  for (let place = 8 * cube; place < 8 * cube + 8; place++) {
    const i = CORNERS[place];
    if (values[i] === 0) return 0;
    const x = xs[i] / values[i];
    const y = ys[i] / values[i];
    const z = zs[i] / values[i];
    const square = x * x + y * y + z * z;
    if (square > steepest) steepest = square;
  }
  return 1 / (edge * Math.sqrt(steepest)) - BULGE;
}

export class Roughness {
  /** Whether all normals of the brick are so close to each other that no cube turns. */
  isStraight = false;
  /** For each vertex: the gradient's length, or 0 if there is none, and its direction. */
  readonly slopes = new Float64Array(VERTICES);
  private readonly normals = new Float64Array(3 * VERTICES);

  /** If the level set `isSampled`, its gradient is a smoothed one, and need not fit its values. */
  constructor(
    private readonly brick: Brick,
    private readonly isSampled: boolean,
  ) {}

  /** To be called whenever the brick has been sampled. */
  read(): void {
    const { slopes, normals } = this;
    const [xs, ys, zs] = this.brick.sampler.gradient;
    let least = 1;
    for (let vertex = 0; vertex < VERTICES; vertex++) {
      let slope = Math.sqrt(xs[vertex] * xs[vertex] + ys[vertex] * ys[vertex] + zs[vertex] * zs[vertex]);
      if (!(slope > 1e-150 && slope < 1e150)) slope = Math.hypot(xs[vertex], ys[vertex], zs[vertex]);
      const scale = 1 / slope;
      const exists = scale > 0 && scale < Infinity;
      slopes[vertex] = exists ? slope : 0;
      normals[3 * vertex] = exists ? scale * xs[vertex] : 0;
      normals[3 * vertex + 1] = exists ? scale * ys[vertex] : 0;
      normals[3 * vertex + 2] = exists ? scale * zs[vertex] : 0;
      const cosine = this.cosine(vertex, 0);
      if (cosine < least) least = cosine;
    }
    this.isStraight = 2 * least * Math.abs(least) - 1 > STRAIGHT;
  }

  /** Between the normals at two vertices. It is 0 if one has none. */
  cosine(a: number, b: number): number {
    const { normals } = this;
    return (
      normals[3 * a] * normals[3 * b] +
      normals[3 * a + 1] * normals[3 * b + 1] +
      normals[3 * a + 2] * normals[3 * b + 2]
    );
  }

  /** The least cosine between opposite corners. Any plane through the cube parts two of those. */
  alignment(cube: number): number {
    let least = 1;
    for (let corner = 0; corner < 4; corner++)
      least = Math.min(least, this.cosine(CORNERS[8 * cube + corner], CORNERS[8 * cube + 7 - corner]));
    return least;
  }

  /** Positive if the cube is rough and may hold some surface, and larger the more it seems so. */
  suspicion(cube: number): number {
    const isCut = hasBothSigns(this.brick, cube);
    const alignment = this.isStraight ? 1 : this.alignment(cube);
    if (alignment >= STRAIGHT) return isCut && !this.isSampled && this.misfits(cube) ? 2 : 0;
    if (isCut) return 2 - alignment;
    const heading = this.cornersHeadingForZero(cube);
    return heading > 0 ? heading - alignment : 0;
  }

  /** Whether the trapezoidal rule for the slope along the diagonal fails, as across a jump or with waves between the corners. */
  private misfits(cube: number): boolean {
    const { points, values, gradient } = this.brick.sampler;
    const a = CORNERS[8 * cube];
    const b = CORNERS[8 * cube + 7];
    let misfit = values[b] - values[a];
    let square = 0;
    for (let axis = 0; axis < 3; axis++) {
      const step = points[axis][b] - points[axis][a];
      misfit -= (step * (gradient[axis][a] + gradient[axis][b])) / 2;
      square += step * step;
    }
    return Math.abs(misfit) > MISFIT * Math.sqrt(square) * Math.max(this.slopes[a], this.slopes[b]);
  }

  /** How many corners have a tangent plane that reaches zero within the cube. */
  private cornersHeadingForZero(cube: number): number {
    const { points, values, gradient } = this.brick.sampler;
    const side = this.brick.signs[cube] === 255 ? -1 : 1;
    let count = 0;
    for (let corner = 0; corner < 8; corner++) {
      const vertex = CORNERS[8 * cube + corner];
      const opposite = CORNERS[8 * cube + 7 - corner];
      let fall = 0;
      for (let axis = 0; axis < 3; axis++)
        fall += Math.max(0, side * gradient[axis][vertex] * (points[axis][vertex] - points[axis][opposite]));
      if (fall > 0 && fall >= 0.999 * side * values[vertex]) count++;
    }
    return count;
  }
}
