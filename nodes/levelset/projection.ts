/**
 * The base point y on the zero set of a discrete level set φ, with x = y + s g(y) for its recovered gradient g.
 * It follows J. Grande, "Analysis of highly accurate finite element based algorithms for computing distances to level sets".
 */
import { roundOff, sidesOf } from '../shape/shape.js';
import { type IndexedLevelset, Jet } from './jet.js';

export interface Iterating {
  readonly algorithm: 'newton' | 'nested';
  /** On the residual as it stands. Without it the level set is divided by |g(x)|, and the bound is near round-off. */
  readonly tolerance?: number;
}

const [MOST_STEPS, MOST_HALVINGS] = [50, 20];
/** So many steps that no halving helped end the iteration. Each costs as much as a whole one that converges. */
const MOST_STALLS = 3;
/** A step of length α must take this share of α from the squared residual. */
const DESCENT = 0.02;
/** The default tolerance, as a share of the box. */
const TIGHT = 1e-12;

export class Projection {
  /** Write x here. */
  readonly point = new Float64Array(3);
  /** y, and then s. */
  readonly foot = new Float64Array(4);
  /** After a success its values are those at y. */
  readonly jet: Jet;
  /** Of the last point: steps, inner steps, and step lengths that were rejected. */
  steps = 0;
  innerSteps = 0;
  rejections = 0;

  private stalls = 0;
  private readonly tolerance: number;
  /** The factor on the level set in the residual, and the squared residual. */
  private readonly sizes = new Float64Array(2);
  private readonly last = new Float64Array(4);
  private readonly step = new Float64Array(4);
  private readonly direction = new Float64Array(3);
  private readonly matrix = new Float64Array(9);
  private readonly inverse = new Float64Array(9);

  constructor(
    source: IndexedLevelset,
    private readonly iterating: Iterating,
  ) {
    const { box } = source.levelset.space.mesh;
    this.jet = new Jet(source);
    this.tolerance = iterating.tolerance ?? TIGHT * Math.max(...sidesOf(box)) + roundOff(box);
  }

  /** Starts from (y, s) = (x, 0), and returns whether the iteration converged. */
  run(): boolean {
    const { foot, point, jet, iterating } = this;
    this.steps = 0;
    this.innerSteps = 0;
    this.rejections = 0;
    this.stalls = 0;
    for (let axis = 0; axis < 3; axis++) foot[axis] = point[axis];
    foot[3] = 0;
    if (!jet.moveTo(foot)) return false;
    this.sizes[0] = iterating.tolerance === undefined ? 1 / this.steepness() : 1;
    return iterating.algorithm === 'newton' ? this.newton() : this.nested();
  }

  /** The signed distance is s|g(y)|. */
  distance(): number {
    return this.foot[3] * this.steepness();
  }

  /** Writes ∂y/∂x = (I + s Q Dg)⁻¹ Q by rows, where Q = I - g ∇φᵀ/(g·∇φ). */
  differentiate(jacobian: Float64Array): void {
    const { inverse } = this;
    const v = this.jet.values;
    this.linearise();
    const scale = 1 / (v[4] * v[1] + v[8] * v[2] + v[12] * v[3]);
    for (let at = 0; at < 9; at += 3) {
      const along = scale * (inverse[at] * v[4] + inverse[at + 1] * v[8] + inverse[at + 2] * v[12]);
      for (let j = 0; j < 3; j++) jacobian[at + j] = inverse[at + j] - along * v[1 + j];
    }
  }

  private steepness(): number {
    const v = this.jet.values;
    return Math.sqrt(v[4] * v[4] + v[8] * v[8] + v[12] * v[12]);
  }

  /** Semismooth Newton on F(y, s) = (y + s g(y) - x, φ(y)). */
  private newton(): boolean {
    const { sizes, tolerance } = this;
    for (this.measure(true); !(sizes[1] <= tolerance * tolerance); ) {
      if (this.steps === MOST_STEPS) return false;
      this.steps++;
      this.newtonStep();
      if (!this.advance(true)) return false;
    }
    return true;
  }

  /** With v = g(y) frozen, Newton's method solves φ(x - s v) = 0. It starts from the last s. */
  private nested(): boolean {
    const { foot, point, direction, sizes, step, jet, matrix: before, tolerance } = this;
    const v = jet.values;
    while (this.steps < MOST_STEPS) {
      this.steps++;
      for (let axis = 0; axis < 3; axis++) {
        before[axis] = foot[axis];
        direction[axis] = v[4 + 4 * axis];
        foot[axis] = point[axis] - foot[3] * direction[axis];
      }
      if (this.steps > 1 && !jet.moveTo(foot)) return false;
      this.measure(false);
      for (let inner = 0; !(4 * sizes[1] <= tolerance * tolerance); inner++) {
        if (inner === MOST_STEPS) return false;
        this.innerSteps++;
        step[3] = v[0] / (v[1] * direction[0] + v[2] * direction[1] + v[3] * direction[2]);
        for (let axis = 0; axis < 3; axis++) step[axis] = -step[3] * direction[axis];
        if (!this.advance(false)) return false;
      }
      const moved = (foot[0] - before[0]) ** 2 + (foot[1] - before[1]) ** 2 + (foot[2] - before[2]) ** 2;
      if (moved <= tolerance * tolerance) return true;
    }
    return false;
  }

  /** Sets the squared residual: of the whole system, or of the level set alone. */
  private measure(isWhole: boolean): void {
    const { foot, point, sizes } = this;
    const v = this.jet.values;
    let square = (sizes[0] * v[0]) ** 2;
    for (let axis = 0; isWhole && axis < 3; axis++)
      square += (foot[axis] - point[axis] + foot[3] * v[4 + 4 * axis]) ** 2;
    sizes[1] = square;
  }

  /** Halves `step` until the residual falls enough. If it never does, the shortest step is taken, which may cross a kink. */
  private advance(isWhole: boolean): boolean {
    const { foot, last, step, sizes, jet } = this;
    const before = sizes[1];
    for (let i = 0; i < 4; i++) last[i] = foot[i];
    for (let halvings = 0, share = 1; ; halvings++, share /= 2) {
      for (let i = 0; i < 4; i++) foot[i] = last[i] + share * step[i];
      const isInside = jet.moveTo(foot);
      if (isInside) this.measure(isWhole);
      if (isInside && sizes[1] <= (1 - DESCENT * share) * before) return true;
      if (halvings === MOST_HALVINGS) return isInside && ++this.stalls < MOST_STALLS;
      this.rejections++;
    }
  }

  /** Solves (I + s Dg) δy + g δs = r and ∇φ·δy = -φ. Applying Q to the first leaves (I + s Q Dg) δy = Q r - g φ/(g·∇φ). */
  private newtonStep(): void {
    const { foot, point, step, inverse } = this;
    const v = this.jet.values;
    const s = foot[3];
    const scale = 1 / (v[4] * v[1] + v[8] * v[2] + v[12] * v[3]);
    const r0 = point[0] - foot[0] - s * v[4];
    const r1 = point[1] - foot[1] - s * v[8];
    const r2 = point[2] - foot[2] - s * v[12];
    const along = scale * (v[1] * r0 + v[2] * r1 + v[3] * r2 + v[0]);
    this.linearise();
    for (let i = 0; i < 3; i++) {
      step[i] =
        inverse[3 * i] * (r0 - along * v[4]) +
        inverse[3 * i + 1] * (r1 - along * v[8]) +
        inverse[3 * i + 2] * (r2 - along * v[12]);
    }
    let turn = 0;
    for (let j = 0; j < 3; j++) turn += (v[1] * v[5 + j] + v[2] * v[9 + j] + v[3] * v[13 + j]) * step[j];
    step[3] = along - s * scale * turn;
  }

  /** Sets `inverse` to (I + s Q Dg)⁻¹. */
  private linearise(): void {
    const { matrix: m, inverse } = this;
    const v = this.jet.values;
    const s = this.foot[3];
    const scale = 1 / (v[4] * v[1] + v[8] * v[2] + v[12] * v[3]);
    for (let j = 0; j < 3; j++) {
      const along = scale * (v[1] * v[5 + j] + v[2] * v[9 + j] + v[3] * v[13 + j]);
      for (let i = 0; i < 3; i++) m[3 * i + j] = s * (v[5 + 4 * i + j] - v[4 + 4 * i] * along);
      m[4 * j] += 1;
    }
    const first = m[4] * m[8] - m[5] * m[7];
    const second = m[5] * m[6] - m[3] * m[8];
    const third = m[3] * m[7] - m[4] * m[6];
    const factor = 1 / (m[0] * first + m[1] * second + m[2] * third);
    inverse[0] = factor * first;
    inverse[1] = factor * (m[2] * m[7] - m[1] * m[8]);
    inverse[2] = factor * (m[1] * m[5] - m[2] * m[4]);
    inverse[3] = factor * second;
    inverse[4] = factor * (m[0] * m[8] - m[2] * m[6]);
    inverse[5] = factor * (m[2] * m[3] - m[0] * m[5]);
    inverse[6] = factor * third;
    inverse[7] = factor * (m[1] * m[6] - m[0] * m[7]);
    inverse[8] = factor * (m[0] * m[4] - m[1] * m[3]);
  }
}
