/** The values and bounds of a shape's level set, for a batch of points or boxes at a time. */
import { SettingError } from '../../graph/errors.js';
import {
  abs,
  constant,
  type Expr,
  less,
  mul,
  select,
  sum,
  times,
  variable,
  ZERO,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf, TIME } from '../../numerics/formula/formula.js';
import { bounds } from '../../numerics/formula/interval.js';
import { compilePointwise, Pointwise, type PointwiseProgram } from '../../numerics/formula/pointwise.js';
import type { Arena } from '../../numerics/kernels/arena.js';
import { type Box, blaming, describePoint, levelsetOf, roundOff, type Shape, sidesOf } from './shape.js';

export const compileLevelset = (
  variables: readonly string[],
  outputs: readonly Expr[],
  isBrief = false,
): PointwiseProgram => blaming(['levelset'], () => compilePointwise(variables, outputs, isBrief));

/** From the low and high x, y and z of a box to a lower and an upper bound of the level set in it, for t in `span`. */
export function boundsProgram(levelset: Expr, span: readonly [number, number] = [0, 0]): PointwiseProgram {
  const ends = COORDINATES.flatMap((name) => [`${name} low`, `${name} high`]);
  return compileLevelset(
    ends,
    bounds(levelset, (name) =>
      name === TIME.name
        ? [constant(span[0]), constant(span[1])]
        : [variable(`${name} low`), variable(`${name} high`)],
    ),
    true,
  );
}

export interface Sampling {
  readonly program: PointwiseProgram;
  readonly box: Box;
}

/** A value that only round-off keeps from zero becomes zero, so that moving or scaling a problem keeps its mesh. */
export function samplingOf(shape: Shape): Sampling {
  const levelset = levelsetOf(shape);
  const gradient = gradientOf(levelset);
  const noise = times(roundOff(shape.box), sum(gradient.map(abs)));
  const isNoise = mul(less(abs(levelset), noise), less(noise, constant(Infinity)));
  return {
    program: compileLevelset(COORDINATES, [select(isNoise, ZERO, levelset), ...gradient]),
    box: shape.box,
  };
}

/** An irrational direction, which leaves every axis and plane of a lattice. */
export const NUDGE: readonly number[] = [Math.SQRT1_2, 1 / Math.PI, Math.LN2];

/** Fill `points`, call `run`, read `values` and `gradient`. */
export class Sampler {
  readonly points: readonly Float64Array[];
  readonly values: Float64Array;
  readonly gradient: readonly Float64Array[];
  private readonly pointwise: Pointwise;

  constructor(
    private readonly sampling: Sampling,
    arena: Arena,
  ) {
    this.pointwise = new Pointwise(sampling.program, arena);
    this.points = this.pointwise.inputs;
    [this.values, ...this.gradient] = this.pointwise.outputs;
  }

  /** A formula such as x/r has no value at isolated points. There it is taken just beside the point. */
  run(count: number): void {
    const { points, values } = this;
    const { box } = this.sampling;
    this.pointwise.run(count);
    let firstGap = 0;
    while (firstGap < count && Number.isFinite(values[firstGap])) firstGap++;
    if (firstGap === count) return;

    const sides = sidesOf(box);
    for (let i = firstGap; i < count; i++) {
      if (Number.isFinite(values[i])) continue;
      points.forEach((column, axis) => {
        const step = NUDGE[axis] * (1e-12 * sides[axis] + roundOff(box));
        column[i] += column[i] + step < box.high[axis] ? step : -step;
      });
    }
    this.pointwise.run(count);
    const gap = values.subarray(0, count).findIndex((value) => !Number.isFinite(value));
    if (gap < 0) return;
    const point = describePoint(
      points.map((column) => column[gap]),
      box,
    );
    const what = Number.isNaN(values[gap]) ? 'not a number' : 'infinite';
    throw new SettingError(
      ['levelset'],
      `the formula is ${what} at ${point}. It needs a value in the whole box: change it, or "box".`,
    );
  }
}
