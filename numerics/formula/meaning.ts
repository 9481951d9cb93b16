/** From a syntax tree to expressions: arithmetic, the scalar functions, and the check of shapes. */
import {
  add,
  apply,
  atMost,
  constant,
  div,
  type Expr,
  equal,
  less,
  mul,
  neg,
  ONE,
  type Operation,
  pow,
  select,
  sub,
} from './expression.js';
import { FormulaError, type Syntax } from './syntax.js';
import { describeShape, entries, isScalar, mapEntries, sameShape, shapeOf, type Tensor } from './tensor.js';

export type Call = Extract<Syntax, { kind: 'call' }>;

/** What the names of a text mean. Formulas and forms differ only in this. */
export interface Scope {
  readonly names: ReadonlyMap<string, (offset: number) => Tensor>;
  /** Functions beyond the scalar ones. They get syntax, and may read it in another scope. */
  readonly functions: ReadonlyMap<string, (call: Call, scope: Scope) => Tensor>;
}

const UNARY: readonly Operation[] = [
  'sqrt',
  'exp',
  'log',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
  'abs',
  'sign',
  'floor',
];
export const SCALAR_FUNCTIONS: readonly Operation[] = [...UNARY, 'atan2', 'min', 'max'];

const SCALAR_OPERATORS: Readonly<Record<string, (a: Expr, b: Expr) => Expr>> = {
  '^': pow,
  '<': less,
  '<=': atMost,
  '>': (a, b) => less(b, a),
  '>=': (a, b) => atMost(b, a),
  '==': equal,
  '!=': (a, b) => sub(ONE, equal(a, b)),
};

export function scalar(t: Tensor, offset: number): Expr {
  if (isScalar(t)) return t;
  throw new FormulaError(`expected a scalar here, but this is ${describeShape(t)}.`, offset);
}

const MAX_ENTRIES = 2000;

function withinSize(t: Tensor, offset: number): Tensor {
  if (isScalar(t) || shapeOf(t).reduce((a, b) => a * b) <= MAX_ENTRIES) return t;
  throw new FormulaError(`this has more entries than the limit of ${MAX_ENTRIES}. Split it.`, offset);
}

export function requireArguments(call: Call, count: number): void {
  if (call.args.length === count) return;
  const wanted = count === 1 ? '1 argument' : `${count} arguments`;
  throw new FormulaError(`${call.name} takes ${wanted}, not ${call.args.length}.`, call.offset);
}

/** Combines two tensors of one shape entry by entry. */
export function pairwise(a: Tensor, b: Tensor, offset: number, combine: (a: Expr, b: Expr) => Expr): Tensor {
  if (!sameShape(a, b)) {
    throw new FormulaError(`shapes differ: ${describeShape(a)} meets ${describeShape(b)}.`, offset);
  }
  const others = entries(b);
  return mapEntries(a, (e, i) => combine(e, others[i]));
}

function operate(operator: string, a: Tensor, b: Tensor, offset: number): Tensor {
  if (operator === '+' || operator === '-') return pairwise(a, b, offset, operator === '+' ? add : sub);
  if (operator === '/') return mapEntries(a, (e) => div(e, scalar(b, offset)));
  if (operator !== '*') return SCALAR_OPERATORS[operator](scalar(a, offset), scalar(b, offset));
  if (isScalar(a)) return mapEntries(b, (e) => mul(a, e));
  if (isScalar(b)) return mapEntries(a, (e) => mul(e, b));
  const shapes = `${describeShape(a)} by ${describeShape(b)}`;
  throw new FormulaError(`"*" cannot multiply ${shapes}. Use dot, inner or outer.`, offset);
}

function callFunction(call: Call, scope: Scope): Tensor {
  const own = scope.functions.get(call.name);
  if (own) return withinSize(own(call, scope), call.offset);
  const op = SCALAR_FUNCTIONS.find((name) => name === call.name);
  if (op === undefined) {
    if (scope.names.has(call.name)) {
      throw new FormulaError(`"${call.name}" is not a function. Write * for a product.`, call.offset);
    }
    const known = [...SCALAR_FUNCTIONS, ...scope.functions.keys()];
    throw new FormulaError(`unknown function "${call.name}".`, call.offset, { name: call.name, known });
  }
  const args = call.args.map((arg) => scalar(meaning(arg, scope), arg.offset));
  if ((op === 'min' || op === 'max') && args.length > 2) return args.reduce((a, b) => apply(op, a, b));
  requireArguments(call, UNARY.includes(op) ? 1 : 2);
  return apply(op, ...args);
}

function lookUp(name: string, offset: number, scope: Scope): Tensor {
  const value = scope.names.get(name);
  if (value) return value(offset);
  if (scope.functions.has(name) || SCALAR_FUNCTIONS.some((other) => other === name)) {
    throw new FormulaError(`"${name}" is a function. Write ${name}(…).`, offset);
  }
  throw new FormulaError(`unknown name "${name}".`, offset, { name, known: [...scope.names.keys()] });
}

export function meaning(syntax: Syntax, scope: Scope): Tensor {
  const { offset } = syntax;
  switch (syntax.kind) {
    case 'number':
      return constant(syntax.value);
    case 'name':
      return lookUp(syntax.name, offset, scope);
    case 'call':
      return callFunction(syntax, scope);
    case 'negate':
      return mapEntries(meaning(syntax.operand, scope), neg);
    case 'chain':
      return syntax.links.reduce(
        (left, { operator, operand }) => operate(operator, left, meaning(operand, scope), operand.offset),
        meaning(syntax.first, scope),
      );
    case 'choice': {
      const test = scalar(meaning(syntax.test, scope), offset);
      const [yes, no] = [meaning(syntax.yes, scope), meaning(syntax.no, scope)];
      return pairwise(yes, no, syntax.no.offset, (a, b) => select(test, a, b));
    }
    case 'list': {
      const items = syntax.items.map((item) => meaning(item, scope));
      if (items.every((item) => sameShape(item, items[0]))) return withinSize(items, offset);
      throw new FormulaError('the entries of a list must have the same shape.', offset);
    }
    case 'index': {
      const of = meaning(syntax.of, scope);
      if (!isScalar(of) && syntax.index < of.length) return of[syntax.index];
      throw new FormulaError(
        `${describeShape(of)} has no entry ${syntax.index}. Indices start at 0.`,
        offset,
      );
    }
  }
}
