/** Sums and maxima over the quadrature points. */
import type { Expr } from '../../numerics/formula/expression.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import type { Geometry } from '../geometry/geometry.js';
import { MEASURES, type MeasureName } from '../geometry/measures.js';
import { chunksOf } from '../mesh/colouring.js';
import type { Pairs } from '../mesh/faces.js';
import { cellCountOf } from '../mesh/mesh.js';
import { FormReader, type FormText } from './form.js';
import { explainingGaps } from './gaps.js';
import { compileValues, type Integral, type Quadrature } from './integral.js';
import { QuadraturePoints } from './points.js';
import { repeatedly } from './repeats.js';
import type { Context } from './scope.js';

interface ReductionData {
  readonly integral: Integral;
  readonly geometry: Geometry;
  readonly facets: Pairs | undefined;
  readonly chunks: Chunks;
  /** The first outputs are added up; of the others the greatest is kept. */
  readonly sums: number;
  /** For each chunk, a number for each output. */
  readonly results: Float64Array;
}

const reductionTask = defineTask(
  'reduce',
  ({ integral, geometry, facets, chunks, sums, results }: ReductionData, scratch) => {
    const points = new QuadraturePoints(integral, geometry, facets, scratch);
    const outputs = points.batch.outputs();
    const gather = (chunk: number): void => {
      const { pointCount } = points.batch;
      outputs.forEach((column, i) => {
        let result = results[chunk * outputs.length + i];
        if (i < sums) for (let point = 0; point < pointCount; point++) result += column[point];
        else
          for (let point = 0; point < pointCount; point++) if (column[point] > result) result = column[point];
        results[chunk * outputs.length + i] = result;
      });
    };
    return {
      reduce: (chunk: number): void =>
        points.sweep(chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1), () => gather(chunk)),
    };
  },
);

/** Nothing if the domain is empty, as the rim of a closed surface is. */
async function prepare(
  team: Team,
  reader: FormReader,
  measure: MeasureName,
  outputs: readonly Expr[],
  quadrature?: Quadrature,
): Promise<Omit<ReductionData, 'sums' | 'results'> | undefined> {
  const geometry = reader.context.on;
  const facets = await MEASURES[measure].facets?.(team, geometry);
  if (facets?.cells.length === 0) return undefined;
  const chunks = chunksOf(facets ? facets.cells.length / 2 : cellCountOf(geometry.mesh));
  return { integral: compileValues(reader, measure, outputs, quadrature), geometry, facets, chunks };
}

/** Compiles what `reduce` does. */
export async function reducer(
  team: Team,
  reader: FormReader,
  measure: MeasureName,
  integrands: readonly Expr[],
  sizes: readonly Expr[],
  quadrature?: Quadrature,
): Promise<(runner: Team) => Promise<number[]>> {
  const [outputs, sums, { context }] = [integrands.length + sizes.length, integrands.length, reader];
  const prepared = await prepare(team, reader, measure, [...integrands, ...sizes], quadrature);
  return async (runner) => {
    const count = prepared ? chunkCount(prepared.chunks) : 0;
    const results = sharedFloat64(count * outputs);
    if (prepared)
      await explainingGaps(context, () =>
        inParallel(runner, reductionTask, { ...prepared, sums, results }, (loop) => loop('reduce', count)),
      );
    return Array.from({ length: outputs }, (_, i) =>
      results.filter((__, k) => k % outputs === i).reduce((a, b) => (i < sums ? a + b : Math.max(a, b)), 0),
    );
  };
}

/** In one pass: the sum of each of the weighted `integrands`, then the greatest of each of `sizes`, which are not negative. */
export const reduce = async (...settings: Parameters<typeof reducer>): Promise<number[]> =>
  (await reducer(...settings))(settings[0]);

/** The value of a form that has no trial or test function. */
export function integrate(
  team: Team,
  context: Context,
  form: FormText,
  quadrature?: Quadrature,
): Promise<number> {
  return repeatedly(team, context, ['integral', form, quadrature], async (own) => {
    const reader = new FormReader(own);
    const terms: Awaited<ReturnType<typeof reducer>>[] = [];
    for (const [measure, integrand] of reader.read(form))
      terms.push(await reducer(team, reader, measure, [integrand], [], quadrature));
    return async (runner) => {
      let total = 0;
      for (const term of terms) total += (await term(runner))[0];
      return total;
    };
  });
}

const itemTask = defineTask(
  'integrate-items',
  ({ integral, geometry, facets, chunks, results }: Omit<ReductionData, 'sums'>, scratch) => {
    const points = new QuadraturePoints(integral, geometry, facets, scratch);
    const { batch } = points;
    const outputs = batch.outputs();
    const gather = (first: number): void => {
      for (let i = 0; i < outputs.length; i++) {
        const column = outputs[i];
        for (let item = 0, point = 0; item < batch.itemCount; item++) {
          let sum = 0;
          for (; point < batch.starts[item + 1]; point++) sum += column[point];
          results[(first + item) * outputs.length + i] += sum;
        }
      }
    };
    return {
      integrate: (chunk: number): void =>
        points.sweep(chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1), gather),
    };
  },
);

/** The integrals of the weighted `integrands` over each cell, or each facet, one item after the other. */
export async function integrateItems(
  team: Team,
  reader: FormReader,
  measure: MeasureName,
  integrands: readonly Expr[],
  quadrature?: Quadrature,
): Promise<{ results: Float64Array; facets: Pairs | undefined }> {
  const data = await prepare(team, reader, measure, integrands, quadrature);
  if (data === undefined) return { results: new Float64Array(), facets: undefined };
  const results = sharedFloat64(data.chunks.count * integrands.length);
  await explainingGaps(reader.context, () =>
    inParallel(team, itemTask, { ...data, results }, (loop) => loop('integrate', chunkCount(data.chunks))),
  );
  return { results, facets: data.facets };
}
