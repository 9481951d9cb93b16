/** Evaluates expressions at given points of the cells. */
import type { Expr } from '../../numerics/formula/expression.js';
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { cellNodeCountOf, type Space } from '../space/space.js';
import { Batch, type Domain } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { referenceNodes } from '../space/element.js';
import { firstPlaces } from '../space/numbering.js';
import { constraintOf } from '../mesh/hanging.js';
import type { Chart } from './frame.js';

export interface Sites {
  /** The cell of each point. Points of one cell should follow each other. */
  readonly cells: Int32Array;
  /** Three reference coordinates for each. */
  readonly xi: Float64Array;
}

export const emptySites = (count: number): Sites => ({
  cells: sharedInt32(count),
  xi: sharedFloat64(3 * count),
});

/** The nodes of a space, each in the first cell that has it. */
export function nodeSites(space: Space): Sites {
  const {
    mesh: { cubes, corners },
    degree,
  } = space;
  const [size, nodes] = [cellNodeCountOf(space), referenceNodes(degree, corners).flat()];
  const sites = emptySites(space.nodeCount);
  firstPlaces(space).forEach((place, node) => {
    const cell = Math.floor(place / size);
    sites.cells[node] = cell;
    for (let axis = 0, at = 3 * (place % size); axis < 3; axis++, at++)
      sites.xi[3 * node + axis] = cubes
        ? constraintOf(degree, cubes.hanging[cell]).offsets[at] / 2
        : nodes[at];
  });
  return sites;
}

interface SampleData extends Sites {
  readonly plan: BatchPlan;
  readonly chunks: Chunks;
  readonly values: Float64Array;
}

const LONGEST_RUN = 56;

const sampleTask = defineTask('sample', ({ plan, cells, xi, chunks, values }: SampleData, scratch) => {
  const batch = new Batch(plan, scratch);
  const outputs = batch.outputs();
  /** Where each run of points in one cell starts. */
  const runs = new Int32Array(chunks.size + 1);
  const domain: Domain = {
    mostPoints: LONGEST_RUN,
    fill(_, run) {
      for (let i = runs[run]; i < runs[run + 1]; i++)
        batch.addPoint(xi[3 * i], xi[3 * i + 1], xi[3 * i + 2], 0);
      batch.endItem(cells[runs[run]]);
    },
  };
  const store = (first: number): void => {
    for (let item = 0; item < batch.itemCount; item++) {
      for (let i = runs[first + item], point = batch.starts[item]; i < runs[first + item + 1]; i++, point++)
        for (let e = 0; e < outputs.length; e++) values[i * outputs.length + e] = outputs[e][point];
    }
  };
  return {
    sample(chunk: number): void {
      const [from, to] = [chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)];
      let count = 0;
      for (let i = from; i < to; i++)
        if (i === from || cells[i] !== cells[i - 1] || i - runs[count - 1] === LONGEST_RUN) runs[count++] = i;
      runs[count] = to;
      batch.sweep(domain, 0, count, store);
    },
  };
});

/** Expression e at point i is result[i·expressions.length + e]. */
export async function sampleAt(
  team: Team,
  chart: Chart,
  { cells, xi }: Sites,
  expressions: readonly Expr[],
): Promise<Float64Array> {
  const { plan } = planBatch(chart.symbols, chart.locate(expressions));
  const values = sharedFloat64(cells.length * expressions.length);
  const chunks = { count: cells.length, size: 4096 };
  await inParallel(team, sampleTask, { plan, cells, xi, chunks, values }, (loop) =>
    loop('sample', chunkCount(chunks)),
  );
  return values;
}
