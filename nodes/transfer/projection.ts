/** The foot of a point on a segment or in a triangle, for fast marching. */

/** On a lattice, feet often land exactly on an edge. */
const SLACK = 1e-12;

export class Foot {
  /** The weight of each corner, and the distance of the point. */
  readonly weights = new Float64Array(3);
  distance = 0;

  /**
   * Projects the point x on the line through a and b or, unless c is -1, on the plane through all three.
   * All are places in `points`. Returns whether the foot lies between the corners.
   */
  project(points: Float64Array, x: number, a: number, b: number, c: number): boolean {
    let [ee, ef, ff, er, fr] = [0, 0, c < 0 ? 1 : 0, 0, 0];
    for (let axis = 0; axis < 3; axis++) {
      const origin = points[3 * a + axis];
      const e = points[3 * b + axis] - origin;
      const f = c < 0 ? 0 : points[3 * c + axis] - origin;
      const r = points[3 * x + axis] - origin;
      ee += e * e;
      ef += e * f;
      ff += f * f;
      er += e * r;
      fr += f * r;
    }
    const s = (er * ff - fr * ef) / (ee * ff - ef * ef);
    const t = (fr * ee - er * ef) / (ee * ff - ef * ef);
    if (!(s >= -SLACK && t >= -SLACK && s + t <= 1 + SLACK)) return false;
    const { weights } = this;
    weights[1] = Math.min(1, Math.max(0, s));
    weights[2] = Math.min(1 - weights[1], Math.max(0, t));
    weights[0] = 1 - weights[1] - weights[2];
    let square = 0;
    for (let axis = 0; axis < 3; axis++) {
      const origin = points[3 * a + axis];
      const along = s * (points[3 * b + axis] - origin) + (c < 0 ? 0 : t * (points[3 * c + axis] - origin));
      square += (points[3 * x + axis] - origin - along) ** 2;
    }
    this.distance = Math.sqrt(square);
    return true;
  }
}

export const distanceBetween = (points: Float64Array, a: number, b: number): number =>
  Math.sqrt(
    (points[3 * a] - points[3 * b]) ** 2 +
      (points[3 * a + 1] - points[3 * b + 1]) ** 2 +
      (points[3 * a + 2] - points[3 * b + 2]) ** 2,
  );
