/**
 * Scalar expressions as an immutable graph with shared operands. The constructors fold constants
 * and drop zeros and ones, which keeps derivatives small. Equal subexpressions are merged later,
 * when a program is compiled.
 */

import { readerOf, type Table } from '../sampled/table.js';
import { countOperation } from './budget.js';

/** What each operation means. Comparisons give 0 or 1. */
export const operations = {
  add: (a: number, b: number): number => a + b,
  sub: (a: number, b: number): number => a - b,
  mul: (a: number, b: number): number => a * b,
  div: (a: number, b: number): number => a / b,
  neg: (a: number): number => -a,
  square: (a: number): number => a * a,
  less: (a: number, b: number): number => Number(a < b),
  atMost: (a: number, b: number): number => Number(a <= b),
  equal: (a: number, b: number): number => Number(a === b),
  select: (test: number, a: number, b: number): number => (test === 0 ? b : a),
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  min: Math.min,
  max: Math.max,
  sqrt: Math.sqrt,
  cbrt: Math.cbrt,
  pow: Math.pow,
  exp: Math.exp,
  log: Math.log,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
} satisfies Record<string, (...args: number[]) => number>;

export type Operation = keyof typeof operations;

export interface Expr {
  readonly op: Operation | 'constant' | 'variable' | 'lookup';
  readonly args: readonly Expr[];
  /** Of a constant; NaN otherwise. */
  readonly value: number;
  /** Of a variable or a lookup; empty otherwise. */
  readonly name: string;
  readonly lookup?: Lookup;
}

/** With three operands, an entry of a table's jet at that point. With the six of a box, its lower or its upper bound there. */
export interface Lookup {
  readonly table: Table;
  readonly entry: number;
}

export const constant = (value: number): Expr => ({ op: 'constant', args: [], value, name: '' });
export const variable = (name: string): Expr => ({ op: 'variable', args: [], value: NaN, name });

const tableNumbers = new WeakMap<Table, number>();
let tableCount = 0;

/** Its name tells it from other lookups. */
export function lookUp(table: Table, entry: number, args: readonly Expr[]): Expr {
  if (!tableNumbers.has(table)) tableNumbers.set(table, tableCount++);
  return {
    op: 'lookup',
    args,
    value: NaN,
    name: `${tableNumbers.get(table)} ${entry} `,
    lookup: { table, entry },
  };
}

export const ZERO: Expr = constant(0);
export const ONE: Expr = constant(1);

export const isConstant = (e: Expr): boolean => e.op === 'constant';
export const isZero = (e: Expr): boolean => e.value === 0;

export function calculate(op: Operation, values: readonly number[]): number {
  const meaning: (...args: number[]) => number = operations[op];
  return meaning(...values);
}

/** The expression op(args), simplified where that is free. */
export function apply(op: Operation, ...args: Expr[]): Expr {
  countOperation();
  if (args.every(isConstant)) {
    const values = args.map((arg) => arg.value);
    return constant(calculate(op, values));
  }
  return simplified(op, args) ?? { op, args, value: NaN, name: '' };
}

function simplified(op: Operation, [a, b, c]: readonly Expr[]): Expr | undefined {
  switch (op) {
    case 'add':
      return isZero(a) ? b : isZero(b) ? a : undefined;
    case 'sub':
      return isZero(b) ? a : isZero(a) ? neg(b) : undefined;
    case 'mul':
      if (isZero(a) || isZero(b)) return ZERO;
      if (Math.abs(a.value) === 1) return a.value > 0 ? b : neg(b);
      if (Math.abs(b.value) === 1) return b.value > 0 ? a : neg(a);
      return a === b ? square(a) : undefined;
    case 'div':
      return isZero(a) ? ZERO : b.value === 1 ? a : undefined;
    case 'neg':
      return a.op === 'neg' ? a.args[0] : undefined;
    case 'select':
      if (isConstant(a)) return isZero(a) ? c : b;
      return b === c || b.value === c.value ? b : undefined;
    case 'pow':
      return constantPower(a, b.value);
    default:
      return undefined;
  }
}

/** Small integer and half-integer powers, as products: quicker than pow, and tighter to bound. */
function constantPower(base: Expr, exponent: number): Expr | undefined {
  if (!Number.isInteger(2 * exponent) || Math.abs(exponent) > 64) return undefined;
  if (exponent < 0) return div(ONE, pow(base, constant(-exponent)));
  if (exponent === 0) return ONE;
  if (exponent === 1) return base;
  if (exponent % 2 === 0) return square(pow(base, constant(exponent / 2)));
  if (exponent % 1 === 0) return mul(base, pow(base, constant(exponent - 1)));
  return pow(sqrt(base), constant(2 * exponent));
}

export const add = (a: Expr, b: Expr): Expr => apply('add', a, b);
export const sub = (a: Expr, b: Expr): Expr => apply('sub', a, b);
export const mul = (a: Expr, b: Expr): Expr => apply('mul', a, b);
export const div = (a: Expr, b: Expr): Expr => apply('div', a, b);
export const pow = (a: Expr, b: Expr): Expr => apply('pow', a, b);
export const min = (a: Expr, b: Expr): Expr => apply('min', a, b);
export const max = (a: Expr, b: Expr): Expr => apply('max', a, b);
export const less = (a: Expr, b: Expr): Expr => apply('less', a, b);
export const atMost = (a: Expr, b: Expr): Expr => apply('atMost', a, b);
export const equal = (a: Expr, b: Expr): Expr => apply('equal', a, b);
export const neg = (a: Expr): Expr => apply('neg', a);
export const abs = (a: Expr): Expr => apply('abs', a);
export const sqrt = (a: Expr): Expr => apply('sqrt', a);
export const square = (a: Expr): Expr => apply('square', a);
export const select = (test: Expr, a: Expr, b: Expr): Expr => apply('select', test, a, b);
export const times = (factor: number, a: Expr): Expr => mul(constant(factor), a);
export const sum = (terms: readonly Expr[]): Expr => terms.reduce(add, ZERO);

/**
 * Computes a result for every expression from the results of its operands, once each, and returns
 * those of the roots. It keeps its own stack, because a long sum is a deep graph.
 */
export function fold<T>(roots: readonly Expr[], visit: (e: Expr, args: T[]) => T): T[] {
  const results = new Map<Expr, T>();
  const resultOf = (e: Expr): T => results.get(e) as T;
  const stack = roots.toReversed();
  while (stack.length > 0) {
    const depth = stack.length;
    const e = stack[depth - 1];
    if (!results.has(e)) {
      for (let i = e.args.length - 1; i >= 0; i--) {
        if (!results.has(e.args[i])) stack.push(e.args[i]);
      }
      if (stack.length > depth) continue;
      results.set(e, visit(e, e.args.map(resultOf)));
    }
    stack.pop();
  }
  return roots.map(resultOf);
}

/** The same operation on other operands. */
export function withOperands(e: Expr, args: Expr[]): Expr {
  if (e.op === 'constant' || e.op === 'variable' || args.every((arg, i) => arg === e.args[i])) return e;
  return e.op === 'lookup' ? { ...e, args } : apply(e.op, ...args);
}

/** Replaces the variables for which `replacement` gives an expression. */
export function substitute(roots: readonly Expr[], replacement: (name: string) => Expr | undefined): Expr[] {
  return fold<Expr>(roots, (e, args) =>
    e.op === 'variable' ? (replacement(e.name) ?? e) : withOperands(e, args),
  );
}

/** The names of the variables that occur, in order of first use. */
export function variablesOf(roots: readonly Expr[]): string[] {
  const names = new Set<string>();
  fold<void>(roots, (e) => {
    if (e.op === 'variable') names.add(e.name);
  });
  return [...names];
}

/** Values at one point. For many points, compile a program. */
export function evaluate(roots: readonly Expr[], valueOf: (name: string) => number): number[] {
  return fold<number>(roots, (e, args) => {
    if (e.op === 'constant') return e.value;
    if (e.op === 'variable') return valueOf(e.name);
    if (e.op !== 'lookup') return calculate(e.op, args);
    const { table, entry } = e.lookup as Lookup;
    const reader = readerOf(table);
    reader.at(args[0], args[1], args[2], 2);
    return reader.results[entry];
  });
}
