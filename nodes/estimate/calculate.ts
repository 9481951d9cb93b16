/** A formula in numbers that come from edges, such as the test that ends a loop. */
import { SettingError } from '../../graph/errors.js';
import { constant, type Expr, evaluate, variable } from '../../numerics/formula/expression.js';
import { meaning, scalar } from '../../numerics/formula/meaning.js';
import { parse } from '../../numerics/formula/syntax.js';
import { builtin } from '../builtin.js';
import { blaming } from '../shape/shape.js';

function read(setting: string, text: string, names: readonly string[]): Expr {
  const known = new Map([
    ['pi', (): Expr => constant(Math.PI)],
    ...names.map((name) => [name, (): Expr => variable(name)] as const),
  ]);
  return blaming([setting], () => scalar(meaning(parse(text), { names: known, functions: new Map() }), 0));
}

function valueOf(setting: string, text: string, numbers: Readonly<Record<string, number | boolean>>): number {
  const [value] = evaluate([read(setting, text, Object.keys(numbers))], (name) => Number(numbers[name]));
  if (Number.isFinite(value)) return value;
  throw new SettingError([setting], `it is ${value} for ${JSON.stringify(numbers)}.`);
}

export const calculateNode = builtin('calculate', {
  check({ value, with: numbers }) {
    read('value', value, Object.keys(numbers));
    return {};
  },
  compute({ value: text, with: numbers, warning }, context) {
    const value = valueOf('value', text, numbers);
    if (value !== 0 && warning !== undefined) context.warn(warning);
    return { value, holds: value !== 0 };
  },
});

export const requireNode = builtin('require', {
  check({ that, with: numbers }) {
    read('that', that, Object.keys(numbers));
    return {};
  },
  compute({ that, with: numbers, about, message }) {
    if (valueOf('that', that, numbers) !== 0) return { met: 1 };
    throw new SettingError([about === undefined ? 'that' : 'about'], message);
  },
});
