/** Bricks of 5×5×5 cubes, whose vertices make one batch. Only those near the surface are ever looked at. */
import { SettingError } from '../../graph/errors.js';
import { Pointwise } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { boundsProgram, type Sampler } from '../shape/sampler.js';
import { describePoint, levelsetOf, roundOff, type Shape } from '../shape/shape.js';
import { type Cubes, subdivide } from '../shape/subdivide.js';
import { CORNERS, CUBE_OFFSETS, CUBES, SIDE, VERTEX_OFFSETS, VERTICES } from './brick-layout.js';
import { coordinate, type Lattice, splitOf, TETRAHEDRA } from './lattice.js';

const MAX_BRICKS = 1_000_000;

/** The bricks of `side` cubes, widened by `slack`, in which the level set may vanish. They are in Morton order. */
export function findBricks(
  shape: Shape,
  lattice: Lattice,
  side = SIDE,
  slack = 0,
  levelset = levelsetOf(shape),
): Cubes {
  if (typeof shape.levelset === 'object' && shape.levelset.exit) {
    throw new SettingError(
      ['levelset'],
      `near ${describePoint(shape.levelset.exit, shape.box)} the surface leaves the file's tetrahedra, so a lattice cannot be laid over them. Give a "box" that they fill, or use "laplace-beltrami" with no "box".`,
    );
  }
  const margin = 4 * roundOff(shape.box) + slack;
  const { low, high } = shape.box;
  return withScratch((arena) => {
    const bounds = new Pointwise(boundsProgram(levelset), arena);
    let bricks: Cubes = new Float64Array(3);
    let span = side;
    while (2 * span < Math.max(...lattice.counts)) span *= 2;
    for (; span >= side; span /= 2) {
      if (bricks.length > 3 * MAX_BRICKS * (SIDE / side) ** 2) {
        throw new SettingError(
          ['cells'],
          'the surface may pass through too many cubes to search them all. Lower "cells".',
        );
      }
      bricks = subdivide(
        bricks,
        bounds,
        (axis, i) =>
          i * span < lattice.counts[axis]
            ? Math.max(coordinate(lattice, axis, i * span) - margin, low[axis] - margin + slack)
            : Infinity,
        (axis, i) =>
          Math.min(coordinate(lattice, axis, (i + 1) * span) + margin, high[axis] + margin - slack),
      );
    }
    return bricks;
  });
}

/**
 * Whether the zero set of a linear function has area in a tetrahedron. A zero counts as positive,
 * so a face that lies in the surface belongs to exactly one cell.
 */
export const isCut = (negatives: number, zeros: number): boolean =>
  negatives > 0 && (negatives + zeros < 4 || zeros === 3);

/** Samples the level set on one brick at a time. */
export class Brick {
  /** The lattice index of its first cube. */
  readonly origin = [0, 0, 0];
  /** For each cube: its negative corners, a bit each, and its zero corners in the next eight bits. */
  readonly signs = new Uint16Array(CUBES);
  private readonly lines = new Float64Array(SIDE + 1);
  private readonly vertexSigns = new Uint16Array(VERTICES);

  constructor(
    readonly lattice: Lattice,
    readonly sampler: Sampler,
  ) {}

  /** Samples the grid whose planes lie at `position(axis, 0 … SIDE)`. */
  sample(position: (axis: number, offset: number) => number): void {
    const { lines, sampler, signs, vertexSigns } = this;
    for (let axis = 0; axis < 3; axis++) {
      const [column, offset] = [sampler.points[axis], VERTEX_OFFSETS[axis]];
      for (let i = 0; i <= SIDE; i++) lines[i] = position(axis, i);
      for (let vertex = 0; vertex < VERTICES; vertex++) column[vertex] = lines[offset[vertex]];
    }
    sampler.run(VERTICES);
    const { values } = sampler;
    for (let vertex = 0; vertex < VERTICES; vertex++)
      vertexSigns[vertex] = Number(values[vertex] < 0) | (Number(values[vertex] === 0) << 8);
    for (let cube = 0; cube < CUBES; cube++) {
      let bits = 0;
      for (let corner = 0; corner < 8; corner++) bits |= vertexSigns[CORNERS[8 * cube + corner]] << corner;
      signs[cube] = bits;
    }
  }

  /** Turns to a brick of the list. */
  visit(bricks: Cubes, brick: number): void {
    for (let axis = 0; axis < 3; axis++) this.origin[axis] = SIDE * bricks[3 * brick + axis];
    this.sample((axis, offset) => coordinate(this.lattice, axis, this.origin[axis] + offset));
  }

  /** A brick at the far walls may reach past the lattice. */
  exists(cube: number): boolean {
    const { origin } = this;
    const { counts } = this.lattice;
    return (
      origin[0] + CUBE_OFFSETS[0][cube] < counts[0] &&
      origin[1] + CUBE_OFFSETS[1][cube] < counts[1] &&
      origin[2] + CUBE_OFFSETS[2][cube] < counts[2]
    );
  }

  /** Where the cube's tetrahedra start in TETRAHEDRA. */
  splitOf(cube: number): number {
    const { origin } = this;
    return splitOf(
      this.lattice,
      origin[0] + CUBE_OFFSETS[0][cube],
      origin[1] + CUBE_OFFSETS[1][cube],
      origin[2] + CUBE_OFFSETS[2][cube],
    );
  }

  /** The cube's cut tetrahedra, a bit each. */
  cutTetrahedra(cube: number): number {
    const bits = this.signs[cube];
    if ((bits & 255) === 0 || bits === 255 || !this.exists(cube)) return 0;
    const split = this.splitOf(cube);
    let mask = 0;
    for (let tetrahedron = 0; tetrahedron < 6; tetrahedron++) {
      let counts = 0;
      for (let i = 0; i < 4; i++) counts += (bits >> TETRAHEDRA[split + 4 * tetrahedron + i]) & 0x101;
      if (isCut(counts & 255, counts >> 8)) mask |= 1 << tetrahedron;
    }
    return mask;
  }
}

/** The number of set bits in a mask of tetrahedra. */
export const countOf = (mask: number): number =>
  (mask & 1) + ((mask >> 1) & 1) + ((mask >> 2) & 1) + ((mask >> 3) & 1) + ((mask >> 4) & 1) + (mask >> 5);
