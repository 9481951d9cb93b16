/**
 * A block Krylov space of T = B⁻¹M, with thick restarts. The basis V is orthonormal in the product of B, in which
 * T is symmetric. That product is definite even if M is singular, so nothing can grow unseen in the kernel of M.
 */
import { BUNDLE } from '../kernels/layout.js';
import { sharedFloat64 } from '../parallel/shared.js';
import type { Team } from '../parallel/team.js';
import type { SparseMatrix } from '../sparse/matrix.js';
import { dot } from '../vector.js';
import { Basis } from './basis.js';
import { bundleOf, inBundles, multiplyBundle, randomBundle } from './bundle.js';
import { type Eigenpair, symmetricEigenpairs } from './dense.js';

export interface Pencil {
  /** B, symmetric and positive definite. */
  readonly definite: SparseMatrix;
  /** M, symmetric and positive semidefinite. */
  readonly mass: SparseMatrix;
  /** B⁻¹ times a bundle, in shared memory. */
  readonly solve: (bundle: Float64Array) => Promise<Float64Array>;
}

/** A direction whose square falls below this share, or below what was subtracted, has lost digits. It gets another pass. */
const INTACT = 1e-4;
/** Enough to raise rounding noise to a direction of its own, unless the whole space is used up. */
const MOST_PASSES = 4;

/** The columns of V are the known eigenvectors, then `size` active ones, and then the `width` that come next. */
export class KrylovSpace {
  size = 0;
  width = 0;
  private readonly rows: number;
  private readonly basis: Basis;
  /** The lower triangle of Vᵀ M V on the active columns. */
  private projected: Float64Array[] = [];
  private next: Float64Array = new Float64Array();
  /** The first active column that T does not map into the active ones. */
  private frontier = 0;
  /** Orthogonal directions in which it leaves them: the coefficients of each, and the square of its image. */
  private leaks: readonly Eigenpair[] = [];

  /** `room` is the most active columns. */
  constructor(
    private readonly team: Team,
    private readonly pencil: Pencil,
    private readonly known: readonly Float64Array[],
    room: number,
  ) {
    this.rows = pencil.mass.rowCount;
    this.basis = new Basis(team, this.rows, known.length + room + BUNDLE);
  }

  async start(seed: number): Promise<void> {
    for (const [i, vectors] of inBundles(this.known).entries())
      await this.basis.store(BUNDLE * i, BUNDLE * i + vectors.length, bundleOf(vectors, this.rows));
    await this.orthonormalise(randomBundle(this.rows, seed));
  }

  /** Makes the next columns active, and finds those after them. */
  async grow(): Promise<void> {
    const { team, basis, pencil, frontier, size, width } = this;
    const first = this.known.length + frontier;
    const load = await multiplyBundle(team, pencil.mass, this.next);
    const couplings = await basis.project(first, this.known.length + size + width, load);
    for (let j = 0; j < width; j++)
      this.projected.push(
        new Float64Array(size + j + 1).map((_, i) =>
          i < frontier ? 0 : couplings[BUNDLE * (i - frontier) + j],
        ),
      );
    const image = await pencil.solve(load);
    await basis.combine(image, -1, first, couplings);
    [this.frontier, this.size] = [size, size + width];
    this.leaks = await this.orthonormalise(image);
  }

  /** The Ritz values, descending, with the norm of T x - θ x for each. */
  async estimates(): Promise<{ value: number; residual: number }[]> {
    return (await this.ritzPairs(this.frontier)).map(({ value, vector }) => ({
      value,
      residual: Math.hypot(
        ...this.leaks.map((leak) => Math.sqrt(Math.abs(leak.value)) * dot(vector, leak.vector)),
      ),
    }));
  }

  /** Keeps just the first Ritz vectors active. */
  async shrink(count: number): Promise<void> {
    const kept = (await this.ritzPairs(0)).slice(0, count);
    await this.basis.rotate(
      this.known.length,
      kept.map(({ vector }) => vector),
    );
    this.projected = kept.map(({ value }, i) => new Float64Array(i + 1).fill(value, i));
    [this.frontier, this.size] = [0, kept.length];
    const end = this.known.length + this.size;
    await this.basis.store(end, end + this.width, this.next);
  }

  /** An active column. */
  column(j: number): Float64Array {
    return this.basis.column(this.known.length + j);
  }

  private ritzPairs(firstEntry: number): Promise<Eigenpair[]> {
    return symmetricEigenpairs(this.team, this.size, (i, j) => this.projected[i][j], firstEntry);
  }

  /** Makes the next columns from a bundle W. Returns the eigenpairs of Wᵀ B W, for the part of W that was new. */
  private async orthonormalise(bundle: Float64Array): Promise<Eigenpair[]> {
    const { team, basis } = this;
    const end = this.known.length + this.size;
    let first: Eigenpair[] | undefined;
    this.next = bundle;
    for (let pass = 1; ; pass++) {
      await basis.store(end, end + BUNDLE, this.next);
      const products = await basis.project(
        0,
        end + BUNDLE,
        await multiplyBundle(team, this.pencil.definite, this.next),
      );
      const directions = await symmetricEigenpairs(team, BUNDLE, (i, j) => {
        let product = products[BUNDLE * (end + i) + j];
        for (let k = 0; k < end; k++) product -= products[BUNDLE * k + i] * products[BUNDLE * k + j];
        return product;
      });
      const squares = directions.map((_, j) => products[BUNDLE * (end + j) + j]);
      const top = first ? 1 : Math.max(...squares) || 1;
      first ??= directions;
      const overlap = products.subarray(0, BUNDLE * end);
      const least = Math.max(INTACT * top, pass < MOST_PASSES ? dot(overlap, overlap) : 0);
      this.width = directions.filter(({ value }) => value > least).length;
      const isLast = this.width === BUNDLE || pass === MOST_PASSES;
      const kept = isLast ? directions.slice(0, this.width) : directions;
      // The new bundle is (W - V Vᵀ B W) times the scaled directions.
      const factors = new Float64Array(products.length);
      kept.forEach(({ value, vector }, j) => {
        const length = Math.sqrt(Math.max(value, 1e-14 * top));
        for (let k = 0; k < end; k++)
          factors[BUNDLE * k + j] = -dot(vector, products.subarray(BUNDLE * k)) / length;
        for (let k = 0; k < BUNDLE; k++) factors[BUNDLE * (end + k) + j] = vector[k] / length;
      });
      this.next = sharedFloat64(bundle.length);
      await basis.combine(this.next, 1, 0, factors);
      if (!isLast) continue;
      await basis.store(end, end + this.width, this.next);
      return first;
    }
  }
}
