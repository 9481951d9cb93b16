/**
 * Magnifies a rough cube, again and again around its roughest part. What is smooth soon looks straight. What never
 * does is a crease, a place without a gradient, or a zero at which the sign does not change.
 */
import type { Arena } from '../../numerics/kernels/arena.js';
import { NUDGE, Sampler, type Sampling } from '../shape/sampler.js';
import { CORNERS, CUBES, SIDE, VERTICES } from './brick-layout.js';
import { Brick } from './bricks.js';
import type { Finding, Flaw } from './findings.js';
import { coordinate, type Lattice } from './lattice.js';
import { hasBothSigns, OPPOSED, Roughness, STRAIGHT } from './roughness.js';

/** After the first, each look is half as wide as the last. */
const LOOKS = 16;

export class Lens {
  readonly brick: Brick;
  private readonly roughness: Roughness;
  private sides: readonly number[] = [];

  constructor(
    private readonly lattice: Lattice,
    sampling: Sampling,
    isSampled: boolean,
    arena: Arena,
  ) {
    this.brick = new Brick(lattice, new Sampler(sampling, arena));
    this.roughness = new Roughness(this.brick, isSampled);
  }

  /** Fills the brick with one cube of the lattice and a little more, since formulas often lack derivatives on the axes. */
  aim(index: readonly number[]): void {
    const [low, high] = [0, 1].map((end) => index.map((i, axis) => coordinate(this.lattice, axis, i + end)));
    this.look(
      low.map((x, axis) => (x + high[axis]) / 2),
      low.map((x, axis) => (high[axis] - x) * (1 + 0.05 * NUDGE[axis])),
    );
  }

  /** What is wrong in the cube, if anything. `isCut` says whether its corners have both signs. */
  follow(isCut: boolean): Finding | undefined {
    const { brick } = this;
    let found: Finding | undefined;
    for (let look = 1, excess = SIDE; ; look++, excess *= 2) {
      const sheet = this.opposedSheet();
      if (sheet >= 0 && !isCut) return { flaw: 'hidden', excess, point: this.centreOf(sheet) };
      if (sheet >= 0) found = { flaw: 'bend', excess: excess / 2, point: this.centreOf(sheet) };
      const cube = this.roughest();
      if (cube < 0) return found;
      const point = this.centreOf(cube);
      if (look === LOOKS) return { flaw: this.singularity(cube), excess: Infinity, point };
      if (hasBothSigns(brick, cube)) found = { flaw: 'bend', excess: excess / 2, point };
      this.look(
        point,
        this.sides.map((side) => side / 2),
      );
    }
  }

  /** The view is moved or cut to fit in the box. */
  private look(centre: readonly number[], sides: readonly number[]): void {
    const { low, high } = this.lattice.box;
    this.sides = sides;
    this.brick.sample((axis, offset) => {
      const start = Math.max(low[axis], Math.min(high[axis] - sides[axis], centre[axis] - sides[axis] / 2));
      return Math.min(high[axis], start + (sides[axis] * offset) / SIDE);
    });
    this.roughness.read();
  }

  private centreOf(cube: number): number[] {
    return this.brick.sampler.points.map(
      (column) => (column[CORNERS[8 * cube]] + column[CORNERS[8 * cube + 7]]) / 2,
    );
  }

  /** The most suspicious cube, or -1. Those that are cut come first. */
  private roughest(): number {
    let [best, most] = [-1, 0];
    for (let cube = 0; cube < CUBES; cube++) {
      const suspicion = this.roughness.suspicion(cube) * (hasBothSigns(this.brick, cube) ? 10 : 1);
      if (suspicion > most) [best, most] = [cube, suspicion];
    }
    return best;
  }

  /** A cut cube at which a normal opposes that at another, or -1. */
  private opposedSheet(): number {
    const first = this.brick.signs.findIndex((_, cube) => hasBothSigns(this.brick, cube));
    if (first < 0 || this.roughness.isStraight) return -1;
    // The normal that is farthest from any one is an end of a pair that is about the farthest apart.
    const one = this.farthestFrom(8 * first);
    const other = this.farthestFrom(one);
    return this.roughness.cosine(CORNERS[one], CORNERS[other]) < OPPOSED ? other >> 3 : -1;
  }

  /** Among the corners of the cut cubes, by their places in CORNERS: the one whose normal differs most. */
  private farthestFrom(start: number): number {
    let least = Infinity;
    let farthest = start;
    for (let cube = 0; cube < CUBES; cube++) {
      if (!hasBothSigns(this.brick, cube)) continue;
      for (let place = 8 * cube; place < 8 * cube + 8; place++) {
        const cosine = this.roughness.cosine(CORNERS[start], CORNERS[place]);
        if (cosine >= least) continue;
        least = cosine;
        farthest = place;
      }
    }
    return farthest;
  }

  private singularity(cube: number): Flaw {
    const { brick, roughness } = this;
    const values = brick.sampler.values.subarray(0, VERTICES);
    if (values.every((value) => value >= 0) || values.every((value) => value <= 0)) return 'touch';
    if (roughness.slopes.every((slope) => slope === 0)) return 'step';
    const hasSlopes = CORNERS.subarray(8 * cube, 8 * cube + 8).every(
      (vertex) => roughness.slopes[vertex] > 0,
    );
    return hasSlopes && roughness.alignment(cube) < STRAIGHT ? 'crease' : 'slope';
  }
}
