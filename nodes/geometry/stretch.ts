/** The rim is made of stretches, each in one cell. */
import type { Point } from '../shape/point.js';

/** The `face` of a stretch that is a segment. */
export const STRAIGHT = -1;

/**
 * A sliver leans on a piece that is at least so many times as wide as it is far. The polynomials of that
 * piece's cell then grow but little on the way to the rim, even at degree 5.
 */
export const SLIVER = 50;

export interface Stretch {
  readonly cell: number;
  /** The cell whose piece bounds the gradient on the stretch: `cell` itself, unless that holds only a sliver. */
  readonly wide: number;
  /** That piece's area for each unit of length along the rim. */
  readonly width: number;
  readonly length: number;
  /** The face of the cube in which it is a curve, as 2·axis + end, or STRAIGHT. */
  readonly face: number;
  /**
   * In the reference cell: a segment's ends, anticlockwise around the piece, or for a curve
   * the low and the high corner of the part of the face that is meant.
   */
  readonly ends: readonly [Point, Point];
}
