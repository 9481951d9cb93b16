/** The nearest point of the zero set in cubes: the nearest quadrature point, in ever smaller boxes around it. */
import { restrict } from '../../numerics/quadrature/bernstein.js';
import { ImplicitRule } from '../../numerics/quadrature/implicit.js';
import { productRule } from '../../numerics/quadrature/rules.js';
import type { ImplicitGeometry } from '../geometry/geometry.js';
import { cubePolynomials } from '../geometry/cube-polynomials.js';
import type { Point } from '../shape/point.js';
import type { CellTree } from './nearest.js';

interface Found {
  readonly cell: number;
  readonly xi: Point;
  readonly distance: number;
}

export class ImplicitLocator {
  private readonly rule = new ImplicitRule(productRule(1, 9));
  private readonly polynomialOf: (cell: number) => Float64Array;

  constructor(
    private readonly geometry: ImplicitGeometry,
    private readonly tree: CellTree,
  ) {
    this.polynomialOf = cubePolynomials(geometry.levelset);
  }

  nearest(probe: Point): Found | undefined {
    let best: Found | undefined;
    this.tree.search(
      probe,
      () => best?.distance ?? Infinity,
      (cell) => {
        const found = this.zoom(probe, cell, best?.distance ?? Infinity);
        if (found.distance < (best?.distance ?? Infinity)) best = found;
      },
    );
    return best;
  }

  /** It gives up once the box lies beyond the `record`. */
  private zoom(probe: Point, cell: number, record: number): Found {
    const extents = this.geometry.extents.values.subarray(6 * cell, 6 * cell + 6);
    const gap = (axis: number, xi: number): number => extents[axis] + xi * extents[3 + axis] - probe[axis];
    let best: Found = { cell, xi: [0.5, 0.5, 0.5], distance: Infinity };
    for (let radius = 0.5; radius > 1e-10; radius /= 2) {
      const low = best.xi.map((x) => Math.max(0, Math.min(x - radius, 1 - 2 * radius)));
      const high = low.map((x) => Math.min(1, x + 2 * radius));
      if (Math.hypot(...low.map((x, axis) => Math.max(gap(axis, x), -gap(axis, high[axis]), 0))) > record)
        break;
      const polynomial = this.polynomialOf(cell);
      for (let axis = 0; axis < 3; axis++) restrict(polynomial, axis, low[axis], high[axis]);
      const { points, count } = this.rule.of(polynomial);
      for (let at = 0; at < 4 * count; at += 4) {
        const xi = low.map((x, axis) => x + points[at + axis] * (high[axis] - x));
        const distance = Math.hypot(gap(0, xi[0]), gap(1, xi[1]), gap(2, xi[2]));
        if (distance < best.distance) best = { cell, xi, distance };
      }
      if (best.distance === Infinity) break;
    }
    return best;
  }
}
