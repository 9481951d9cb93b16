/** What can go wrong with the band of a moving surface, and how the user is told. */
import { Failure, SettingError } from '../../graph/errors.js';
import { timeText } from '../../graph/loop/moment.js';
import type { NodeContext } from '../../graph/node.js';
import type { Shape } from '../shape/shape.js';
import { collectCells } from './collect.js';
import { findCrowding } from './crowding.js';
import { report } from './findings.js';
import type { Lattice } from './lattice.js';
import { cellCountOf, describeVertex, type Mesh } from './mesh.js';
import { joinedBy } from './parts.js';
import { survey } from './survey.js';

export const vanished = ({ time = 0 }: Shape): Failure =>
  new Failure(
    `by ${timeText(time)} the surface has vanished, left the box or become smaller than a cell. Lower "end", or change "box" or "cells".`,
  );

/** A vertex on a wall of the box that has a neighbour there on the other side of the surface, or -1. */
function wallCrossing({ vertices, cells, box: { low, high } }: Mesh, levels: Float64Array): number {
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

/** `levels` are the shape's at the vertices. At t = 0 a rim is bad input, and later it stops the run. */
export function requireClosed(mesh: Mesh, { time = 0 }: Shape, levels: Float64Array): void {
  const exit = wallCrossing(mesh, levels);
  if (exit < 0) return;
  const message = `at ${timeText(time)} the surface leaves the box near ${describeVertex(mesh, exit)}, but a moving one must be closed. Enlarge "box", or leave it out.`;
  throw time === 0 ? new SettingError(['box'], message) : new Failure(message);
}

/** Stops the run unless the shape cuts each connected part of the band. */
export function requirePaths(mesh: Mesh, { time = 0 }: Shape, levels: Float64Array): void {
  const [parts, sides] = [joinedBy(mesh.cells, levels.length), new Uint8Array(levels.length)];
  for (let vertex = 0; vertex < levels.length; vertex++)
    sides[parts.find(vertex)] |= levels[vertex] < 0 ? 1 : 2;
  const stray = sides.findIndex((side) => side === 1 || side === 2);
  if (stray >= 0)
    throw new Failure(
      `soon after ${timeText(time)} there is surface near ${describeVertex(mesh, stray)} that has no path from the present one, and so would have no values. If it moves there, raise "steps". A piece cannot appear from nothing.`,
    );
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

/** Reports what `mesh.band` would, for the surface at one time. */
export async function examineShape(
  context: NodeContext,
  shape: Shape,
  lattice: Lattice,
  isEmpty = false,
): Promise<void> {
  const { bricks, masks, findings, hasReversal } = await survey(context, shape, lattice);
  if (hasReversal)
    findings.crowded = await findCrowding(
      context,
      shape,
      await collectCells(context, lattice, bricks, masks),
    );
  report(shape, lattice, { findings, isEmpty, isPossible: bricks.length > 0 }, context.warn);
}
