/** Flat pieces, carried onto the zero set of a discrete level set by projection. */
import { SettingError } from '../../graph/errors.js';
import { POSITION } from '../../numerics/formula/formula.js';
import { minus, norm } from '../../numerics/formula/tensor.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { simplexRule } from '../../numerics/quadrature/rules.js';
import { hullOf } from '../../numerics/sampled/box-tree.js';
import { builtin } from '../builtin.js';
import { indexLevelset } from '../levelset/jet.js';
import { chunksOf } from '../mesh/colouring.js';
import { cellCountOf } from '../mesh/mesh.js';
import { describePoint, sidesOf } from '../shape/shape.js';
import { Batch } from '../space/batch.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { type Field, vertexField } from '../space/space.js';
import { CellMap } from './cell-map.js';
import { everyTriangle, piecesDomain } from './domains.js';
import { Chart } from './frame.js';
import { degreeOf, isImplicit, isMapped, type PiecewiseGeometry } from './geometry.js';
import { LIFTED } from './lift-map.js';
import { rimOf } from './rim.js';

interface Trial {
  readonly geometry: PiecewiseGeometry;
  readonly plan: BatchPlan;
  readonly chunks: Chunks;
  /** For each chunk: its points, those that were lost, the greatest shift, and a lost point. */
  readonly findings: Float64Array;
}

const FINDING = 6;

const trialTask = defineTask('try-lift', ({ geometry, plan, chunks, findings }: Trial, scratch) => {
  const batch = new Batch(plan, scratch);
  const [isLost, shift, ...position] = batch.outputs();
  // The projection is hardest in the middle of a piece, where that is farthest from the surface, and at its corners.
  const rule = Float64Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0, ...simplexRule(2, degreeOf(geometry) + 2));
  const domain = isMapped(geometry) ? piecesDomain(rule, geometry) : everyTriangle(rule);
  const note = (at: number): void => {
    findings[at] += batch.pointCount;
    for (let point = 0; point < batch.pointCount; point++) {
      findings[at + 1] += isLost[point];
      findings[at + 2] = Math.max(findings[at + 2], shift[point]);
      for (let axis = 0; isLost[point] > 0 && axis < 3; axis++)
        findings[at + 3 + axis] = position[axis][point];
    }
  };
  return {
    attempt: (chunk: number): void =>
      batch.sweep(domain, chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1), () =>
        note(FINDING * chunk),
      ),
  };
});

/** Projects some points of every piece. */
async function tryLift(
  team: Team,
  geometry: PiecewiseGeometry,
): Promise<{ share: number; reach: number; lost: Float64Array | undefined }> {
  const { mesh } = geometry;
  const chart = new Chart(geometry);
  const shift = norm(minus(POSITION, chart.symbols.field(vertexField(mesh, mesh.vertices, 3), 0)));
  const { plan } = planBatch(
    chart.symbols,
    chart.locate([chart.lifted(0)[LIFTED.isLost], shift, ...POSITION]),
  );
  const chunks = chunksOf(cellCountOf(mesh));
  const findings = sharedFloat64(FINDING * chunkCount(chunks));
  await inParallel(team, trialTask, { geometry, plan, chunks, findings }, (loop) =>
    loop('attempt', chunkCount(chunks)),
  );
  const rows = Array.from({ length: chunkCount(chunks) }, (_, i) =>
    findings.subarray(FINDING * i, FINDING * (i + 1)),
  );
  const total = (entry: number): number => rows.reduce((sum, row) => sum + row[entry], 0);
  return {
    share: total(1) / total(0),
    reach: Math.max(0, ...rows.map((row) => row[2])),
    lost: rows.find((row) => row[1] > 0)?.subarray(3),
  };
}

/**
 * The rim must stay on its walls, so towards them the gradient loses its part across. That happens over
 * the whole depth of the surface and by a quadratic, which keeps the projection smooth, and so the order.
 */
async function alongWalls(team: Team, flat: PiecewiseGeometry, gradient: Field): Promise<Field> {
  const { cells, ends } = await rimOf(team, flat);
  const { box } = flat.mesh;
  const side = Math.max(...sidesOf(box));
  const walls = new Set<number>();
  for (let i = 0; i < cells.length / 2; i++) {
    const map = new CellMap(flat, cells[2 * i]);
    const points = [0, 3].map((at) => map.pointOf([...ends.subarray(6 * i + at, 6 * i + at + 3)]));
    [...box.low, ...box.high].forEach((place, wall) => {
      if (points.every((point) => Math.abs(point[wall % 3] - place) < 1e-9 * side)) walls.add(wall);
    });
  }
  if (walls.size === 0) return gradient;
  const [{ points }, values] = [gradient.space, sharedCopy(gradient.values)];
  const hull = hullOf(gradient.space.mesh.vertices);
  for (const wall of walls) {
    const [place, far] = [[...box.low, ...box.high][wall], hull[(wall + 3) % 6]];
    for (let at = wall % 3; at < values.length; at += 3)
      values[at] *= 1 - ((far - points[at]) / (far - place)) ** 2;
  }
  return { ...gradient, values };
}

export const liftNode = builtin('geometry.lift', {
  check: ({ on, levelset }) => ({ geometry: on && levelset && { ...on, degree: levelset.degree } }),
  async compute({ on, levelset, gradient, algorithm }, context) {
    if (isImplicit(on) || on.displacement || on.lift || isMapped(on) !== (on.mesh.corners === 4))
      throw new SettingError(
        ['on'],
        'it must be a surface of flat pieces. Use geometry.flat or geometry.triangles.',
      );
    const indexed = await indexLevelset(context, levelset, gradient);
    const source = { ...indexed, gradient: await alongWalls(context, on, gradient) };
    const { share, reach, lost } = await tryLift(context, {
      ...on,
      lift: { source, algorithm, reach: 0, isLenient: true },
    });
    if (lost)
      context.warn(
        `near ${describePoint(lost, on.mesh.box)} the projection onto the curved surface fails or folds. It does so at ${Number((100 * share).toPrecision(2))}% of the points, which stay on the flat pieces, so results there are less accurate. The surface has a crease there, or needs more "cells".`,
      );
    return { geometry: { ...on, lift: { source, algorithm, reach, isLenient: lost !== undefined } } };
  },
});
