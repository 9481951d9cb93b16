/** Samples expressions and fields at the corners of the triangles that show the discrete surface. */
import { SettingError } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import type { Expr } from '../../numerics/formula/expression.js';
import { POSITION } from '../../numerics/formula/formula.js';
import { meaning } from '../../numerics/formula/meaning.js';
import { parse } from '../../numerics/formula/syntax.js';
import { entries } from '../../numerics/formula/tensor.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { FormReader } from '../assembly/form.js';
import { isField } from '../assembly/scope.js';
import { sketchReader } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { degreeOf } from '../geometry/geometry.js';
import { type Sites, sampleAt } from '../geometry/sample.js';
import { requireMesh } from '../mesh/mesh.js';
import { blaming } from '../shape/shape.js';
import type { Field } from '../space/space.js';
import { tessellate } from './tessellation.js';

const readArray = (reader: FormReader, name: string, text: string): Expr[] =>
  blaming(['arrays', name], () => entries(meaning(parse(text), reader.scopes.of())));

/** Without names, the field is one array, `u`. */
function componentArrays({ chart, context }: FormReader, field: Field): (readonly [string, Expr[]])[] {
  requireMesh(context.on.mesh, field.space.mesh, ['named']);
  const components = chart.field(field);
  return field.space.names?.map((name, i) => [name, [components[i]]]) ?? [['u', [...components]]];
}

/** In one sweep, so that what the groups share, such as the nearest point of the shape, is computed once. */
async function sampleTogether(
  team: Team,
  { chart }: FormReader,
  sites: Sites,
  groups: readonly (readonly Expr[])[],
): Promise<Float64Array[]> {
  const expressions = groups.flat();
  const all = await sampleAt(team, chart, sites, expressions);
  const arrays = groups.map(({ length }) => new Float64Array(sites.cells.length * length));
  await inSlices(team, sites.cells.length, (from, to) => {
    let column = 0;
    groups.forEach(({ length }, k) => {
      for (let c = 0; c < length; c++, column++)
        for (let i = from; i < to; i++) arrays[k][i * length + c] = all[i * expressions.length + column];
    });
  });
  return arrays;
}

function numbersOf(list: unknown, name: string, count: number): number[] {
  const numbers = Array.from((list ?? []) as ArrayLike<unknown>);
  if (numbers.length === count && numbers.every((entry) => typeof entry === 'number')) return numbers;
  throw new SettingError(['labels', name], `it must be a list of ${count} numbers, one for each frame.`);
}

export const drawNode = builtin('output.draw', {
  takesAnySpace: true,
  check(settings, definitions) {
    const reader = sketchReader(settings, definitions);
    if (reader) for (const [name, text] of Object.entries(settings.arrays)) readArray(reader, name, text);
    return {};
  },

  async compute({ arrays: texts, frames: fields = {}, named, labels, ...given }, context) {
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
    const drawn = [
      ...Object.values(given.with ?? {}).filter(isField),
      ...Object.values(fields),
      ...(named ? [named] : []),
    ];
    const degree = Math.max(degreeOf(on), ...drawn.map(({ space }) => space.degree));
    const { sites, triangles } = await tessellate(context, on, degree);

    const own = named ? componentArrays(reader, named) : [];
    const all = [
      ...own,
      ...Object.entries(texts)
        .filter(([name]) => !own.some(([other]) => other === name))
        .map(([name, text]) => [name, readArray(reader, name, text)] as const),
    ];
    const read = all.map(([, expressions]) => expressions);
    const [points, ...sampled] = await sampleTogether(context, reader, sites, [POSITION, ...read]);
    const arrays = all.map(([name], i) => ({
      name,
      components: read[i].length,
      values: sampled[i],
    }));
    const frames = [];
    for (const [i, [name, field]] of Object.entries(fields).entries()) {
      const single = new FormReader({ on, with: { field }, definitions });
      const values = await sampleAt(context, single.chart, sites, readArray(single, name, 'field'));
      frames.push({
        name,
        components: field.space.components,
        values,
        labels: mapValues(lists, (list) => list[i]),
      });
    }
    const gappy = [...frames, ...arrays].filter(({ values }) => !values.every(Number.isFinite));
    if (gappy.length > 0)
      context.warn(
        `at some points of the drawing there is no finite value of ${gappy.map(({ name }) => `"${name}"`).join(', ')}.`,
      );
    return { drawing: { points, triangles, arrays, frames } };
  },
});
