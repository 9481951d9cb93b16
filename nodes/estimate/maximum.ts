import { abs, type Expr } from '../../numerics/formula/expression.js';
import { FormReader } from '../assembly/form.js';
import { asOwnSettings } from '../assembly/gaps.js';
import { reducer } from '../assembly/reduce.js';
import { repeatedly } from '../assembly/repeats.js';
import { sketchReader } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { isSlab } from '../geometry/geometry.js';
import { blaming } from '../shape/shape.js';

const read = (reader: FormReader, text: string): Expr[] =>
  blaming(['value'], () => reader.chart.locate([abs(reader.readScalar(text))]));

export const maximumNode = builtin('maximum', {
  takesAnySpace: true,
  check(settings, definitions) {
    const reader = sketchReader(settings, definitions);
    if (reader) read(reader, settings.value);
    return {};
  },
  async compute({ value: text, quadrature, ...given }, context) {
    const [value] = await asOwnSettings({ form: 'value' }, () =>
      repeatedly(
        context,
        { ...given, definitions: context.definitions },
        ['maximum', text, quadrature],
        (own) => {
          const reader = new FormReader(own);
          return reducer(context, reader, isSlab(own.on) ? 'dsdt' : 'ds', [], read(reader, text), quadrature);
        },
      ),
    );
    return { value };
  },
});
