import { secondEntry } from '../sampled/reader.js';
import {
  add,
  apply,
  constant,
  div,
  type Expr,
  equal,
  fold,
  isZero,
  less,
  type Lookup,
  lookUp,
  mul,
  neg,
  ONE,
  type Operation,
  pow,
  select,
  sqrt,
  square,
  sub,
  sum,
  times,
  ZERO,
} from './expression.js';
import { FormulaError } from './syntax.js';

/** Exact directional derivatives. `rate` gives the derivative of each variable. */
export function differentiate(roots: readonly Expr[], rate: (name: string) => Expr): Expr[] {
  return fold<Expr>(roots, (e, rates) => {
    if (e.op === 'variable') return rate(e.name);
    if (e.op === 'constant' || rates.every(isZero)) return ZERO;
    return e.op === 'lookup' ? lookupRule(e, rates) : chainRule(e.op, e, rates);
  });
}

/** The partial derivatives of several expressions with respect to one variable. */
export const partial = (roots: readonly Expr[], name: string): Expr[] =>
  differentiate(roots, (other) => (other === name ? ONE : ZERO));

/**
 * A slope that is taken as 0 at a = 0, where it may be infinite. Distance functions such as
 * sqrt(max(q, 0)^2) are flat on whole regions with a = 0, and 0·∞ would make them NaN.
 */
const awayFromZero = (a: Expr, slope: Expr): Expr => select(equal(a, ZERO), ZERO, slope);

/** A derivative that sampled data do not have. */
export class RoughnessError extends FormulaError {}

function lookupRule({ lookup, args }: Expr, rates: readonly Expr[]): Expr {
  const { table, entry } = lookup as Lookup;
  if (entry > 3)
    throw new RoughnessError('a shape or data from a file have two derivatives, but this needs a third.');
  const slope = (axis: number): Expr =>
    lookUp(table, entry === 0 ? 1 + axis : secondEntry(entry - 1, axis), args);
  return sum(rates.map((rate, axis) => mul(slope(axis), rate)));
}

function chainRule(op: Operation, e: Expr, [da, db, dc]: readonly Expr[]): Expr {
  const [a, b] = e.args;
  switch (op) {
    case 'add':
      return add(da, db);
    case 'sub':
      return sub(da, db);
    case 'mul':
      return add(mul(da, b), mul(a, db));
    case 'div':
      return mul(sub(da, mul(e, db)), div(ONE, b));
    case 'neg':
      return neg(da);
    case 'square':
      return mul(times(2, a), da);
    case 'less':
    case 'atMost':
    case 'equal':
    case 'sign':
    case 'floor':
      return ZERO;
    case 'select':
      return select(a, db, dc);
    case 'abs':
      return mul(apply('sign', a), da);
    case 'min':
      return select(less(b, a), db, da);
    case 'max':
      return select(less(a, b), db, da);
    case 'sqrt':
      return mul(awayFromZero(a, div(constant(0.5), e)), da);
    case 'cbrt':
      return mul(awayFromZero(a, div(e, times(3, a))), da);
    case 'pow': {
      const byBase = awayFromZero(a, mul(b, pow(a, sub(b, ONE))));
      const byExponent = awayFromZero(a, mul(e, apply('log', a)));
      return add(mul(byBase, da), mul(byExponent, db));
    }
    case 'exp':
      return mul(e, da);
    case 'log':
      return mul(div(ONE, a), da);
    case 'sin':
      return mul(apply('cos', a), da);
    case 'cos':
      return neg(mul(apply('sin', a), da));
    case 'tan':
      return mul(add(ONE, square(e)), da);
    case 'asin':
      return div(da, sqrt(sub(ONE, square(a))));
    case 'acos':
      return neg(div(da, sqrt(sub(ONE, square(a)))));
    case 'atan':
      return div(da, add(ONE, square(a)));
    case 'atan2':
      return mul(sub(mul(b, da), mul(a, db)), div(ONE, add(square(a), square(b))));
    case 'sinh':
      return mul(apply('cosh', a), da);
    case 'cosh':
      return mul(apply('sinh', a), da);
    case 'tanh':
      return mul(sub(ONE, square(e)), da);
  }
}
