/** Evaluates expressions once at each node of a numbering: of a space, or of the surface's triangles. */
import type { Expr } from '../../numerics/formula/expression.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { chunksOf } from '../mesh/colouring.js';
import { Batch, type Domain } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { nodeIndices } from '../space/element.js';
import { firstPlaces, type Numbering } from '../space/numbering.js';
import { Cut } from './cut.js';
import type { Chart } from './frame.js';
import type { Geometry } from './geometry.js';

export interface Sites extends Numbering {
  readonly degree: number;
  /** Given if the numbering is of a triangulation, not of the cells. */
  readonly origins?: Int32Array;
}

interface SampleData {
  readonly plan: BatchPlan;
  readonly geometry: Geometry;
  readonly sites: Sites;
  /** The place in `cellNodes` at which each node is evaluated. */
  readonly places: Int32Array;
  readonly chunks: Chunks;
  readonly values: Float64Array;
}

const sampleTask = defineTask(
  'sample',
  ({ plan, geometry, sites, places, chunks, values }: SampleData, scratch) => {
    const { cellNodes, degree, origins } = sites;
    const nodes = nodeIndices(origins ? 3 : 4, degree).map((index) =>
      index.slice(1).map((share) => share / degree),
    );
    const size = nodes.length;
    const batch = new Batch(plan, scratch);
    const outputs = batch.outputs();
    const cut = new Cut(geometry);
    const domain: Domain = {
      mostPoints: size,
      fill(_, item) {
        const cell = origins ? origins[item] >> 1 : item;
        const triangle = origins ? origins[item] & 1 : -1;
        if (origins) cut.of(cell);
        for (let j = 0; j < size; j++) {
          if (places[cellNodes[item * size + j]] !== item * size + j) continue;
          const [s, t, u] = nodes[j];
          if (origins)
            batch.addPoint(
              cut.coordinate(triangle, s, t, 0),
              cut.coordinate(triangle, s, t, 1),
              cut.coordinate(triangle, s, t, 2),
              0,
            );
          else batch.addPoint(s, t, u, 0);
        }
        batch.endItem(cell);
      },
    };
    const store = (first: number): void => {
      for (let item = 0; item < batch.itemCount; item++) {
        for (
          let place = (first + item) * size, point = batch.starts[item];
          place < (first + item + 1) * size;
          place++
        ) {
          if (places[cellNodes[place]] !== place) continue;
          for (let i = 0; i < outputs.length; i++)
            values[cellNodes[place] * outputs.length + i] = outputs[i][point];
          point++;
        }
      }
    };
    return {
      sample: (chunk: number): void =>
        batch.sweep(domain, chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1), store),
    };
  },
);

/** Expression e at node i is result[i·expressions.length + e]. */
export async function sampleAt(
  team: Team,
  chart: Chart,
  sites: Sites,
  expressions: readonly Expr[],
): Promise<Float64Array> {
  const { plan } = planBatch(chart.symbols, chart.locate(expressions));
  const values = sharedFloat64(sites.nodeCount * expressions.length);
  const chunks = chunksOf(sites.origins?.length ?? chart.geometry.mesh.cells.length / 4);
  const data = { plan, geometry: chart.geometry, sites, places: firstPlaces(sites), chunks, values };
  await inParallel(team, sampleTask, data, (loop) => loop('sample', chunkCount(chunks)));
  return values;
}
