/** Walks the quadrature points of an integral, and stops at the first where the integrand has no finite value. */
import { AXES } from '../../numerics/formula/tensor.js';
import type { Arena } from '../../numerics/kernels/arena.js';
import { type Geometry, isFitted } from '../geometry/geometry.js';
import { MEASURES } from '../geometry/measures.js';
import type { Pairs } from '../mesh/faces.js';
import { Batch, type Domain } from '../space/batch.js';
import { DIRECTION, XI } from '../space/columns.js';
import { NotFinite } from './gaps.js';
import type { Integral } from './integral.js';

export class QuadraturePoints {
  readonly batch: Batch;
  private readonly domain: Domain;
  /** Whether its points lie on the named parts of a rim. */
  private readonly hasParts: boolean;

  constructor(
    { measure, degree, timeDegree, plan }: Integral,
    geometry: Geometry,
    facets: Pairs | undefined,
    arena: Arena,
  ) {
    this.batch = new Batch(plan, arena);
    this.domain = MEASURES[measure].domain(degree, geometry, facets, timeDegree);
    this.hasParts = measure === 'dr' && isFitted(geometry);
  }

  /** `use` gets the first item of each batch. */
  sweep(from: number, to: number, use: (first: number) => void): void {
    const { batch } = this;
    const { firstOutput, columnCount } = batch.plan;
    batch.sweep(this.domain, from, to, (first) => {
      const point = batch.kernels.firstNotFinite(
        batch.addressOf(firstOutput),
        columnCount - firstOutput,
        batch.pointCount,
      );
      if (point >= 0) throw this.gapAt(point);
      use(first);
    });
  }

  private gapAt(point: number): NotFinite {
    const { batch } = this;
    return new NotFinite(
      batch.cells[2 * (batch.starts.findIndex((start) => start > point) - 1)],
      AXES.map((axis) => batch.column(XI[0] + axis)[point]),
      this.hasParts ? batch.column(DIRECTION[1])[point] : undefined,
    );
  }
}
