/** The level set as the mesher sees it: values, unit normals, and a way onto the surface. */
import { type Expr, fold } from '../../../numerics/formula/expression.js';
import { Pointwise } from '../../../numerics/formula/pointwise.js';
import { Arena } from '../../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../../numerics/kernels/layout.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { Sampler, samplingOf } from '../../shape/sampler.js';
import { describePoint, levelsetOf, roundOff, type Shape, sidesOf } from '../../shape/shape.js';
import { NORMAL, SIZE, STRIDE } from './layout.js';

const MOST_STEPS = 60;
/** The cosine between two normals that cannot belong to neighbouring points of one sheet. */
const BACKWARDS = -0.7;

export const uses = (root: Expr, operations: readonly string[]): boolean =>
  fold<boolean>([root], ({ op }, args) => operations.includes(op) || args.includes(true))[0];

/** Operations whose results may jump. */
export const JUMPS = ['select', 'less', 'atMost', 'equal', 'sign', 'floor', 'atan2'];

/** Scales each gradient to length 1, or to 0 if it has no direction, and writes |∇φ| to `slopes`. */
function normalise([gx, gy, gz]: readonly Float64Array[], slopes: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) {
    const scale = Math.abs(gx[i]) + Math.abs(gy[i]) + Math.abs(gz[i]);
    const x = gx[i] / scale;
    const y = gy[i] / scale;
    const z = gz[i] / scale;
    const length = Math.sqrt(x * x + y * y + z * z);
    gx[i] = x / length || 0;
    gy[i] = y / length || 0;
    gz[i] = z / length || 0;
    slopes[i] = scale * length || 0;
  }
}

/** Fill `points`, call `run`, read `values` and `normals`. */
export class Field {
  /** Of its own, since it is held across pauses. */
  readonly arena = Arena.create(2 ** 18);
  readonly levelset: Expr;
  /** The longest side of the box. */
  readonly extent: number;
  /** Whether the surface may have creases. */
  readonly isRough: boolean;
  readonly points: readonly Float64Array[];
  readonly values: Float64Array;
  readonly normals: readonly Float64Array[];
  /** |∇φ| at the points. */
  readonly slopes = new Float64Array(BATCH_POINTS);
  /** For points in the box, where the level set must have a value. */
  readonly sampler: Sampler;
  private readonly pointwise: Pointwise;
  private readonly tolerance: number;
  /** For each vertex that is on its way to the surface: its number, and its last step along the normal. */
  private readonly open = new Int32Array(BATCH_POINTS);
  private readonly steps = new Float64Array(BATCH_POINTS);

  constructor(readonly shape: Shape) {
    const sampling = samplingOf(shape);
    this.levelset = levelsetOf(shape);
    this.extent = Math.max(...sidesOf(shape.box));
    this.isRough = uses(this.levelset, [...JUMPS, 'abs', 'min', 'max', 'lookup']);
    this.tolerance = 1e-13 * this.extent + 4 * roundOff(shape.box);
    this.sampler = new Sampler(sampling, this.arena);
    this.pointwise = new Pointwise(sampling.program, this.arena);
    this.points = this.pointwise.inputs;
    [this.values, ...this.normals] = this.pointwise.outputs;
  }

  /** A value may be NaN, and a normal zero. */
  run(count: number): void {
    this.pointwise.run(count);
    normalise(this.normals, this.slopes, count);
  }

  /** Like `run`, on the sampler's columns. */
  runInBox(count: number): void {
    this.sampler.run(count);
    normalise(this.sampler.gradient, this.slopes, count);
  }

  near(numbers: ArrayLike<number>, at = 0): string {
    return `near ${describePoint([numbers[at], numbers[at + 1], numbers[at + 2]], this.shape.box)}`;
  }

  /** Moves the vertices from `first` to `end` onto the surface, and renews their normals. Returns those that did not arrive. */
  async project(team: Team, data: Float64Array, first: number, end: number): Promise<number[]> {
    const lost: number[] = [];
    const batch = (from: number, to: number): void => {
      let count = to - from;
      for (let i = 0; i < count; i++) this.open[i] = first + from + i;
      this.steps.fill(0);
      for (let step = 0; count > 0 && step < MOST_STEPS; step++) {
        this.load(data, count);
        this.run(count);
        count = this.advance(data, count, lost);
      }
      lost.push(...this.open.subarray(0, count));
    };
    await inSlices(team, end - first, batch, BATCH_POINTS);
    return lost;
  }

  private load(data: Float64Array, count: number): void {
    const { open, points } = this;
    for (let axis = 0; axis < 3; axis++) {
      const column = points[axis];
      for (let i = 0; i < count; i++) column[i] = data[STRIDE * open[i] + axis];
    }
  }

  /**
   * Newton's step -φ/|∇φ| along the normal. It is at most a quarter of an edge, and half the last one if it turns
   * back, so a steep level set is bisected. A gradient that points backwards is that of a sheet close by, so the
   * vertex is lost. Returns how many vertices stay open.
   */
  private advance(data: Float64Array, count: number, lost: number[]): number {
    const { open, steps, values, slopes, normals, tolerance } = this;
    let left = 0;
    for (let i = 0; i < count; i++) {
      const at = STRIDE * open[i];
      const wanted = values[i] === 0 ? 0 : -values[i] / slopes[i];
      const most = wanted * steps[i] < 0 ? Math.abs(steps[i]) / 2 : data[at + SIZE] / 4;
      const step = Math.max(-most, Math.min(most, wanted)) || 0;
      const agreement =
        normals[0][i] * data[at + NORMAL] +
        normals[1][i] * data[at + NORMAL + 1] +
        normals[2][i] * data[at + NORMAL + 2];
      if (agreement < BACKWARDS) {
        lost.push(open[i]);
        continue;
      }
      for (let axis = 0; axis < 3; axis++) {
        if (slopes[i] > 0) data[at + NORMAL + axis] = normals[axis][i];
        data[at + axis] += step * data[at + NORMAL + axis];
      }
      if (Math.abs(wanted) <= tolerance) continue;
      steps[left] = step;
      open[left++] = open[i];
    }
    return left;
  }
}
