/**
 * The sine, the cosine and the arc tangent in plain arithmetic. Written out, they need no call, and the sine and
 * cosine of one angle share their work. The polynomials interpolate at Chebyshev points, to within 2e-16.
 */
import {
  abs,
  add,
  apply,
  constant,
  div,
  type Expr,
  equal,
  fold,
  less,
  mul,
  neg,
  ONE,
  select,
  square,
  sub,
  times,
  ZERO,
  withOperands,
} from './expression.js';

/** In r², for |r| ≤ π/4: (sin r - r)/r³ and (cos r - 1 + r²/2)/r⁴. For |r| ≤ tan(π/8): (atan r - r)/r³. */
const SINE = [
  -0.16666666666666666, 0.008333333333330887, -0.0001984126983666588, 2.755731605459391e-6,
  -2.5051121875169608e-8, 1.5917412836707387e-10,
];
const COSINE = [
  0.041666666666666664, -0.0013888888888887359, 2.48015872987077e-5, -2.755731724172776e-7,
  2.0876140031390975e-9, -1.138218421447753e-11,
];
const ARC_TANGENT = [
  -0.3333333333333325, 0.19999999999898274, -0.14285714266073962, 0.11111109635062964, -0.09090852509603123,
  0.07691054298962265, -0.06649604617089785, 0.05736276504305233, -0.04483151242111318, 0.022748017702417335,
];

/** π/2 in three parts. The first two have 33 bits, so their multiples are exact up to a million. */
const QUARTER_TURN = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

/** Estrin's scheme, whose steps do not wait for each other as Horner's do. */
function polynomial(coefficients: readonly Expr[], x: Expr): Expr {
  if (coefficients.length === 1) return coefficients[0];
  const pairs = coefficients.flatMap((c, i) =>
    i % 2 === 1 ? [] : i + 1 < coefficients.length ? add(c, mul(coefficients[i + 1], x)) : c,
  );
  return polynomial(pairs, square(x));
}

const floor = (x: Expr): Expr => apply('floor', x);

function sineOrCosine(x: Expr, isSine: boolean): Expr {
  const turns = floor(add(times(2 / Math.PI, x), constant(0.5)));
  const rest = QUARTER_TURN.reduce((r, part) => sub(r, times(part, turns)), x);
  // Past 1e15 an angle has no digits left, and the rest may be anything.
  const r = select(less(ONE, abs(rest)), ZERO, rest);
  const z = square(r);
  const sine = add(r, mul(mul(r, z), polynomial(SINE.map(constant), z)));
  const cosine = add(sub(ONE, times(0.5, z)), mul(square(z), polynomial(COSINE.map(constant), z)));
  const quarters = times(0.25, turns);
  const phase = sub(quarters, floor(quarters));
  const isOdd = equal(abs(sub(phase, constant(0.5))), constant(0.25));
  const value = isSine ? select(isOdd, cosine, sine) : select(isOdd, neg(sine), cosine);
  return select(less(phase, constant(0.5)), value, neg(value));
}

function arcTangent(y: Expr, x: Expr): Expr {
  const isSteep = less(abs(x), abs(y));
  const [small, large] = [select(isSteep, abs(x), abs(y)), select(isSteep, abs(y), abs(x))];
  const isWide = less(times(Math.SQRT2 - 1, large), small);
  const r = div(
    select(isWide, sub(small, large), small),
    select(isWide, add(small, large), select(equal(large, ZERO), ONE, large)),
  );
  const z = square(r);
  const octant = add(
    select(isWide, constant(Math.PI / 4), ZERO),
    add(r, mul(mul(r, z), polynomial(ARC_TANGENT.map(constant), z))),
  );
  const quadrant = select(isSteep, sub(constant(Math.PI / 2), octant), octant);
  const half = select(less(x, ZERO), sub(constant(Math.PI), quadrant), quadrant);
  return select(less(y, ZERO), neg(half), half);
}

/** A formula with more of them than this keeps its calls, which are far shorter. */
const MOST_INLINED = 400;

export function inlineFunctions(roots: readonly Expr[]): readonly Expr[] {
  let count = 0;
  const inlined = fold<Expr>(roots, (e, args) => {
    if (['sin', 'cos', 'atan', 'atan2'].includes(e.op) && ++count <= MOST_INLINED)
      return e.op === 'sin' || e.op === 'cos'
        ? sineOrCosine(args[0], e.op === 'sin')
        : arcTangent(args[0], args.at(1) ?? ONE);
    return withOperands(e, args);
  });
  return count <= MOST_INLINED ? inlined : roots;
}
