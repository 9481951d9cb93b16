/** Walks the quadrature points of an integral, and stops at the first where the integrand has no finite value. */
import { SettingError } from '../../graph/errors.js';
import { constant, evaluate, ONE } from '../../numerics/formula/expression.js';
import { COORDINATES } from '../../numerics/formula/formula.js';
import { AXES } from '../../numerics/formula/tensor.js';
import type { Arena } from '../../numerics/kernels/arena.js';
import { CellMap } from '../geometry/cell-map.js';
import type { Geometry } from '../geometry/geometry.js';
import { MEASURES } from '../geometry/measures.js';
import type { Pairs } from '../mesh/faces.js';
import { isFile, readData } from '../shape/from-file.js';
import { describePoint } from '../shape/shape.js';
import { Batch, type Domain } from '../space/batch.js';
import { XI } from '../space/columns.js';
import type { Integral } from './integral.js';
import { type Context, isField, isPiecewise, timeOf } from './scope.js';

class NotFinite extends Error {
  /** The point on the undeformed mesh, then the vertices of its cell. */
  constructor(readonly points: readonly ArrayLike<number>[]) {
    super('An integrand is not finite.');
  }
}

/** An integrand without a value, where each of its formulas has one. */
export class GapError extends SettingError {
  constructor(readonly near: string) {
    super(
      ['form'],
      `the integrand is not finite near ${near}. Check it, and the derivatives of its formulas, for a division by zero or an overflow.`,
    );
  }
}

export class QuadraturePoints {
  readonly batch: Batch;
  private readonly domain: Domain;

  constructor(
    { measure, degree, timeDegree, plan }: Integral,
    private readonly geometry: Geometry,
    facets: Pairs | undefined,
    arena: Arena,
  ) {
    this.batch = new Batch(plan, arena);
    this.domain = MEASURES[measure].domain(degree, geometry, facets, timeDegree);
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
      if (point >= 0) throw new NotFinite(this.placeOf(point));
      use(first);
    });
  }

  private placeOf(point: number): ArrayLike<number>[] {
    const { batch } = this;
    const cell = batch.cells[2 * (batch.starts.findIndex((start) => start > point) - 1)];
    const map = new CellMap(this.geometry, cell);
    const xi = AXES.map((axis) => batch.column(XI[0] + axis)[point]);
    const axes = AXES.slice(0, this.geometry.mesh.corners - 1);
    return [xi, [0, 0, 0], ...axes.map((axis) => [0, 0, 0].with(axis, 1))].map((each) => map.pointOf(each));
  }
}

/** Runs an assembly, and puts an integrand without a value down to the coefficient that has none. */
export async function explainingGaps<T>(context: Context, assembly: () => Promise<T>): Promise<T> {
  try {
    return await assembly();
  } catch (error) {
    if (!(error instanceof NotFinite)) throw error;
    const near = describePoint(error.points[0], context.on.mesh.box);
    const bindings = { time: constant(timeOf(context)), variable: () => ONE };
    for (const point of error.points) {
      for (const [name, value] of Object.entries(context.with ?? {})) {
        const [formulas, { definitions }] = isPiecewise(value)
          ? [value.pieces.flat(), value]
          : [isField(value) ? [] : [value].flat(), context];
        const expressions = formulas.map((formula) =>
          readData(formula, definitions, ['with', name], bindings),
        );
        const [bad] = evaluate(expressions, (axis) => point[COORDINATES.indexOf(axis)]).filter(
          (result) => !Number.isFinite(result),
        );
        if (bad === undefined) continue;
        const what = Number.isNaN(bad) ? 'not a number' : 'infinite';
        if (isPiecewise(value))
          throw new SettingError(
            ['with', name],
            `a velocity on the rim is ${what} near ${near}. Check "boundary" and "dirichlet".`,
          );
        throw new SettingError(
          ['with', name],
          `${formulas.some(isFile) ? 'the image does not reach the surface' : `the formula is ${what}`} near ${near}. It needs a value on the whole surface.`,
        );
      }
    }
    throw new GapError(near);
  }
}
