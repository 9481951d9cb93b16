/**
 * The map p that carries flat pieces to the zero set of a discrete level set, point by point. It follows
 * J. Grande and A. Reusken, "A higher order finite element method for partial differential equations on surfaces".
 */
import { Failure } from '../../graph/errors.js';
import { COLUMN_LENGTH } from '../../numerics/kernels/layout.js';
import { Projection } from '../levelset/projection.js';
import { describePoint } from '../shape/shape.js';
import { cellInverter } from '../space/affine.js';
import { XI } from '../space/columns.js';
import { defineSupply, type Points, type Supply } from '../space/supply.js';
import type { Lift, PiecewiseGeometry } from './geometry.js';

/**
 * Where each result starts among the columns. The map is A = Dp + n νᵀ by rows, for the curved surface's
 * normal n and the piece's ν. Along the piece that is Dp, and it takes the direction of projection to n.
 */
export const LIFTED = { position: 0, normal: 3, map: 6, isLost: 15 } as const;

/** Where the projection changes areas by more than this factor, it is about to fold. */
const MOST_STRETCH = 20;
/** A lost point in the band has no direction to stabilise along. It is shrunk by this factor, which is then its weight. */
const SHRINKING = 1e-8;

type Lifted = PiecewiseGeometry & { readonly lift: Lift };

class LiftMap {
  private readonly projection: Projection;
  private readonly invert: ReturnType<typeof cellInverter>;
  private readonly levels: Float64Array | undefined;
  private readonly inverse = new Float64Array(9);
  /** The cell's first vertex, and its edges from there. */
  private readonly frame = new Float64Array(12);
  /** ν, and the height over the piece: at the first vertex, its rates along ξ, and at the point. */
  private readonly flatNormal = new Float64Array(3);
  private readonly heights = new Float64Array(5);
  private readonly map = new Float64Array(9);
  private readonly result = new Float64Array(16);

  constructor(private readonly geometry: Lifted) {
    const { source, algorithm } = geometry.lift;
    this.projection = new Projection(source, { algorithm });
    this.invert = cellInverter(geometry.mesh);
    this.levels = 'levels' in geometry ? geometry.levels : undefined;
  }

  fill({ columns, starts, cells, itemCount }: Points, side: number, first: number): void {
    const { result } = this;
    // On a face either cell will do, but the choice must not depend on what the thread did before.
    this.projection.jet.cell = -1;
    for (let item = 0; item < itemCount; item++) {
      if (starts[item] < starts[item + 1]) this.turnTo(cells[2 * item + side]);
      for (let point = starts[item]; point < starts[item + 1]; point++) {
        this.place(columns, XI[side] * COLUMN_LENGTH + point);
        if (!this.carry()) this.stay();
        for (let i = 0; i < result.length; i++) columns[(first + i) * COLUMN_LENGTH + point] = result[i];
      }
    }
  }

  private turnTo(cell: number): void {
    const { frame, inverse, flatNormal, heights, levels } = this;
    const { vertices, cells, corners } = this.geometry.mesh;
    for (let i = 0; i < corners; i++) {
      for (let axis = 0; axis < 3; axis++)
        frame[3 * i + axis] = vertices[3 * cells[corners * cell + i] + axis] - (i > 0 ? frame[axis] : 0);
    }
    this.invert(cell, inverse);
    if (levels === undefined) {
      for (let j = 0; j < 3; j++) flatNormal[j] = inverse[6 + j];
      return;
    }
    for (let i = 0; i < 4; i++) heights[i] = levels[cells[4 * cell + i]] - (i > 0 ? heights[0] : 0);
    for (let j = 0; j < 3; j++)
      flatNormal[j] = heights[1] * inverse[j] + heights[2] * inverse[3 + j] + heights[3] * inverse[6 + j];
    const scale = 1 / Math.hypot(flatNormal[0], flatNormal[1], flatNormal[2]);
    for (let j = 0; j < 3; j++) flatNormal[j] *= scale;
    for (let i = 0; i < 4; i++) heights[i] *= scale;
  }

  private place(columns: Float64Array, at: number): void {
    const { frame, heights } = this;
    const a = columns[at];
    const b = columns[at + COLUMN_LENGTH];
    const c = columns[at + 2 * COLUMN_LENGTH];
    for (let axis = 0; axis < 3; axis++)
      this.projection.point[axis] =
        frame[axis] + a * frame[3 + axis] + b * frame[6 + axis] + c * frame[9 + axis];
    heights[4] = heights[0] + a * heights[1] + b * heights[2] + c * heights[3];
  }

  /** A point off the piece keeps its height. Returns whether the projection converged, and is far from folding. */
  private carry(): boolean {
    const { projection, result, map: m, flatNormal } = this;
    if (!projection.run()) return false;
    projection.differentiate(m);
    const v = projection.jet.values;
    const scale = 1 / Math.sqrt(v[1] * v[1] + v[2] * v[2] + v[3] * v[3]);
    for (let i = 0; i < 3; i++) {
      const normal = scale * v[1 + i];
      result[LIFTED.position + i] = projection.foot[i] + this.heights[4] * normal;
      result[LIFTED.normal + i] = normal;
      for (let j = 0; j < 3; j++) result[LIFTED.map + 3 * i + j] = m[3 * i + j] += normal * flatNormal[j];
    }
    result[LIFTED.isLost] = 0;
    const stretch =
      m[0] * (m[4] * m[8] - m[5] * m[7]) +
      m[1] * (m[5] * m[6] - m[3] * m[8]) +
      m[2] * (m[3] * m[7] - m[4] * m[6]);
    if (this.isStrict()) return Math.abs(stretch) < Infinity;
    return stretch > 1 / MOST_STRETCH && stretch < MOST_STRETCH;
  }

  /** Whether the point is farther from the piece than this share of the cell. */
  private isOff(share: number): boolean {
    const { heights } = this;
    return (
      Math.abs(heights[4]) > share * (Math.abs(heights[1]) + Math.abs(heights[2]) + Math.abs(heights[3]))
    );
  }

  /** Points off the piece only serve to stabilise. */
  private isStrict(): boolean {
    return !this.geometry.lift.isLenient && !this.isOff(1e-9);
  }

  private stay(): void {
    const { result, flatNormal } = this;
    const { point } = this.projection;
    if (this.isStrict())
      throw new Failure(
        `near ${describePoint(point, this.geometry.mesh.box)} the projection onto the curved surface does not converge. Raise "cells".`,
      );
    result.fill(0);
    for (let i = 0; i < 3; i++) {
      result[LIFTED.position + i] = point[i];
      result[LIFTED.normal + i] = flatNormal[i];
      result[LIFTED.map + 4 * i] = this.isOff(0.01) ? SHRINKING : 1;
    }
    result[LIFTED.isLost] = 1;
  }
}

export const liftSupply: (geometry: Lifted) => Supply = defineSupply(
  {
    name: 'lift',
    columnCount: 16,
    limit:
      'a lifted surface gives only first derivatives of fields, and none of its normal. Use geometry.deform.',
  },
  (geometry: Lifted) => {
    const map = new LiftMap(geometry);
    return (points, side, first) => map.fill(points, side, first);
  },
);
