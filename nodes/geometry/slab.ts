/**
 * The space-time geometry of Reusken and Sass, "Analysis of a space-time unfitted finite element method for PDEs on
 * evolving surfaces". The level set and the deformation are made at a few times, on all cells, and interpolated.
 */
import { Failure, SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import { LOBATTO_NODES, SignChanges } from '../../numerics/quadrature/nodal.js';
import { builtin } from '../builtin.js';
import { isCut } from '../mesh/bricks.js';
import { selectCells } from '../mesh/given.js';
import { requireCells, vertexOf } from '../mesh/mesh.js';
import { shapesUntil } from '../mesh/slab.js';
import { sampleLevelset } from '../shape/sample.js';
import { describePoint } from '../shape/shape.js';
import { fieldAt, fieldThrough } from '../space/in-time.js';
import { cellNodeCountOf, type Field, vertexField } from '../space/space.js';
import { displace } from './displacement.js';
import { vertexValues } from './flat.js';
import type { MappedGeometry, Slab } from './geometry.js';
import { unfold } from './unfold.js';

function crossingsOf({ space: { nodeCount, times = [] }, values }: Field): Float64Array {
  const [changes, degree] = [new SignChanges(times), times.length - 1];
  const crossings = sharedFloat64(degree * nodeCount).fill(1);
  for (let vertex = 0; vertex < nodeCount; vertex++) {
    const count = changes.of(values, times.length * vertex);
    for (let i = 0; i < count; i++) crossings[degree * vertex + i] = changes.roots[i];
  }
  return crossings;
}

/**
 * Shrinks the displacement, in place, until no cell is nearly folded at a node in time or halfway to the next. A node of
 * the mesh shrinks alike at all times, so that it gains no speed. Returns a cell for which that was needed, or -1.
 */
async function unfoldInTime(context: NodeContext, levels: Field, displacement: Field): Promise<number> {
  const { mesh, times = [] } = levels.space;
  const shares = times.flatMap((share, m) => (m === 0 ? [share] : [(times[m - 1] + share) / 2, share]));
  let first = -1;
  for (let [i, sound] = [0, 0]; sound < shares.length; i++) {
    const share = shares[i % shares.length];
    const wanted = fieldAt(displacement, share);
    const allowed = { ...wanted, values: sharedCopy(wanted.values) };
    const folded = await unfold(context, {
      mesh,
      levels: fieldAt(levels, share).values,
      displacement: allowed,
    });
    sound = folded < 0 ? sound + 1 : 1;
    if (first < 0) first = folded;
    for (let at = 0; folded >= 0 && at < wanted.values.length; at += 3) {
      let factor = 1;
      for (let axis = at; axis < at + 3; axis++)
        if (wanted.values[axis] !== 0) factor = allowed.values[axis] / wanted.values[axis];
      for (let k = at * times.length; k < (at + 3) * times.length; k++) displacement.values[k] *= factor;
    }
  }
  return first;
}

/** A band this many times as thick as the cut cells is that of a surface which moves about two cells in a step. */
const THICK = 3;

async function deformation(context: NodeContext, levelsets: readonly Field[], levels: Field): Promise<Field> {
  const [{ space }, { mesh, times = [] }] = [levelsets[0], levels.space];
  const [shifts, size]: [Float64Array[], number] = [[], cellNodeCountOf(space)];
  let stuck = -1;
  for (const levelset of levelsets) {
    const { displacement, counts } = await displace(
      context,
      { mesh, levels: vertexValues(levelset) },
      levelset,
    );
    shifts.push(displacement.values);
    if (stuck < 0)
      stuck = space.cellNodes.findIndex((node, place) => counts[node] === 0 && place % size >= 4);
  }
  const displacement = fieldThrough({ ...space, components: 3 }, times, shifts);
  const folded = await unfoldInTime(context, levels, displacement);
  if (folded < 0 && stuck < 0) return displacement;
  const near = describePoint(
    vertexOf(mesh, mesh.cells[4 * (folded >= 0 ? folded : Math.floor(stuck / size))]),
    mesh.box,
  );
  if (mesh.cells.length > THICK * selectCells(mesh.cells, vertexValues(levelsets[0]), isCut).length)
    throw new Failure(
      `the surface moves so far in one step that the deformation of the mesh folds near ${near}. Raise "steps", or set "degree" to 1.`,
    );
  context.warn(
    `near ${near} the mesh could not be bent all the way to the surface, so results there are less accurate. Raise "cells".`,
  );
  return displacement;
}

export const slabNode = builtin('geometry.slab', {
  check({ space, degree }) {
    if (space) requireCells(space.corners, 4, 'space', 'Use mesh.slab.');
    return { slab: space && { ...space, times: LOBATTO_NODES[degree] }, start: space, end: space };
  },
  async compute({ shape, until, space, degree }, context) {
    const [{ mesh }, { time: from = 0 }, times] = [space, shape, LOBATTO_NODES[degree]];
    requireCells(mesh.corners, 4, 'space', 'Use mesh.slab.');
    if (space.components !== 1)
      throw new SettingError(['space'], 'a level set needs a space with one component.');
    const levelsets: Field[] = [];
    for (const each of shapesUntil(shape, until, degree))
      levelsets.push({ space, values: await sampleLevelset(context, each, space.points) });
    const atVertices = levelsets.map(vertexValues);
    const levels = fieldThrough(vertexField(mesh, atVertices[0], 1).space, times, atVertices);
    const displacement = space.degree > 1 ? await deformation(context, levelsets, levels) : undefined;
    const surfaceAt = (share: 0 | 1): MappedGeometry => ({
      mesh,
      levels: atVertices[share * degree],
      ...(displacement && { displacement: fieldAt(displacement, share) }),
    });
    const slab: Slab = {
      mesh,
      levels: levels.values,
      ...(displacement && { displacement }),
      from,
      duration: until - from,
      times,
      crossings: crossingsOf(levels),
    };
    return { slab, start: surfaceAt(0), end: surfaceAt(1) };
  },
});
