/** The discrete surface with values on it. A curved triangle of degree k is drawn as k² flat ones. */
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
import { triangulate } from '../geometry/triangulation.js';
import { blaming } from '../shape/shape.js';
import { nodeIndices } from '../space/element.js';
import { numberNodes } from '../space/numbering.js';
import { writeTriangles } from './vtk-xml.js';

/** The small triangles of one curved triangle, three of its nodes each. */
function subdivision(degree: number): number[] {
  const indices = nodeIndices(3, degree);
  const at = (i: number, j: number): number => indices.findIndex(([, s, t]) => s === i && t === j);
  return indices.flatMap(([rest, i, j]) => [
    ...(rest > 0 ? [at(i, j), at(i + 1, j), at(i, j + 1)] : []),
    ...(rest > 1 ? [at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)] : []),
  ]);
}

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
    const { triangles, vertexCount, origins } = await triangulate(context, given.on);
    const sites = { ...(await numberNodes(context, triangles, 3, vertexCount, degree)), degree, origins };

    const names = Object.keys(arrays);
    const pointArrays = [];
    for (const [i, expressions] of readArrays(reader, arrays).entries()) {
      const values = await sampleAt(context, reader.chart, sites, expressions);
      if (!values.every(Number.isFinite))
        context.warn(`"${names[i]}" has no finite value at some points of the VTU file.`);
      pointArrays.push({ name: names[i], components: expressions.length, values });
    }
    const pattern = subdivision(degree);
    const size = sites.cellNodes.length / origins.length;
    const small = new Int32Array(origins.length * pattern.length).map(
      (_, i) => sites.cellNodes[Math.floor(i / pattern.length) * size + pattern[i % pattern.length]],
    );
    return {
      file: await writeTriangles(
        context,
        await sampleAt(context, reader.chart, sites, POSITION),
        small,
        pointArrays,
      ),
    };
  },
});
