/** Questions about the algebraic form of expressions. */
import { calculate, type Expr, fold, isZero } from './expression.js';

/** The least and greatest degree among the terms of a polynomial. */
export type Degrees = readonly [least: number, greatest: number];

const NO_POLYNOMIAL: Degrees = [0, Infinity];
const NO_TERMS: Degrees = [Infinity, -Infinity];

/** The degrees of each expression as a polynomial, given the degree that each variable counts for. */
export function degrees(roots: readonly Expr[], degreeOf: (name: string) => number): Degrees[] {
  const either = (a: Degrees, b: Degrees): Degrees => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
  return fold<Degrees>(roots, (e, args) => {
    if (isZero(e)) return NO_TERMS;
    if (e.op === 'variable') return [degreeOf(e.name), degreeOf(e.name)];
    if (args.every((arg) => arg[1] <= 0)) return [0, 0];
    const [a, b, c] = args;
    switch (e.op) {
      case 'add':
      case 'sub':
        return either(a, b);
      case 'neg':
        return a;
      case 'mul':
        return [a[0] + b[0], a[1] + b[1]];
      case 'square':
        return [2 * a[0], 2 * a[1]];
      case 'div':
        return b[1] <= 0 ? a : NO_POLYNOMIAL;
      case 'select':
        return a[1] <= 0 ? either(b, c) : NO_POLYNOMIAL;
      default:
        return NO_POLYNOMIAL;
    }
  });
}

const ARITHMETIC = new Set(['add', 'sub', 'mul', 'div', 'neg', 'square']);

/**
 * Whether the two expressions of every pair are equal by the laws of arithmetic alone. They are
 * compared at a generic point, with each other operation replaced by a smooth function of its own,
 * so that no difference can hide in the branch of a conditional.
 */
export function identical(pairs: readonly (readonly [Expr, Expr])[]): boolean {
  const seeds = new Map<string, number>();
  const generic = (name: string): number => {
    if (!seeds.has(name)) seeds.set(name, 1.1 + 0.5 * Math.sin(1 + seeds.size ** 2));
    return seeds.get(name) ?? NaN;
  };
  const values = fold<number>(pairs.flat(), (e, args) => {
    if (e.op === 'constant') return Number.isFinite(e.value) ? e.value : generic(`${e.value}()`);
    if (e.op === 'variable') return generic(e.name);
    if (e.op !== 'lookup' && ARITHMETIC.has(e.op)) return calculate(e.op, args);
    const phase = args.reduce((total, arg, i) => total + (i + 1) * Math.atan(arg), 0);
    return 1.1 + 0.5 * Math.sin(generic(`${e.op}(${e.name})`) * phase);
  });
  return pairs.every((_, i) => {
    const [a, b] = [values[2 * i], values[2 * i + 1]];
    return Math.abs(a - b) <= 1e-10 * (Math.abs(a) + Math.abs(b));
  });
}
