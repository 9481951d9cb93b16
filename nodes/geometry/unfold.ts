/** Keeps a deformation from folding cells. */
import { div, type Expr } from '../../numerics/formula/expression.js';
import { dot, transpose } from '../../numerics/formula/tensor.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { MAX_RULE_DEGREE } from '../../numerics/quadrature/rules.js';
import { chunksOf } from '../mesh/colouring.js';
import { type Corners, cellCountOf, describeVertex, type Mesh } from '../mesh/mesh.js';
import { Batch, type Domain, everyCell } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { nodeIndices } from '../space/element.js';
import { cellNodeCountOf, type Field } from '../space/space.js';
import { Chart } from './frame.js';
import { degreeOf, isMapped, type PiecewiseGeometry } from './geometry.js';
import { MEASURES } from './measures.js';

/** The least share of its volume that the deformation may leave to a cell, at the points of the default rules and elsewhere. */
const [LEAST_VOLUME, LEAST_ANYWHERE] = [0.1, 0.05];
/** A volume that varies less than this over those points cannot fall to zero between them. */
const EVEN = 0.2;

interface FoldData {
  readonly plan: BatchPlan;
  readonly geometry: PiecewiseGeometry;
  readonly degree: number;
  readonly chunks: Chunks;
  /** For each cell: whether it has to be looked at, and then whether it is folded. */
  readonly flags: Uint8Array;
}

/**
 * Points all over the reference cell, in batches. They crowd towards its faces and corners, where the rules have
 * none and polynomials swing most, and lie closer than the nodes of the determinant, whose degree is 3(k - 1), or 2(k - 1) on a triangle.
 */
function closeGrid(degree: number, corners: Corners): Domain[] {
  const steps = (corners - 1) * degree;
  const points = nodeIndices(corners, steps).map((index) => {
    const weights = index.map((i) => Math.sin((Math.PI * i) / (2 * steps)) ** 1.5);
    const total = weights.reduce((sum, weight) => sum + weight);
    return [1, 2, 3, 4].map((i) => (weights[i] ?? 0) / total);
  });
  return Array.from({ length: Math.ceil(points.length / BATCH_POINTS) }, (_, i) =>
    everyCell(points.slice(BATCH_POINTS * i, BATCH_POINTS * (i + 1)).flat()),
  );
}

const foldTask = defineTask('find-folds', ({ plan, geometry, degree, chunks, flags }: FoldData, scratch) => {
  const [least, most] = [new Float64Array(chunks.size), new Float64Array(chunks.size)];
  /** Widens the range of the volume in each of some cells, whose chunk starts at `start`. */
  const gaugeOn = (domain: Domain): ((start: number, from: number, to: number) => void) => {
    const batch = new Batch(plan, scratch);
    const [volume] = batch.outputs();
    return (start, from, to) =>
      batch.sweep(domain, from, to, (first) => {
        for (let item = 0, point = 0, i = first - start; item < batch.itemCount; item++, i++) {
          for (; point < batch.starts[item + 1]; point++) {
            if (!(volume[point] >= least[i])) least[i] = Math.min(least[i], volume[point]);
            if (volume[point] > most[i]) most[i] = volume[point];
          }
        }
      });
  };
  const rules = [
    ...(isMapped(geometry) ? [MEASURES.dx.domain(2 * degree, geometry, undefined)] : []),
    MEASURES.ds.domain(Math.min(2 * degree + 2, MAX_RULE_DEGREE[2]), geometry, undefined),
  ].map(gaugeOn);
  let grids: typeof rules | undefined;
  return {
    inspect(chunk: number): void {
      const [from, to] = [chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)];
      if (!flags.subarray(from, to).includes(1)) return;
      least.fill(Infinity);
      most.fill(0);
      for (const gauge of rules) gauge(from, from, to);
      for (let cell = from, i = 0; cell < to; cell++, i++) {
        if (flags[cell] === 0) continue;
        flags[cell] = Number(!(least[i] > LEAST_VOLUME));
        if (flags[cell] === 1 || most[i] - least[i] < EVEN * least[i]) continue;
        grids ??= closeGrid(degree, geometry.mesh.corners).map(gaugeOn);
        for (const gauge of grids) gauge(from, cell, cell + 1);
        flags[cell] = Number(!(least[i] > LEAST_ANYWHERE));
      }
    },
  };
});

/** The signed volume over that of the flat cell. A triangle's is the area of its shadow on the flat one. */
function volumeShare(chart: Chart): Expr {
  const { determinant, flatDeterminant, cofactor, flatJacobian } = chart.frame();
  const volume =
    chart.symbols.corners === 3 ? dot(transpose(cofactor)[2], transpose(flatJacobian)[2]) : determinant;
  return div(volume, flatDeterminant);
}

function foldDataOf(geometry: PiecewiseGeometry): FoldData {
  const chart = new Chart(geometry);
  const { plan } = planBatch(chart.symbols, [volumeShare(chart)]);
  const chunks = chunksOf(cellCountOf(geometry.mesh));
  return { plan, geometry, degree: degreeOf(geometry), chunks, flags: sharedUint8(chunks.count).fill(1) };
}

/** A cell that is nearly folded, or -1. */
export async function firstFolded(team: Team, geometry: PiecewiseGeometry): Promise<number> {
  const data = foldDataOf(geometry);
  await inParallel(team, foldTask, data, (loop) => loop('inspect', chunkCount(data.chunks)));
  return data.flags.indexOf(1);
}

/**
 * Shrinks, in place, the displacement at the nodes of every cell that is nearly folded.
 * Returns a cell for which that was needed, or -1.
 */
export async function unfold(
  team: Team,
  geometry: PiecewiseGeometry & { readonly displacement: Field },
): Promise<number> {
  const { space, values } = geometry.displacement;
  const { cellNodes } = space;
  const size = cellNodeCountOf(space);
  const data = foldDataOf(geometry);
  const { chunks, flags } = data;

  return inParallel(team, foldTask, data, async (loop) => {
    await loop('inspect', chunkCount(chunks));
    const first = flags.indexOf(1);
    // Each round leaves some nodes less to move, and in the end none at all, so this ends.
    for (let round = 0; flags.includes(1); round++) {
      const shrunk = new Uint8Array(space.nodeCount);
      for (let place = 0; place < cellNodes.length; place++)
        shrunk[cellNodes[place]] |= flags[Math.floor(place / size)];
      for (let i = 0; i < values.length; i++)
        if (shrunk[Math.floor(i / 3)]) values[i] *= round < 20 ? 0.7 : 0;
      for (let place = 0; place < cellNodes.length; place++)
        flags[Math.floor(place / size)] |= shrunk[cellNodes[place]];
      await loop('inspect', chunkCount(chunks));
    }
    return first;
  });
}

/** The warning for a cell whose displacement was shrunk, or not found. */
export const unbent = (mesh: Mesh, cell: number): string =>
  `near ${describeVertex(mesh, mesh.cells[mesh.corners * cell])} the mesh could not be bent all the way to the surface, so results there are less accurate. Raise "cells".`;
