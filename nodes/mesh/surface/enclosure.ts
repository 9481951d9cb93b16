/** What interval arithmetic can prove of the level set in a cube. */
import {
  abs,
  add,
  constant,
  type Expr,
  less,
  max,
  min,
  mul,
  sub,
  sum,
  times,
  variable,
  ZERO,
} from '../../../numerics/formula/expression.js';
import { COORDINATES, gradientOf } from '../../../numerics/formula/formula.js';
import { bounds, type Interval } from '../../../numerics/formula/interval.js';
import { Pointwise } from '../../../numerics/formula/pointwise.js';
import { compileLevelset } from '../../shape/sampler.js';
import { roundOff } from '../../shape/shape.js';
import { type Field, JUMPS, uses } from './field.js';

const RADII = COORDINATES.map((name) => `${name} radius`);
const DIRECTION = COORDINATES.map((name) => `${name} direction`);

function verdicts(levelset: Expr, margin: number): Expr[] {
  const radii = RADII.map((name) => add(variable(name), constant(margin)));
  const ranges = new Map(
    COORDINATES.map((name, axis): [string, Interval] => [
      name,
      [sub(variable(name), radii[axis]), add(variable(name), radii[axis])],
    ]),
  );
  const boundsOf = (root: Expr): Interval => bounds(root, (name) => ranges.get(name) as Interval);
  const [low, high] = boundsOf(levelset);
  // With a NaN at either end nothing is known.
  const isEmpty = less(ZERO, max(low, times(-1, high)));
  if (uses(levelset, ['lookup'])) return [isEmpty, ZERO];
  const slopes = gradientOf(levelset).map(boundsOf);
  const rise = sum(
    slopes.map(([a, b], i) => min(mul(a, variable(DIRECTION[i])), mul(b, variable(DIRECTION[i])))),
  );
  if (uses(levelset, JUMPS)) return [isEmpty, less(ZERO, rise)];
  // The mean value theorem is the sharper test in small cubes: φ differs from its value at the centre by at most this.
  const change = sum(slopes.map(([a, b], i) => mul(max(abs(a), abs(b)), radii[i])));
  return [add(isEmpty, less(change, abs(levelset))), less(ZERO, rise)];
}

/** Fill `centres`, `radii` and `directions`, call `run`, read the flags. */
export class Enclosure {
  readonly centres: readonly Float64Array[];
  readonly radii: readonly Float64Array[];
  readonly directions: readonly Float64Array[];
  /** The level set has no zero in the cube. */
  readonly isEmpty: Float64Array;
  /** It grows along the direction in all of the cube, so the surface there is one sheet. */
  readonly isRising: Float64Array;
  private readonly pointwise: Pointwise;

  constructor({ levelset, shape, arena }: Field) {
    const outputs = verdicts(levelset, 2 * roundOff(shape.box));
    this.pointwise = new Pointwise(
      compileLevelset([...COORDINATES, ...RADII, ...DIRECTION], outputs, true),
      arena,
    );
    const { inputs } = this.pointwise;
    [this.centres, this.radii, this.directions] = [0, 3, 6].map((first) => inputs.slice(first, first + 3));
    [this.isEmpty, this.isRising] = this.pointwise.outputs;
  }

  run(count: number): void {
    this.pointwise.run(count);
  }
}
