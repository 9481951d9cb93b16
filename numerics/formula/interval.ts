import {
  abs,
  add,
  apply,
  atMost,
  constant,
  type Expr,
  equal,
  fold,
  isConstant,
  less,
  lookUp,
  max,
  min,
  mul,
  neg,
  ONE,
  type Operation,
  select,
  square,
  sub,
  times,
  ZERO,
} from './expression.js';

/** A lower and an upper bound. NaN in either means that nothing is known. */
export type Interval = readonly [low: Expr, high: Expr];

/**
 * Bounds of an expression by interval arithmetic. They are expressions themselves, so they compile
 * to the same SIMD programs. Rounding is to nearest: callers widen the intervals that they pass.
 */
export function bounds(root: Expr, rangeOf: (name: string) => Interval): Interval {
  return fold<Interval>([root], (e, args) => {
    if (e.op === 'constant') return [e, e];
    if (e.op === 'variable') return rangeOf(e.name);
    if (e.op !== 'lookup') return rule(e.op, args);
    const box = [0, 1].flatMap((end) => args.map((range) => range[end]));
    return e.lookup?.entry === 0
      ? [lookUp(e.lookup.table, 0, box), lookUp(e.lookup.table, 1, box)]
      : EVERYTHING;
  })[0];
}

const EVERYTHING: Interval = [constant(-Infinity), constant(Infinity)];
const UNKNOWN: Interval = [constant(NaN), constant(NaN)];

const hull = (values: readonly Expr[]): Interval => [values.reduce(min), values.reduce(max)];
const holdsZero = ([low, high]: Interval): Expr => mul(atMost(low, ZERO), atMost(ZERO, high));

const choose = (test: Expr, a: Interval, b: Interval): Interval => [
  select(test, a[0], b[0]),
  select(test, a[1], b[1]),
];

/** The hull of op at the corners: right wherever op is monotone in each operand. */
function corners(op: Operation, a: Interval, b: Interval): Interval {
  const ends = (range: Interval): readonly Expr[] =>
    isConstant(range[0]) && range[0] === range[1] ? [range[0]] : range;
  return hull(ends(a).flatMap((x) => ends(b).map((y) => apply(op, x, y))));
}

const magnitude = ([low, high]: Interval): Interval => [
  max(max(low, neg(high)), ZERO),
  max(abs(low), abs(high)),
];

/** Whether the interval holds one of the points offset + k·period. */
function passes([low, high]: Interval, offset: number, period: number): Expr {
  const turn = (x: Expr): Expr => apply('floor', times(1 / period, sub(x, constant(offset))));
  return less(turn(low), turn(high));
}

function wave(op: 'sin' | 'cos', a: Interval, crest: number): Interval {
  const [low, high] = hull(a.map((x) => apply(op, x)));
  return [
    select(passes(a, crest + Math.PI, 2 * Math.PI), constant(-1), low),
    select(passes(a, crest, 2 * Math.PI), ONE, high),
  ];
}

/** A comparison is undecided, not false, where the bounds of an operand are unknown. */
function compared(a: Interval, b: Interval, result: Interval): Interval {
  return choose(mul(atMost(...a), atMost(...b)), result, [ZERO, ONE]);
}

function rule(op: Operation, [a, b, c]: readonly Interval[]): Interval {
  switch (op) {
    case 'add':
    case 'min':
    case 'max':
      return [apply(op, a[0], b[0]), apply(op, a[1], b[1])];
    case 'sub':
      return [sub(a[0], b[1]), sub(a[1], b[0])];
    case 'mul':
      return corners(op, a, b);
    case 'div':
      return choose(holdsZero(b), EVERYTHING, corners(op, a, b));
    case 'pow':
      return choose(less(a[0], ZERO), UNKNOWN, corners(op, a, b));
    case 'neg':
    case 'acos':
      return [apply(op, a[1]), apply(op, a[0])];
    case 'abs':
      return magnitude(a);
    case 'square': {
      const [low, high] = magnitude(a);
      return [square(low), square(high)];
    }
    case 'cosh': {
      const [low, high] = magnitude(a);
      return [apply(op, low), apply(op, high)];
    }
    case 'less':
    case 'atMost':
      return compared(a, b, [apply(op, a[1], b[0]), apply(op, a[0], b[1])]);
    case 'equal': {
      const always = mul(equal(a[0], b[1]), equal(a[1], b[0]));
      return compared(a, b, [always, mul(atMost(a[0], b[1]), atMost(b[0], a[1]))]);
    }
    case 'select': {
      const either: Interval = [min(b[0], c[0]), max(b[1], c[1])];
      const never = mul(equal(a[0], ZERO), equal(a[1], ZERO));
      return choose(add(less(ZERO, a[0]), less(a[1], ZERO)), b, choose(never, c, either));
    }
    case 'sin':
      return wave(op, a, Math.PI / 2);
    case 'cos':
      return wave(op, a, 0);
    case 'tan':
      return choose(passes(a, Math.PI / 2, Math.PI), EVERYTHING, [apply(op, a[0]), apply(op, a[1])]);
    case 'atan2': {
      const meetsBranchCut = mul(holdsZero(a), atMost(b[0], ZERO));
      return choose(meetsBranchCut, [constant(-Math.PI), constant(Math.PI)], corners(op, a, b));
    }
    case 'sign':
    case 'floor':
    case 'sqrt':
    case 'cbrt':
    case 'exp':
    case 'log':
    case 'asin':
    case 'atan':
    case 'sinh':
    case 'tanh':
      return [apply(op, a[0]), apply(op, a[1])];
  }
}
