/** The affine map from the reference cell to a cell of the undeformed mesh. */
import { vertexOf } from '../mesh/mesh.js';
import { cross, dot, minus, type Point } from '../shape/point.js';
import { type Geometry, isImplicit } from './geometry.js';

export class CellMap {
  readonly origin: Point;
  /** The images of the three unit vectors. A triangle's third is normal to it. */
  readonly edges: readonly Point[];

  constructor(geometry: Geometry, cell: number) {
    if (isImplicit(geometry)) {
      const extents = [...geometry.extents.values.subarray(6 * cell, 6 * cell + 6)];
      this.origin = extents.slice(0, 3);
      this.edges = extents.slice(3).map((edge, i) => [0, 0, 0].with(i, edge));
    } else {
      const { mesh } = geometry;
      const [origin, ...others] = Array.from({ length: mesh.corners }, (_, i) => [
        ...vertexOf(mesh, mesh.cells[mesh.corners * cell + i]),
      ]);
      const edges = others.map((vertex) => minus(vertex, origin));
      this.origin = origin;
      this.edges = edges.length === 3 ? edges : [...edges, cross(edges[0], edges[1])];
    }
  }

  /** The image of ξ, less the origin of `other`. Far from (0, 0, 0) that keeps more digits than the image. */
  offsetOf(xi: Point, other: Pick<CellMap, 'origin'> = this): Point {
    return this.origin.map((x, axis) =>
      this.edges.reduce((sum, edge, i) => sum + xi[i] * edge[axis], x - other.origin[axis]),
    );
  }

  pointOf(xi: Point): Point {
    return this.offsetOf(xi, { origin: [0, 0, 0] });
  }

  /** The reference coordinates of the point at an offset from the origin. It need not lie in the cell. */
  referenceOf(offset: Point): Point {
    const { edges } = this;
    return edges.map((edge, i) => {
      const normal = cross(edges[(i + 1) % 3], edges[(i + 2) % 3]);
      return dot(offset, normal) / dot(edge, normal);
    });
  }
}
