/** The discrete surface with values on it.  */
import type { Expr } from '../../numerics/formula/expression.js';
import { POSITION } from '../../numerics/formula/formula.js';
import { meaning } from '../../numerics/formula/meaning.js';
import { parse } from '../../numerics/formula/syntax.js';
import { entries } from '../../numerics/formula/tensor.js';
import { FormReader } from '../assembly/form.js';
import { isField } from '../assembly/scope.js';
import { sketchReader } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { degreeOf } from '../geometry/geometry.js';
import { sampleAt } from '../geometry/sample.js';

import { blaming } from '../shape/shape.js';
import { drawSurface } from './drawing.js';
import { writeGrid } from './vtk-xml.js';

const readArrays = (reader: FormReader, arrays: Readonly<Record<string, string>>): Expr[][] =>
  Object.entries(arrays).map(([name, text]) =>
    blaming(['arrays', name], () => entries(meaning(parse(text), reader.scopes.of()))),
  );

export const vtuNode = builtin('output.vtu', {
  check(settings, definitions) {
    const reader = sketchReader(settings, definitions);
    if (reader) readArrays(reader, settings.arrays);
    return {};
  },

  async compute({ arrays, ...given }, context) {
    const reader = new FormReader({ ...given, definitions: context.definitions });
    const fields = Object.values(given.with ?? {}).filter(isField);
    const degree = Math.max(degreeOf(given.on), ...fields.map(({ space }) => space.degree));
    const { sites, triangles } = await drawSurface(context, given.on, degree);

    const names = Object.keys(arrays);
    const pointArrays = [];
    for (const [i, expressions] of readArrays(reader, arrays).entries()) {
      const values = await sampleAt(context, reader.chart, sites, expressions);
      if (!values.every(Number.isFinite))
        context.warn(`"${names[i]}" has no finite value at some points of the VTU file.`);
      pointArrays.push({ name: names[i], components: expressions.length, values });
    }
    const points = await sampleAt(context, reader.chart, sites, POSITION);
    return {
      file: await writeGrid(context, { points, cells: triangles, corners: 3, pointArrays, cellArrays: [] }),
    };
  },
});
