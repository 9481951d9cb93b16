/**
 * The point of one cell's zero set that is nearest to a target. It lies on an edge, in a face or inside. Those on the
 * edges are roots. From them Newton's method descends along the curve in each face, and then over the patch itself.
 */
import { cellInverter } from '../space/affine.js';
import { type IndexedLevelset, Jet } from './jet.js';

const MOST_STEPS = 60;
/** In cell sizes: the longest step, the one that gives second derivatives, and one that is round-off. */
const [STRIDE, NUDGE, SETTLED] = [0.4, 1e-6, 1e-11];
/** In barycentric coordinates: how far a result may be outside the cell, and a descent on its way. */
const [NOISE, ASTRAY] = [1e-9, 0.5];
const INSIDE = 4;

const vector = (): Float64Array => new Float64Array(3);
const dot = (a: Float64Array, b: Float64Array): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function setUnitCross(result: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < 3; i++) result[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
  const length = Math.sqrt(dot(result, result));
  for (let i = 0; i < 3; i++) result[i] /= length;
}

export class Patch {
  readonly target = vector();
  /** The nearest point of all cells since `forget`, or NaN. */
  readonly best = vector();
  /** Whether the descent that ended there converged. */
  isSettled = false;
  readonly jet: Jet;

  private cell = 0;
  private size = 0;
  private readonly invert: ReturnType<typeof cellInverter>;
  private readonly inverse = new Float64Array(9);
  private readonly corners = [vector(), vector(), vector(), vector()];
  /** The nearest point so far of the face opposite each vertex, and then of the cell. */
  private readonly starts = [vector(), vector(), vector(), vector(), vector()];
  /** The face's unit normal, or zero inside. `slope` is the level set's gradient without its part along that. */
  private readonly wall = vector();
  private readonly slope = vector();
  private readonly tangents = [vector(), vector()];
  private readonly point = vector();
  private readonly trial = vector();
  private readonly offset = vector();
  /** Along the tangents: the gradient of half the squared distance, its Hessian, and the step. */
  private readonly pull = new Float64Array(2);
  private readonly hessian = new Float64Array(4);
  private readonly step = new Float64Array(2);

  constructor(private readonly source: IndexedLevelset) {
    this.jet = new Jet(source);
    this.invert = cellInverter(source.levelset.space.mesh);
  }

  forget(): void {
    this.best.fill(NaN);
    this.isSettled = false;
  }

  search(cell: number): void {
    const { vertices, cells } = this.source.levelset.space.mesh;
    this.cell = cell;
    this.size = Math.cbrt(Math.abs(this.invert(cell, this.inverse)));
    for (let i = 0; i < 4; i++)
      for (let axis = 0; axis < 3; axis++) this.corners[i][axis] = vertices[3 * cells[4 * cell + i] + axis];
    for (const start of this.starts) start.fill(NaN);
    for (let a = 0; a < 3; a++) for (let b = a + 1; b < 4; b++) this.searchEdge(a, b);
    for (let part = 0; part <= INSIDE; part++) this.descend(part);
  }

  /** |a - target|² - |b - target|², without the cancellation. */
  private excess(a: Float64Array, b: Float64Array): number {
    let total = 0;
    for (let i = 0; i < 3; i++) total += (a[i] - b[i]) * (a[i] - this.target[i] + (b[i] - this.target[i]));
    return total;
  }

  private offer(isSettled: boolean): void {
    const { point, best, starts, size } = this;
    if (!(this.excess(point, starts[INSIDE]) >= 0)) starts[INSIDE].set(point);
    // The distance is flat at its minimum, so within round-off the later point, which is the more free, wins.
    let reach = 0;
    for (let i = 0; i < 3; i++) reach = Math.max(reach, Math.abs(point[i] - this.target[i]));
    const noise = 1e-14 * size * reach;
    if (this.excess(point, best) > (isSettled ? Number(!this.isSettled) * noise : -noise)) return;
    best.set(point);
    this.isSettled = isSettled;
  }

  private valueOnEdge(a: number, b: number, share: number): number {
    const { point, corners, jet } = this;
    for (let i = 0; i < 3; i++) point[i] = corners[a][i] + share * (corners[b][i] - corners[a][i]);
    jet.continueTo(this.cell, point, 0);
    return jet.values[0];
  }

  private searchEdge(a: number, b: number): void {
    const parts = 2 * this.source.levelset.space.degree;
    for (let i = 1, before = this.valueOnEdge(a, b, 0); i <= parts; i++) {
      const after = this.valueOnEdge(a, b, i / parts);
      if (before < 0 !== after < 0) {
        this.findRoot(a, b, (i - 1) / parts, i / parts, before < 0);
        for (let face = 0; face < 4; face++)
          if (face !== a && face !== b && !(this.excess(this.point, this.starts[face]) >= 0))
            this.starts[face].set(this.point);
        this.offer(true);
      }
      before = after;
    }
  }

  /** Newton's method, kept within its bracket. It leaves the root in `point`. */
  private findRoot(a: number, b: number, low: number, high: number, rises: boolean): void {
    const { corners } = this;
    for (let step = 0, share = (low + high) / 2; step < MOST_STEPS; step++) {
      const value = this.valueOnEdge(a, b, share);
      let slope = 0;
      for (let i = 0; i < 3; i++) slope += this.jet.values[1 + i] * (corners[b][i] - corners[a][i]);
      if (!(Math.abs(value) > 1e-14 * Math.abs(slope) && high - low > 1e-14)) return;
      if (value < 0 === rises) low = share;
      else high = share;
      share -= value / slope;
      if (!(share >= low && share <= high)) share = (low + high) / 2;
    }
  }

  /** Sets `slope`, and returns whether the point is within the slack of the cell. */
  private read(point: Float64Array, slack: number): boolean {
    const { slope, wall, jet } = this;
    const isNear = jet.continueTo(this.cell, point, slack);
    for (let i = 0; i < 3; i++) slope[i] = jet.values[1 + i];
    const along = dot(slope, wall);
    for (let i = 0; i < 3; i++) slope[i] -= along * wall[i];
    return isNear;
  }

  /** Moves a point along the slope to the zero set, and returns whether it got there. */
  private restore(point: Float64Array): boolean {
    const { slope, jet } = this;
    for (let step = 0; step < 12 && this.read(point, ASTRAY); step++) {
      const share = jet.values[0] / dot(slope, slope);
      for (let i = 0; i < 3; i++) point[i] -= share * slope[i];
      // The next step would be round-off.
      if (share * jet.values[0] <= (1e-8 * this.size) ** 2) return true;
    }
    return false;
  }

  private descend(part: number): void {
    const { point, wall, inverse, corners } = this;
    wall.fill(0);
    if (part < INSIDE) {
      for (let i = 0; i < 3; i++)
        wall[i] = part > 0 ? inverse[3 * part - 3 + i] : inverse[i] + inverse[3 + i] + inverse[6 + i];
      const length = Math.sqrt(dot(wall, wall));
      for (let i = 0; i < 3; i++) wall[i] /= length;
    }
    point.set(this.starts[part]);
    // The zero set may bulge through a face without meeting an edge.
    if (Number.isNaN(point[0])) {
      point.fill(0);
      for (let k = 0; k < 4; k++)
        for (let i = 0; k !== part && i < 3; i++) point[i] += corners[k][i] / (part < INSIDE ? 3 : 4);
      if (!this.restore(point)) return;
    }
    let isMoving = true;
    for (let step = 0; isMoving && step < MOST_STEPS; step++) isMoving = this.advance(part < INSIDE ? 1 : 2);
    if (this.read(point, NOISE)) this.offer(!isMoving);
  }

  /** Sets the tangents, `pull` and `hessian`, which is I - μ ∇²φ for the multiplier μ. */
  private linearise(dimension: number): void {
    const { point, trial, offset, slope, tangents, pull, hessian } = this;
    this.read(point, 0);
    if (dimension === 1) {
      setUnitCross(tangents[0], slope, this.wall);
      tangents[1].fill(0);
    } else {
      trial.fill(0);
      trial[Math.abs(slope[0]) < Math.abs(slope[1]) ? 0 : 1] = 1;
      setUnitCross(tangents[0], slope, trial);
      setUnitCross(tangents[1], slope, tangents[0]);
    }
    for (let i = 0; i < 3; i++) offset[i] = point[i] - this.target[i];
    const nudge = NUDGE * this.size;
    const factor = dot(offset, slope) / dot(slope, slope) / nudge;
    for (let k = 0; k < 2; k++) {
      pull[k] = dot(offset, tangents[k]);
      for (let i = 0; i < 3; i++) trial[i] = point[i] + nudge * tangents[k][i];
      this.read(trial, 0);
      // At the point itself the slope has no part along the tangents.
      for (let j = 0; j < 2; j++) hessian[2 * k + j] = Number(j === k) - factor * dot(slope, tangents[j]);
    }
  }

  /** One damped step. Returns whether another is needed. */
  private advance(dimension: number): boolean {
    const { point, trial, tangents, pull, hessian, step, size } = this;
    this.linearise(dimension);
    const [force, reach] = [Math.hypot(pull[0], pull[1]), Math.sqrt(dot(this.offset, this.offset))];
    if (!(force > 1e-14 * (reach + size))) return false;
    // Past a centre of curvature the Hessian is shifted until it is positive, so that the step still descends.
    const mixed = (hessian[1] + hessian[2]) / 2;
    const least = (hessian[0] + hessian[3]) / 2 - Math.hypot((hessian[0] - hessian[3]) / 2, mixed);
    const shift = Math.max(0, force / (STRIDE * size) - least);
    const determinant = (hessian[0] + shift) * (hessian[3] + shift) - mixed * mixed;
    step[0] = (mixed * pull[1] - (hessian[3] + shift) * pull[0]) / determinant;
    step[1] = (mixed * pull[0] - (hessian[0] + shift) * pull[1]) / determinant;
    const length = Math.hypot(step[0], step[1]);
    for (let share = 1; share * length > SETTLED * size; share /= 2) {
      for (let i = 0; i < 3; i++)
        trial[i] = point[i] + share * (step[0] * tangents[0][i] + step[1] * tangents[1][i]);
      // What a very short Newton step gains is lost in rounding.
      const isLast = shift === 0 && length < 1e-6 * size;
      if (!this.restore(trial) || !(isLast || this.excess(trial, point) < 0)) continue;
      point.set(trial);
      return !isLast && this.read(point, ASTRAY / 2);
    }
    return false;
  }
}
