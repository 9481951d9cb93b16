/** What a form may say of edges and faces: their directions, and the values on their two sides. */
import { add, type Expr, less, min, select, sub, times } from '../../numerics/formula/expression.js';
import {
  type Call,
  meaning,
  pairwise,
  requireArguments,
  type Scope,
} from '../../numerics/formula/meaning.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import { describeShape, dot, multiply, type Tensor, unit } from '../../numerics/formula/tensor.js';
import type { Chart } from '../geometry/frame.js';
import { isFitted } from '../geometry/geometry.js';
import type { MeasureName } from '../geometry/measures.js';
import { isSpatial } from './functions.js';

export type Name = readonly [string, (offset: number) => Tensor];

export function refuse(message: string): (offset: number) => never {
  return (offset) => {
    throw new FormulaError(message, offset);
  };
}

export const ON_EDGES: readonly MeasureName[] = ['db', 'de', 'dr'];

/** A place in a form: under which integral, and on which side of a facet. That is only known inside jump, avg and upwind. */
export class Sides {
  constructor(
    private readonly chart: Chart,
    private readonly measure: MeasureName | undefined,
    private readonly side: number | undefined,
  ) {}

  /** A name whose value depends on the side. */
  sided<T>(name: string, value: (side: number) => T): (offset: number) => T {
    const { measure, side } = this;
    return side === undefined
      ? refuse(`"${name}" has two values in an integral over ${measure}. Put it inside jump(…) or avg(…).`)
      : () => value(side);
  }

  onlyIn(wanted: readonly MeasureName[], name: string, value: Name[1]): Name {
    return [
      name,
      this.measure !== undefined && wanted.includes(this.measure)
        ? value
        : refuse(`"${name}" has a meaning only in an integral over ${wanted.join(' or ')}.`),
    ];
  }

  names(): Name[] {
    const { chart, measure, side } = this;
    const hasSides = isFitted(chart.geometry);
    const height = (): Expr => (measure === 'de' ? min(chart.height(0), chart.height(1)) : chart.height(0));
    return [
      [
        'h',
        () =>
          side === undefined
            ? times(0.5, add(chart.frame(0).size, chart.frame(1).size))
            : chart.frame(side).size,
      ],
      this.onlyIn(['df'], 'nf', () => unit(multiply(chart.frame(0).cofactor, chart.symbols.direction(0)))),
      this.onlyIn(
        ON_EDGES,
        'm',
        this.sided('m', (known) => chart.conormal(measure === 'dr' ? 0 : known)),
      ),
      this.onlyIn(ON_EDGES, 'tau', () => chart.tangent(0)),
      this.onlyIn(ON_EDGES, 'he', hasSides ? height : refuse('"he" has a meaning only on a fitted surface.')),
      this.onlyIn(['dr'], 'hr', () => (hasSides ? times(0.5, height()) : chart.rimWidth())),
    ];
  }

  functions(scopeOn: (side: number) => Scope): [string, (call: Call) => Tensor][] {
    const { chart, measure, side } = this;
    const both = (call: Call, count: number): Tensor[][] => {
      if (side !== undefined)
        throw new FormulaError(
          `${call.name} needs two sides: use it once, in an integral over df or de.`,
          call.offset,
        );
      requireArguments(call, count);
      return call.args.map((argument) => [0, 1].map((each) => meaning(argument, scopeOn(each))));
    };
    const across =
      (combine: (a: Expr, b: Expr) => Expr) =>
      (call: Call): Tensor => {
        const [[a, b]] = both(call, 1);
        return pairwise(a, b, call.offset, combine);
      };
    const upwind = (call: Call): Tensor => {
      const [[a, b], winds] = both(call, 2);
      const [first, second] = winds.map((wind, each) => {
        if (!isSpatial(wind))
          throw new FormulaError(
            `expected a velocity here, but this is ${describeShape(wind)}.`,
            call.args[1].offset,
          );
        return dot(
          wind,
          measure === 'de'
            ? chart.conormal(each)
            : multiply(chart.frame(each).cofactor, chart.symbols.direction(each)),
        );
      });
      return pairwise(a, b, call.offset, (own, other) => select(less(second, first), own, other));
    };
    const wide = (call: Call): Tensor => {
      if (measure !== 'dr')
        throw new FormulaError('wide has a meaning only in an integral over dr.', call.offset);
      requireArguments(call, 1);
      return meaning(call.args[0], scopeOn(isFitted(chart.geometry) ? 0 : 1));
    };
    return [
      ['jump', across(sub)],
      ['avg', across((a, b) => times(0.5, add(a, b)))],
      ['upwind', upwind],
      ['wide', wide],
    ];
  }
}
