/** The values of a field at the points of the discrete surface that are nearest to given ones. */
import { type Arena, withScratch } from '../../numerics/kernels/arena.js';
import { inSlices } from '../../numerics/parallel/team.js';
import { largest } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import { Cut } from '../geometry/cut.js';
import { Chart } from '../geometry/frame.js';
import type { Geometry } from '../geometry/geometry.js';
import { cellCountOf, type Mesh, requireMesh } from '../mesh/mesh.js';
import { Batch } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { BoxTree, difference, nearestInTriangle, type Point, product } from './nearest.js';

const CELLS_PER_LEAF = 8;

function cellTree({ vertices, cells }: Mesh): BoxTree {
  const places = 4 * CELLS_PER_LEAF;
  const leaves = new Float64Array(6 * Math.ceil(cells.length / places)).map((_, i) =>
    i % 6 < 3 ? Infinity : -Infinity,
  );
  for (let place = 0; place < cells.length; place++) {
    for (let axis = 0, at = 6 * Math.floor(place / places); axis < 3; axis++, at++) {
      leaves[at] = Math.min(leaves[at], vertices[3 * cells[place] + axis]);
      leaves[at + 3] = Math.max(leaves[at + 3], vertices[3 * cells[place] + axis]);
    }
  }
  return new BoxTree(leaves);
}

/** A point of a curved triangle, with the derivatives of its position along s and t, and the field there. */
interface Spot {
  readonly s: number;
  readonly t: number;
  readonly position: Point;
  readonly tangents: readonly Point[];
  readonly values: readonly number[];
  /** The square of the distance to the probe. */
  readonly squared: number;
}

class Locator {
  private readonly batch: Batch;
  private readonly outputs: readonly Float64Array[];
  private readonly cut: Cut;

  /** The plan gives the position, the Jacobian and the field. `bulge` bounds how far the deformation moves a point. */
  constructor(
    private readonly geometry: Geometry,
    private readonly tree: BoxTree,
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
    this.tree.search(probe, reach, (leaf) => {
      const end = Math.min(cellCountOf(this.geometry.mesh), (leaf + 1) * CELLS_PER_LEAF);
      for (let cell = leaf * CELLS_PER_LEAF; cell < end; cell++) {
        for (let triangle = 0; triangle < this.cut.of(cell).count - 2; triangle++) {
          const [a, b, c] = [0, triangle + 1, triangle + 2].map((corner) => this.flatCorner(cell, corner));
          const { s, t, squared } = nearestInTriangle(
            difference(b, a),
            difference(c, a),
            difference(probe, a),
          );
          if (Math.sqrt(squared) > reach()) continue;
          const spot = this.descend(probe, cell, triangle, s, t, best?.squared ?? Infinity);
          if (spot.squared < (best?.squared ?? Infinity)) best = spot;
        }
      }
    });
    return best;
  }

  private flatCorner(cell: number, corner: number): Point {
    const { vertices, cells } = this.geometry.mesh;
    const xi = this.cut.corners.subarray(3 * corner, 3 * corner + 3);
    return [0, 1, 2].map((axis) => {
      const origin = vertices[3 * cells[4 * cell] + axis];
      return xi.reduce(
        (x, share, i) => x + share * (vertices[3 * cells[4 * cell + 1 + i] + axis] - origin),
        origin,
      );
    });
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
      const pull = difference(probe, spot.position);
      const next = nearestInTriangle(
        u,
        v,
        pull.map((x, axis) => scale * x + spot.s * u[axis] + spot.t * v[axis]),
      );
      const move = u.map((x, axis) => (next.s - spot.s) * x + (next.t - spot.t) * v[axis]);
      const moved = product(move, move);
      if (moved <= 1e-22 * (product(u, u) + product(v, v))) break;
      const trial = this.spotAt(probe, cell, triangle, next.s, next.t);
      // The change of the slope along the move is accurate even where that of the distance is round-off.
      const onward = trial.tangents[0].map(
        (x, axis) => (next.s - spot.s) * x + (next.t - spot.t) * trial.tangents[1][axis],
      );
      const stiffness = (product(pull, move) - product(difference(probe, trial.position), onward)) / moved;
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
      [3, 6, 9].map((row) => product(results.slice(row, row + 3), difference(end, xi(0, 0)))),
    );
    const gap = difference(probe, position);
    return { s, t, position, tangents, values: results.slice(12), squared: product(gap, gap) };
  }
}

export const probeNode = builtin('probe', {
  async compute({ on, field, points: probes }, context) {
    requireMesh(on.mesh, field.space.mesh, ['field']);
    if (probes.length === 0) return { values: [], points: [] };
    const chart = new Chart(on);
    const { position, jacobian } = chart.frame();
    const { plan } = planBatch(chart.symbols, [
      ...position,
      ...jacobian.flat(),
      ...chart.symbols.field(field, 0),
    ]);
    const tree = cellTree(on.mesh);
    // Three components, and some room for what the polynomials do between the nodes.
    const bulge = on.displacement ? 3 * largest(on.displacement.values) : 0;
    const spots: (Spot | undefined)[] = [];
    await inSlices(
      context,
      probes.length,
      (from, to) =>
        withScratch((arena) => {
          const locator = new Locator(on, tree, bulge, plan, arena);
          for (const probe of probes.slice(from, to)) spots.push(locator.nearest(probe));
        }),
      4,
    );
    return {
      values: spots.map((spot) => (field.space.components === 1 ? spot?.values[0] : spot?.values) ?? null),
      points: spots.map((spot) => spot?.position ?? null),
    };
  },
});
