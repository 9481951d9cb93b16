/** Restarted GMRES with the preconditioner on the right, so that the residual which it minimises is the true one. */
import { pause, pauseIsDue, type Team } from '../parallel/team.js';
import { addMultiple, dot, normOf, scale } from '../vector.js';

/** For a residual r: a direction z that nearly solves A z = r, and its image A z. Both are new arrays. */
export type Search = (r: Float64Array) => Promise<[direction: Float64Array, image: Float64Array]>;

export interface Limits {
  /** The norm of the residual at which to stop. */
  readonly target: number;
  readonly maxIterations: number;
  /** Gives up as soon as the rate so far would need twice the iterations that are allowed. */
  readonly isImpatient?: boolean;
  /** The steps of GMRES between two restarts. */
  readonly restart?: number;
}

const RESTART = 40;
/** A whole cycle that leaves this share of the residual would only be repeated by the next. */
const STAGNATION = 0.999;

/** Arnoldi's process, with its Hessenberg matrix made triangular by Givens rotations as it grows. */
class Arnoldi {
  readonly basis: Float64Array[];
  private readonly directions: Float64Array[] = [];
  private readonly columns: number[][] = [];
  private readonly rotations: [cosine: number, sine: number][] = [];
  /** The rotated right side. Its last entry is the residual's norm, up to the sign. */
  private readonly right: number[];

  constructor(r: Float64Array) {
    this.right = [normOf(r)];
    this.basis = [scale(r, 1 / this.right[0])];
  }

  get size(): number {
    return this.directions.length;
  }

  get residual(): number {
    return Math.abs(this.right[this.size]);
  }

  /** Returns false, and changes nothing, if the image adds nothing to the earlier ones. */
  extend(direction: Float64Array, image: Float64Array): boolean {
    const { basis, right, size } = this;
    const column = basis.map((vector) => {
      const product = dot(vector, image);
      addMultiple(image, -product, vector);
      return product;
    });
    const rest = normOf(image);
    this.rotations.forEach(([c, s], i) => {
      [column[i], column[i + 1]] = [c * column[i] + s * column[i + 1], c * column[i + 1] - s * column[i]];
    });
    const length = Math.hypot(column[size], rest);
    if (!(length > 1e-15 * Math.hypot(...column) && length < Infinity)) return false;
    const [cosine, sine] = [column[size] / length, rest / length];
    column[size] = length;
    right.push(-sine * right[size]);
    right[size] *= cosine;
    this.rotations.push([cosine, sine]);
    this.columns.push(column);
    this.directions.push(direction);
    basis.push(scale(image, 1 / (rest || 1)));
    return true;
  }

  /** Adds the best combination of the directions to x. */
  advance(x: Float64Array): void {
    const y = this.right.slice();
    for (let j = this.size - 1; j >= 0; j--) {
      y[j] /= this.columns[j][j];
      for (let i = 0; i < j; i++) y[i] -= this.columns[j][i] * y[j];
      addMultiple(x, y[j], this.directions[j]);
    }
  }

  /** The residual that this leaves. */
  remainder(): Float64Array {
    const r = new Float64Array(this.basis[0].length);
    let weight = this.right[this.size];
    for (let j = this.size - 1; j >= 0; j--) {
      addMultiple(r, this.rotations[j][0] * weight, this.basis[j + 1]);
      weight *= -this.rotations[j][1];
    }
    addMultiple(r, weight, this.basis[0]);
    return r;
  }
}

/** Iterates on A x = b from zero. The caller checks the true residual. */
export async function gmres(
  team: Team,
  search: Search,
  b: Float64Array,
  { target, maxIterations, isImpatient, restart = RESTART }: Limits,
): Promise<{ x: Float64Array; iterations: number; isHopeless: boolean }> {
  const [x, initial] = [new Float64Array(b.length), normOf(b)];
  let [iterations, isHopeless] = [0, false];
  for (let r: Float64Array = b.slice(); ; ) {
    const arnoldi = new Arnoldi(r);
    const start = arnoldi.residual;
    while (arnoldi.size < restart && arnoldi.residual > target && iterations < maxIterations) {
      const done = Math.log(initial / arnoldi.residual) / Math.log(initial / target);
      isHopeless =
        isImpatient === true && 8 * iterations > maxIterations + 16 && iterations > 2 * done * maxIterations;
      if (isHopeless) break;
      team.progress(done);
      const [direction, image] = await search(arnoldi.basis[arnoldi.size]);
      iterations++;
      if (!arnoldi.extend(direction, image)) break;
      if (pauseIsDue()) await pause(team);
    }
    arnoldi.advance(x);
    if (arnoldi.size < restart || arnoldi.residual > STAGNATION * start) return { x, iterations, isHopeless };
    r = arnoldi.remainder();
  }
}
