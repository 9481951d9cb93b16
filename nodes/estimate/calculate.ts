/** A formula in numbers that come from edges, such as the test that ends a loop. */
import { SettingError } from '../../graph/errors.js';
import { constant, type Expr, evaluate, variable } from '../../numerics/formula/expression.js';
import { meaning, scalar } from '../../numerics/formula/meaning.js';
import { parse } from '../../numerics/formula/syntax.js';
import { builtin } from '../builtin.js';
import { blaming } from '../shape/shape.js';

function read(text: string, names: readonly string[]): Expr {
  const known = new Map([
    ['pi', (): Expr => constant(Math.PI)],
    ...names.map((name) => [name, (): Expr => variable(name)] as const),
  ]);
  return blaming(['value'], () => scalar(meaning(parse(text), { names: known, functions: new Map() }), 0));
}

export const calculateNode = builtin('calculate', {
  check({ value, with: numbers }) {
    read(value, Object.keys(numbers));
    return {};
  },
  compute({ value: text, with: numbers, warning }, context) {
    const [value] = evaluate([read(text, Object.keys(numbers))], (name) => Number(numbers[name]));
    if (!Number.isFinite(value))
      throw new SettingError(['value'], `it is ${value} for ${JSON.stringify(numbers)}.`);
    if (value !== 0 && warning !== undefined) context.warn(warning);
    return { value, holds: value !== 0 };
  },
});
