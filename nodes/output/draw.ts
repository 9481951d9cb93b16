/** Samples expressions and fields at the corners of the triangles that show the discrete surface. */
import { SettingError } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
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
import { requireMesh } from '../mesh/mesh.js';
import { blaming } from '../shape/shape.js';
import type { NamedArray } from './drawing.js';
import { tessellate } from './tessellation.js';

const readArray = (reader: FormReader, name: string, text: string): Expr[] =>
  blaming(['arrays', name], () => entries(meaning(parse(text), reader.scopes.of())));

function numbersOf(list: unknown, name: string, count: number): number[] {
  const numbers = Array.from((list ?? []) as ArrayLike<unknown>);
  if (numbers.length === count && numbers.every((entry) => typeof entry === 'number')) return numbers;
  throw new SettingError(['labels', name], `it must be a list of ${count} numbers, one for each frame.`);
}

export const drawNode = builtin('output.draw', {
  check(settings, definitions) {
    const reader = sketchReader(settings, definitions);
    if (reader) for (const [name, text] of Object.entries(settings.arrays)) readArray(reader, name, text);
    return {};
  },

  async compute({ arrays: texts, frames: fields = {}, labels, ...given }, context) {
    const [{ on }, { definitions }] = [given, context];
    const lists = mapValues(labels, (list, name) => numbersOf(list, name, Object.keys(fields).length));
    for (const [name, { space }] of Object.entries(fields)) {
      requireMesh(on.mesh, space.mesh, ['frames']);
      if (Object.hasOwn(texts, name))
        throw new SettingError(
          ['arrays', name],
          `one of the frames is called "${name}". Choose another name.`,
        );
    }
    const reader = new FormReader({ ...given, definitions });
    const drawn = [...Object.values(given.with ?? {}).filter(isField), ...Object.values(fields)];
    const degree = Math.max(degreeOf(on), ...drawn.map(({ space }) => space.degree));
    const { sites, triangles } = await tessellate(context, on, degree);

    const sample = async (from: FormReader, name: string, text: string): Promise<NamedArray> => {
      const expressions = readArray(from, name, text);
      return {
        name,
        components: expressions.length,
        values: await sampleAt(context, from.chart, sites, expressions),
      };
    };
    const arrays = [];
    for (const [name, text] of Object.entries(texts)) arrays.push(await sample(reader, name, text));
    const frames = [];
    for (const [i, [name, field]] of Object.entries(fields).entries()) {
      const array = await sample(new FormReader({ on, with: { field }, definitions }), name, 'field');
      frames.push({ ...array, labels: mapValues(lists, (list) => list[i]) });
    }
    const gappy = [...frames, ...arrays].filter(({ values }) => !values.every(Number.isFinite));
    if (gappy.length > 0)
      context.warn(
        `at some points of the drawing there is no finite value of ${gappy.map(({ name }) => `"${name}"`).join(', ')}.`,
      );
    const points = await sampleAt(context, reader.chart, sites, POSITION);
    return { drawing: { points, triangles, arrays, frames } };
  },
});
