/**
 * The mesh deformation of Grande, Lehrenfeld and Reusken, "Analysis of a high order trace finite
 * element method for PDEs on level set surfaces". In each cell, each node x moves along G = ∇φ_h(x)
 * to where the cell's own polynomial φ_h equals the linear interpolant at x. Cells then average.
 */
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import { defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { type Colouring, colour, itemsOf, loopByColour } from '../mesh/colouring.js';
import { Batch, everyCell } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { elementSize, referenceNodes } from '../space/element.js';
import { type Field, type Space, vertexField, withComponents } from '../space/space.js';
import { XI } from '../space/columns.js';
import { Chart } from './frame.js';
import type { MappedGeometry } from './geometry.js';
import { rimOf } from './rim.js';
import { blendSlides, heldAxes } from './sliding.js';

/** How far a node may move, in cube edges. A surface that needs more is not resolved. */
const REACH = 0.5;
const MAX_STEPS = 12;

interface SearchData {
  readonly plan: BatchPlan;
  readonly space: Space;
  readonly colouring: Colouring;
  /** Per node: the axes along which it is held, and a displacement from which the search starts. */
  readonly held: Uint8Array;
  readonly slides: Float64Array | undefined;
  /** Per node: the sum of the displacements that its cells found, and how many did. */
  readonly sums: Float64Array;
  readonly counts: Int32Array;
}

/** Newton's method along a line, for all nodes of a batch of cells at once. */
class Search {
  /** Per point: the node's reference coordinates, and the line's direction in those and in space, a cube edge long. */
  private readonly origins = new Float64Array(3 * BATCH_POINTS);
  private readonly lines = new Float64Array(3 * BATCH_POINTS);
  private readonly directions = new Float64Array(3 * BATCH_POINTS);
  private readonly targets = new Float64Array(BATCH_POINTS);
  /** How far along the line, and the last change of that. */
  private readonly distances = new Float64Array(BATCH_POINTS);
  private readonly changes = new Float64Array(BATCH_POINTS);
  private readonly xi: readonly Float64Array[];
  private readonly outputs: readonly Float64Array[];
  private readonly size: number;

  constructor(
    private readonly data: SearchData,
    private readonly batch: Batch,
  ) {
    this.xi = [0, 1, 2].map((axis) => batch.column(XI[0] + axis));
    this.outputs = batch.outputs();
    this.size = elementSize(data.space.degree);
  }

  run(firstCell: number): void {
    this.changes.fill(0);
    this.forEachNode(firstCell, (point, node) => this.aim(point, node));
    const { slides } = this.data;
    if (slides) {
      this.forEachNode(firstCell, (point, node) =>
        this.slide(point, slides.subarray(3 * node, 3 * node + 3)),
      );
      this.batch.evaluate();
    }
    for (let step = 0; step < MAX_STEPS && this.advance(); step++) this.batch.evaluate();
    this.forEachNode(firstCell, (point, node) => this.record(point, node));
  }

  private forEachNode(firstCell: number, visit: (point: number, node: number) => void): void {
    const { batch, size } = this;
    const { cellNodes } = this.data.space;
    for (let item = 0; item < batch.itemCount; item++) {
      for (let j = 4; j < size; j++)
        visit(batch.starts[item] + j - 4, cellNodes[(firstCell + item) * size + j]);
    }
  }

  private aim(point: number, node: number): void {
    const { outputs, directions } = this;
    const at = 3 * point;
    for (let axis = 0; axis < 3; axis++)
      directions[at + axis] = (this.data.held[node] >> axis) & 1 ? 0 : outputs[GRADIENT + axis][point];
    const scale = outputs[SIZE][point] / Math.hypot(directions[at], directions[at + 1], directions[at + 2]);
    for (let axis = 0; axis < 3; axis++) directions[at + axis] *= scale < Infinity ? scale : 0;
    for (let j = 0; j < 3; j++) {
      this.origins[at + j] = this.xi[j][point];
      this.lines[at + j] = 0;
      for (let i = 0; i < 3; i++)
        this.lines[at + j] += outputs[GRADIENT_MAP + 3 * i + j][point] * directions[at + i];
    }
    this.targets[point] = outputs[LINEAR][point];
    this.distances[point] = 0;
    this.changes[point] = scale < Infinity ? Infinity : 0;
  }

  private slide(point: number, shift: Float64Array): void {
    for (let j = 0; j < 3; j++) {
      for (let i = 0; i < 3; i++)
        this.xi[j][point] += this.outputs[GRADIENT_MAP + 3 * i + j][point] * shift[i];
      this.origins[3 * point + j] = this.xi[j][point];
    }
  }

  /** One Newton step for the points that still move. Returns whether any will need another. */
  private advance(): boolean {
    const { outputs, lines, distances, changes } = this;
    let isMoving = false;
    for (let point = 0; point < this.batch.pointCount; point++) {
      if (!(Math.abs(changes[point]) > SETTLED)) continue;
      let slope = 0;
      for (let j = 0; j < 3; j++) slope += outputs[SLOPE + j][point] * lines[3 * point + j];
      changes[point] = (this.targets[point] - outputs[VALUE][point]) / slope;
      distances[point] = Math.max(-REACH, Math.min(REACH, distances[point] + changes[point]));
      for (let j = 0; j < 3; j++)
        this.xi[j][point] = this.origins[3 * point + j] + distances[point] * lines[3 * point + j];
      isMoving ||= Math.abs(changes[point]) > SETTLED;
    }
    return isMoving;
  }

  private record(point: number, node: number): void {
    if (!(Math.abs(this.changes[point]) <= SETTLED)) return;
    const { sums, counts, slides } = this.data;
    for (let axis = 0; axis < 3; axis++)
      sums[3 * node + axis] +=
        (slides?.[3 * node + axis] ?? 0) + this.distances[point] * this.directions[3 * point + axis];
    counts[node]++;
  }
}

/** Newton's method squares the error, so after a step this small only round-off is left. */
const SETTLED = 1e-7;

/** The columns of the plan's outputs. */
const [VALUE, LINEAR, SIZE, SLOPE, GRADIENT, GRADIENT_MAP] = [0, 1, 2, 3, 6, 9];

function searchPlan(flat: MappedGeometry, levelset: Field): BatchPlan {
  const chart = new Chart(flat);
  const { symbols } = chart;
  const { size, gradientMap } = chart.frame();
  const value = symbols.field(levelset, 0);
  const linear = symbols.field(vertexField(flat.mesh, flat.levels, 1), 0);
  const outputs = [
    value,
    linear,
    size,
    symbols.referenceGradients(value),
    chart.gradients(value),
    gradientMap,
  ];
  return planBatch(symbols, outputs.flat(2)).plan;
}

const searchTask = defineTask('displace', (data: SearchData, scratch) => {
  const batch = new Batch(data.plan, scratch);
  const search = new Search(data, batch);
  // The vertices stay where they are. The search moves the points, so their tables cannot be kept.
  const domain = everyCell(
    referenceNodes(data.space.degree)
      .slice(4)
      .flatMap((xi) => [...xi, 0]),
    false,
  );
  return {
    search: (chunk: number, args: Float64Array): void =>
      batch.sweep(domain, ...itemsOf(data.colouring, chunk, args), (first) => search.run(first)),
  };
});

/** The displacement, and a cell with a node for which no search succeeded, or -1. */
export async function displace(
  team: Team,
  flat: MappedGeometry,
  levelset: Field,
): Promise<{ displacement: Field; stuck: number }> {
  const { space } = levelset;
  const [sums, counts] = [sharedFloat64(3 * space.nodeCount), sharedInt32(space.nodeCount)];
  const colouring = await colour(team, flat.mesh);
  const rim = await rimOf(team, flat);
  const [plan, held] = [searchPlan(flat, levelset), heldAxes(space, rim)];
  const search = async (slides?: Float64Array): Promise<void> => {
    const data = { plan, space, colouring, held, slides, sums: sums.fill(0), counts: counts.fill(0) };
    await inParallel(team, searchTask, data, (loop) => loopByColour(team, loop, 'search', colouring));
    for (let i = 0; i < sums.length; i++) sums[i] /= counts[Math.floor(i / 3)] || 1;
  };
  await search();
  // The walls follow the edges of the box, and then the band follows the walls. At degree 2 no other node would move.
  const stages = [(axes: number): boolean => (axes & (axes - 1)) > 0, (axes: number): boolean => axes > 0];
  for (const leads of rim.cells.length > 0 && space.degree > 2 ? stages : [])
    if (held.some(leads)) await search(await blendSlides(team, space, sums, (node) => leads(held[node])));
  const size = elementSize(space.degree);
  const stuck = Math.floor(
    space.cellNodes.findIndex((node, place) => counts[node] === 0 && place % size >= 4) / size,
  );
  return { displacement: { space: withComponents(space, 3), values: sums }, stuck };
}
