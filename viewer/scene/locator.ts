/** Finds the nearest point of a surface in the unit ball. It needs no neighbours, which a thinned surface may lack. */
import { Triangle, Vector3 } from 'three';

export interface Foot {
  readonly place: Vector3;
  readonly normal: Vector3;
  /** The part along the surface of the interpolated vector. */
  readonly vector: Vector3;
}

export class Locator {
  /** Cells along each axis. */
  private readonly count: number;
  /** The triangles within reach of cell c are listed[starts[c]] up to listed[starts[c + 1]]. */
  private readonly starts: Int32Array;
  private readonly listed: Int32Array;
  private readonly triangle = new Triangle();

  /** It serves points within `reach` of the surface. */
  constructor(
    readonly places: ArrayLike<number>,
    private readonly corners: ArrayLike<number>,
    private readonly reach: number,
  ) {
    this.count = Math.min(128, Math.ceil(Math.sqrt(corners.length) / 4));
    const starts = new Int32Array(this.count ** 3 + 2);
    this.visit((cell) => starts[cell + 2]++);
    for (let cell = 2; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    const listed = new Int32Array(starts[starts.length - 1]);
    this.visit((cell, first) => (listed[starts[cell + 1]++] = first));
    [this.starts, this.listed] = [starts, listed];
  }

  footOf(point: Vector3, vectors: ArrayLike<number>): Foot | undefined {
    const { starts, listed, count, corners } = this;
    const cell = this.indexOf(point.x) + count * (this.indexOf(point.y) + count * this.indexOf(point.z));
    const [place, trial, normal, vector] = [new Vector3(), new Vector3(), new Vector3(), new Vector3()];
    let [best, least] = [-1, this.reach ** 2];
    for (let k = starts[cell]; k < starts[cell + 1]; k++) {
      const triangle = this.triangleAt(listed[k]);
      const square = triangle.closestPointToPoint(point, trial).distanceToSquared(point);
      // Rounding leaves a sliver no useful normal.
      if (!(square < least) || triangle.getArea() < 2e-5 * triangle.a.distanceTo(triangle.b) + 1e-12)
        continue;
      [best, least] = [listed[k], square];
      place.copy(trial);
    }
    const weights = best < 0 ? undefined : this.triangleAt(best).getBarycoord(place, trial)?.toArray();
    if (weights === undefined) return undefined;
    weights.forEach((weight, i) =>
      vector.addScaledVector(trial.fromArray(vectors, 3 * corners[best + i]), weight),
    );
    return { place, normal, vector: vector.projectOnPlane(this.triangle.getNormal(normal)) };
  }

  private triangleAt(first: number): Triangle {
    const { triangle, places, corners } = this;
    triangle.a.fromArray(places, 3 * corners[first]);
    triangle.b.fromArray(places, 3 * corners[first + 1]);
    triangle.c.fromArray(places, 3 * corners[first + 2]);
    return triangle;
  }

  private indexOf(x: number): number {
    return Math.max(0, Math.min(this.count - 1, Math.floor(((x + 1) / 2) * this.count)));
  }

  /** Each triangle, by its first place in `corners`, with each cell that its widened box meets. */
  private visit(use: (cell: number, first: number) => void): void {
    const { count, reach } = this;
    const [low, high] = [new Vector3(), new Vector3()];
    for (let first = 0; first < this.corners.length; first += 3) {
      const { a, b, c } = this.triangleAt(first);
      low.copy(a).min(b).min(c).subScalar(reach);
      high.copy(a).max(b).max(c).addScalar(reach);
      for (let k = this.indexOf(low.z); k <= this.indexOf(high.z); k++)
        for (let j = this.indexOf(low.y); j <= this.indexOf(high.y); j++)
          for (let i = this.indexOf(low.x); i <= this.indexOf(high.x); i++)
            use(i + count * (j + count * k), first);
    }
  }
}
