/** The band of a moving surface: it holds the surface now, and where that is going. */
import { Failure, SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { builtin } from '../builtin.js';
import { sampleLevelset } from '../shape/sample.js';
import { describePoint, type Shape } from '../shape/shape.js';
import { collectCells } from './collect.js';
import { findCrowding } from './crowding.js';
import { report } from './findings.js';
import { type Lattice, latticeOf } from './lattice.js';
import { cellCountOf, type Mesh, vertexOf } from './mesh.js';
import { bandSketch } from './sketch.js';
import { survey } from './survey.js';
import { sweptCells } from './swept-cells.js';

export const placeOf = (mesh: Mesh, vertex: number): string =>
  describePoint(vertexOf(mesh, vertex), mesh.box);
export const timeOf = ({ time = 0 }: Shape): string => `t = ${Number(time.toPrecision(6))}`;

/** A vertex on a wall of the box that has a neighbour there on the other side of the surface, or -1. */
export function wallCrossing({ vertices, cells, box: { low, high } }: Mesh, levels: Float64Array): number {
  const walls = new Uint8Array(levels.length);
  for (let vertex = 0; vertex < walls.length; vertex++) {
    for (let axis = 0; axis < 3; axis++) {
      const x = vertices[3 * vertex + axis];
      walls[vertex] |= (Number(x === low[axis]) + 2 * Number(x === high[axis])) << (2 * axis);
    }
  }
  for (let place = 0; place < cells.length; place++) {
    const vertex = cells[place];
    if (walls[vertex] === 0 || levels[vertex] >= 0) continue;
    for (let other = place & ~3; other <= (place | 3); other++)
      if (walls[cells[other]] & walls[vertex] && levels[cells[other]] >= 0) return vertex;
  }
  return -1;
}

/** A vertex of a connected part of the band that the surface does not cut, or -1. */
export function strayPart({ cells }: Mesh, levels: Float64Array): number {
  const parts = new DisjointSets(levels.length);
  for (let place = 0, root = -1; place < cells.length; place++)
    root = parts.merge(place & 3 ? root : -1, cells[place]);
  const sides = new Uint8Array(levels.length);
  for (let vertex = 0; vertex < levels.length; vertex++)
    sides[parts.find(vertex)] |= levels[vertex] < 0 ? 1 : 2;
  return sides.findIndex((side) => side === 1 || side === 2);
}

/** The number of connected parts of the band or, with `levels`, of those cells in it that this level set cuts. */
function partCount({ cells, vertices }: Mesh, levels?: Float64Array): number {
  const [parts, isUsed] = [new DisjointSets(vertices.length / 3), new Uint8Array(vertices.length / 3)];
  for (let first = 0; first < cells.length; first += 4) {
    let negatives = 0;
    for (let i = first; levels && i < first + 4; i++) negatives += Number(levels[cells[i]] < 0);
    if (levels && negatives % 4 === 0) continue;
    for (let i = first, root = -1; i < first + 4; i++) {
      root = parts.merge(root, cells[i]);
      isUsed[cells[i]] = 1;
    }
  }
  return isUsed.reduce(
    (count, used, vertex) => count + Number(used === 1 && parts.find(vertex) === vertex),
    0,
  );
}

/** Warns if the band joins pieces that stay apart, as where one moves into the place of another. */
async function checkBridges(
  context: NodeContext,
  mesh: Mesh,
  levels: Float64Array,
  ahead: readonly Shape[],
): Promise<void> {
  const now = partCount(mesh, levels);
  const joined = now > 1 ? partCount(mesh) : now;
  if (joined >= now) return;
  for (const shape of ahead)
    if (partCount(mesh, await sampleLevelset(context, shape, mesh.vertices)) <= joined) return;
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

/** A sphere whose radius is r edges cuts about so many times r² tetrahedra, and each edge of a band's thickness adds 75 r². */
const CUT_PER_SQUARE = 86;

export function checkPace(mesh: Mesh, cutCount: number, steps: number, { warn }: NodeContext): void {
  const [radius, stride] = [Math.sqrt(cutCount / CUT_PER_SQUARE), (cellCountOf(mesh) / cutCount - 1) / steps];
  if (stride > Math.max(2, radius / 3))
    warn(
      'in one step the surface moves by more than a third of its radius, so the results are unreliable. Raise "steps".',
    );
}

export const sweepNode = builtin('mesh.sweep', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 4) }),
  async compute({ shape, ahead, cells, lattice: split, widen, examine }, context) {
    const [lattice, shapes] = [latticeOf(shape.box, cells, split === 'mirrored'), [shape, ...ahead]];
    const { mesh, cutCount } = await (widen === undefined
      ? sweptCells(context, lattice, shapes)
      : sweptCells(context, lattice, [shape], await marginOf(context, lattice, shapes, widen)));
    if (cutCount === 0 && shape.time)
      throw new Failure(
        `by ${timeOf(shape)} the surface has vanished, left the box or become smaller than a cell. Lower "end", or change "box" or "cells".`,
      );
    if (examine || cutCount === 0) {
      const { bricks, masks, findings, hasReversal } = await survey(context, shape, lattice);
      if (hasReversal)
        findings.crowded = await findCrowding(
          context,
          shape,
          await collectCells(context, lattice, bricks, masks),
        );
      report(
        shape,
        lattice,
        { findings, isEmpty: cutCount === 0, isPossible: bricks.length > 0 },
        context.warn,
      );
    }
    const levels = await sampleLevelset(context, shape, mesh.vertices);
    const exit = wallCrossing(mesh, levels);
    if (exit >= 0) {
      const message = `at ${timeOf(shape)} the surface leaves the box near ${placeOf(mesh, exit)}, but a moving one must be closed. Enlarge "box", or leave it out.`;
      throw shape.time ? new Failure(message) : new SettingError(['box'], message);
    }
    const stray = cellCountOf(mesh) > cutCount ? strayPart(mesh, levels) : -1;
    if (stray >= 0)
      throw new Failure(
        `soon after ${timeOf(shape)} there is surface near ${placeOf(mesh, stray)} that has no path from the present one, and so would have no values. If it moves there, raise "steps". A piece cannot appear from nothing.`,
      );
    if (widen === undefined && ahead.length > 0) checkPace(mesh, cutCount, ahead.length, context);
    if (ahead.length > 0) await checkBridges(context, mesh, levels, ahead);
    return { mesh };
  },
});
