import { meaning, scalar } from '../../numerics/formula/meaning.js';
import { abs, type Expr } from '../../numerics/formula/expression.js';
import { parse } from '../../numerics/formula/syntax.js';
import { FormReader } from '../assembly/form.js';
import { reducer } from '../assembly/reduce.js';
import { repeatedly } from '../assembly/repeats.js';
import { sketchReader } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { isSlab } from '../geometry/geometry.js';
import { blaming } from '../shape/shape.js';

const read = ({ chart, scopes }: FormReader, text: string): Expr[] =>
  blaming(['value'], () => chart.locate([abs(scalar(meaning(parse(text), scopes.of()), 0))]));

export const maximumNode = builtin('maximum', {
  takesAnySpace: true,
  check(settings, definitions) {
    const reader = sketchReader(settings, definitions);
    if (reader) read(reader, settings.value);
    return {};
  },
  async compute({ value: text, quadrature, ...given }, context) {
    const [value] = await repeatedly(
      context,
      { ...given, definitions: context.definitions },
      ['maximum', text, quadrature],
      (own) => {
        const reader = new FormReader(own);
        return reducer(context, reader, isSlab(own.on) ? 'dsdt' : 'ds', [], read(reader, text), quadrature);
      },
    );
    return { value };
  },
});
