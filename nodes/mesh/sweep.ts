/** The band of a moving surface: it holds the surface now, and where that is going. */
import type { NodeContext } from '../../graph/node.js';
import { builtin } from '../builtin.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';
import { checkPace, examineShape, requireClosed, requirePaths, vanished } from './course.js';
import { type Lattice, latticeOf } from './lattice.js';
import { cellCountOf, type Mesh } from './mesh.js';
import { partCount, selectCells } from './parts.js';
import { bandSketch } from './sketch.js';
import { sweptCells } from './swept-cells.js';

/** The number of pieces of the surface, as far as the band holds it. */
const pieceCount = ({ cells }: Mesh, levels: Float64Array): number =>
  partCount(
    selectCells(cells, levels, (negatives) => negatives % 4 > 0),
    levels.length,
  );

/** Warns if the band joins pieces that stay apart, as where one moves into the place of another. */
async function checkBridges(
  context: NodeContext,
  mesh: Mesh,
  levels: Float64Array,
  ahead: readonly Shape[],
): Promise<void> {
  const now = pieceCount(mesh, levels);
  const joined = now > 1 ? partCount(mesh.cells, levels.length) : now;
  if (joined >= now) return;
  for (const shape of ahead)
    if (pieceCount(mesh, await sampleLevelset(context, shape, mesh.vertices)) <= joined) return;
  context.warn(
    'the steps are so long that the band joins two separate pieces, which mixes their values. Raise "steps".',
  );
}

/** `factor` times the most by which the level set changes at a vertex of a cut cell. */
async function marginOf(
  context: NodeContext,
  lattice: Lattice,
  shapes: readonly Shape[],
  factor: number,
): Promise<number> {
  const { mesh } = await sweptCells(context, lattice, [shapes[0]]);
  const now = await sampleLevelset(context, shapes[0], mesh.vertices);
  const later = await sampleLevelset(context, shapes[shapes.length - 1], mesh.vertices);
  return factor * now.reduce((most, level, i) => Math.max(most, Math.abs(later[i] - level)), 0);
}

export const sweepNode = builtin('mesh.sweep', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 4) }),
  async compute({ shape, ahead, cells, lattice: split, widen, examine }, context) {
    const [lattice, shapes] = [latticeOf(shape.box, cells, split === 'mirrored'), [shape, ...ahead]];
    const { mesh, cutCount } = await (widen === undefined
      ? sweptCells(context, lattice, shapes)
      : sweptCells(context, lattice, [shape], await marginOf(context, lattice, shapes, widen)));
    if (cutCount === 0 && shape.time) throw vanished(shape);
    if (examine || cutCount === 0) await examineShape(context, shape, lattice, cutCount === 0);
    const levels = await sampleLevelset(context, shape, mesh.vertices);
    requireClosed(mesh, shape, levels);
    if (cellCountOf(mesh) > cutCount) requirePaths(mesh, shape, levels);
    if (widen === undefined && ahead.length > 0) checkPace(mesh, cutCount, ahead.length, context);
    if (ahead.length > 0) await checkBridges(context, mesh, levels, ahead);
    return { mesh };
  },
});
