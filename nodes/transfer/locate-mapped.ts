/** The nearest point of a surface of curved triangles. */
import type { Arena } from '../../numerics/kernels/arena.js';
import { CellMap } from '../geometry/cell-map.js';
import { Cut } from '../geometry/cut.js';
import type { PiecewiseGeometry } from '../geometry/geometry.js';
import { dot, minus, type Point } from '../shape/point.js';
import { Batch } from '../space/batch.js';
import type { BatchPlan } from '../space/batch-plan.js';
import { type CellTree, nearestInTriangle } from './nearest.js';

/** A point of a curved triangle, with the derivatives of its position along s and t. */
interface Spot {
  readonly s: number;
  readonly t: number;
  readonly position: Point;
  readonly tangents: readonly Point[];
  readonly cell: number;
  readonly xi: Point;
  /** The square of the distance to the probe. */
  readonly squared: number;
}

export class MappedLocator {
  private readonly batch: Batch;
  private readonly outputs: readonly Float64Array[];
  private readonly cut: Cut;

  /** The plan gives the position and the Jacobian. `bulge` bounds how far the deformation moves a point. */
  constructor(
    private readonly geometry: PiecewiseGeometry,
    private readonly tree: CellTree,
    private readonly bulge: number,
    plan: BatchPlan,
    arena: Arena,
  ) {
    this.batch = new Batch(plan, arena);
    this.outputs = this.batch.outputs();
    this.cut = new Cut(geometry);
  }

  nearest(probe: Point): Spot | undefined {
    let best: Spot | undefined;
    const reach = (): number => Math.sqrt(best?.squared ?? Infinity) + this.bulge;
    this.tree.search(probe, reach, (cell) => {
      for (let triangle = 0; triangle < this.cut.of(cell).count - 2; triangle++) {
        const [a, b, c] = [0, triangle + 1, triangle + 2].map((corner) => this.flatCorner(cell, corner));
        const { s, t, squared } = nearestInTriangle(minus(b, a), minus(c, a), minus(probe, a));
        if (Math.sqrt(squared) > reach()) continue;
        const spot = this.descend(probe, cell, triangle, s, t, best?.squared ?? Infinity);
        if (spot.squared < (best?.squared ?? Infinity)) best = spot;
      }
    });
    return best;
  }

  private flatCorner(cell: number, corner: number): Point {
    return new CellMap(this.geometry, cell).pointOf([
      ...this.cut.corners.subarray(3 * corner, 3 * corner + 3),
    ]);
  }

  /**
   * Gauss-Newton steps within the triangle. They ignore the curvature, and so overshoot where the
   * probe is far away: the step is then scaled by how much of the predicted gain came true.
   * It gives up once the gains are too small to beat the `record`.
   */
  private descend(probe: Point, cell: number, triangle: number, s: number, t: number, record: number): Spot {
    let spot = this.spotAt(probe, cell, triangle, s, t);
    for (let [step, scale] = [0, 1]; step < 60; step++) {
      const [u, v] = spot.tangents;
      const pull = minus(probe, spot.position);
      const next = nearestInTriangle(
        u,
        v,
        pull.map((x, axis) => scale * x + spot.s * u[axis] + spot.t * v[axis]),
      );
      const move = u.map((x, axis) => (next.s - spot.s) * x + (next.t - spot.t) * v[axis]);
      const moved = dot(move, move);
      if (moved <= 1e-22 * (dot(u, u) + dot(v, v))) break;
      const trial = this.spotAt(probe, cell, triangle, next.s, next.t);
      // The change of the slope along the move is accurate even where that of the distance is round-off.
      const onward = trial.tangents[0].map(
        (x, axis) => (next.s - spot.s) * x + (next.t - spot.t) * trial.tangents[1][axis],
      );
      const stiffness = (dot(pull, move) - dot(minus(probe, trial.position), onward)) / moved;
      const isBetter = trial.squared <= spot.squared * (1 + 1e-13);
      scale = isBetter ? 1 / Math.max(stiffness, 0.1) : scale / 2;
      const gain = spot.squared - trial.squared;
      if (isBetter) spot = trial;
      if (isBetter && step > 0 && spot.squared - 100 * Math.abs(gain) > record) break;
    }
    return spot;
  }

  private spotAt(probe: Point, cell: number, triangle: number, s: number, t: number): Spot {
    const { batch, cut } = this;
    const xi = (a: number, b: number): Point => [0, 1, 2].map((axis) => cut.coordinate(triangle, a, b, axis));
    const [a, b, c] = xi(s, t);
    const fill = (): void => {
      batch.addPoint(a, b, c, 0);
      batch.endItem(cell);
    };
    batch.sweep({ mostPoints: 1, fill }, 0, 1, () => {});
    const results = this.outputs.map((column) => column[0]);
    const position = results.slice(0, 3);
    const tangents = [xi(1, 0), xi(0, 1)].map((end) =>
      [3, 6, 9].map((row) => dot(results.slice(row, row + 3), minus(end, xi(0, 0)))),
    );
    const gap = minus(probe, position);
    return { s, t, position, tangents, cell, xi: [a, b, c], squared: dot(gap, gap) };
  }
}
