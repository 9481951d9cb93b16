/** The active tetrahedra of a slab: those that the surface cuts at some time in it. */
import { Failure, SettingError } from '../../graph/errors.js';
import { timeText } from '../../graph/loop/moment.js';
import type { NodeContext } from '../../graph/node.js';
import { IntList } from '../../numerics/int-list.js';
import { LOBATTO_NODES, SignChanges } from '../../numerics/quadrature/nodal.js';
import { builtin } from '../builtin.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';
import { compacted } from '../shape/weld.js';
import { checkPace, examineShape, requireClosed, requirePaths, vanished } from './course.js';
import { type Lattice, latticeOf } from './lattice.js';
import { describeVertex, type Mesh, vertexCountOf } from './mesh.js';
import { joinedBy, selectCut } from './parts.js';
import { bandSketch } from './sketch.js';
import { sweptCells } from './swept-cells.js';

/** The surface at the times at which a slab interpolates it. Those include both ends, so it never jumps. */
export function shapesUntil(shape: Shape, until: number, degree: number): Shape[] {
  const { time: from = 0 } = shape;
  if (!(until > from))
    throw new SettingError(['until'], `it must be later than the time of "shape", which is ${from}.`);
  return LOBATTO_NODES[degree].map((share) => ({
    ...shape,
    time: share === 1 ? until : from + share * (until - from),
  }));
}

async function levelsOn(context: NodeContext, mesh: Mesh, shapes: readonly Shape[]): Promise<Float64Array[]> {
  const levels: Float64Array[] = [];
  for (const shape of shapes) levels.push(await sampleLevelset(context, shape, mesh.vertices));
  return levels;
}

const [INSIDE, OUTSIDE] = [1, 2];

/**
 * For each vertex, the sides on which the interpolant in time ever puts it. Where the surface turns back, that may
 * reach a side between the nodes only. `margin` is the farthest that the nodes of such a vertex stay from zero.
 */
function sidesVisited(levels: readonly Float64Array[]): { sides: Uint8Array; margin: number } {
  const [changes, own] = [new SignChanges(LOBATTO_NODES[levels.length - 1]), new Float64Array(levels.length)];
  const sides = new Uint8Array(levels[0].length);
  let margin = 0;
  for (let vertex = 0; vertex < sides.length; vertex++) {
    let least = Infinity;
    let greatest = -Infinity;
    for (let m = 0; m < own.length; m++) {
      own[m] = levels[m][vertex];
      least = Math.min(least, own[m]);
      greatest = Math.max(greatest, own[m]);
    }
    changes.of(own, 0);
    sides[vertex] = INSIDE * Number(changes.least < 0) + OUTSIDE * Number(changes.greatest > 0);
    if (sides[vertex] === (INSIDE | OUTSIDE) && (least >= 0 || greatest <= 0))
      margin = Math.max(margin, 1.001 * Math.max(least, -greatest) + Number.MIN_VALUE);
  }
  return { sides, margin };
}

/** The cells that have been on both sides, or that have a face in the surface at a node. */
function activePart(mesh: Mesh, sides: Uint8Array, levels: readonly Float64Array[]): Mesh {
  const { cells } = mesh;
  const hasZeroFace = (first: number, own: Float64Array): boolean => {
    let zeros = 0;
    for (let place = first; place < first + 4; place++) zeros += Number(own[cells[place]] === 0);
    return zeros === 3;
  };
  return partOf(mesh, (first) => {
    let met = 0;
    for (let place = first; place < first + 4; place++) met |= sides[cells[place]];
    for (let m = 0; met === INSIDE && m < levels.length; m++) if (hasZeroFace(first, levels[m])) return true;
    return met === (INSIDE | OUTSIDE);
  });
}

/** `keeps` gets the place of a cell's first vertex. */
function partOf(mesh: Mesh, keeps: (first: number) => boolean): Mesh {
  const kept = new IntList();
  for (let first = 0; first < mesh.cells.length; first += 4)
    if (keeps(first)) for (let place = first; place < first + 4; place++) kept.push(mesh.cells[place]);
  return { ...mesh, ...compacted({ vertices: mesh.vertices, cells: kept.toShared() }) };
}

/** Each round takes in the cells around the vertices that are crossed between the nodes only. */
const MOST_ROUNDS = 4;

async function activeCells(
  context: NodeContext,
  lattice: Lattice,
  shapes: readonly Shape[],
): Promise<{ mesh: Mesh; levels: Float64Array[] }> {
  for (let [round, covered] = [0, 0]; round < MOST_ROUNDS; round++) {
    const { mesh } = await sweptCells(context, lattice, shapes, covered);
    const levels = await levelsOn(context, mesh, shapes);
    const { sides, margin } = sidesVisited(levels);
    if (margin === 0 && covered === 0) return { mesh, levels };
    if (margin <= covered) {
      const active = activePart(mesh, sides, levels);
      return { mesh: active, levels: await levelsOn(context, active, shapes) };
    }
    covered = margin;
  }
  throw new Failure(
    `after ${timeText(shapes[0].time ?? 0)} the level set changes too abruptly for a polynomial in time to follow it. Raise "steps".`,
  );
}

function checkCourse(
  context: NodeContext,
  mesh: Mesh,
  shapes: readonly Shape[],
  levels: readonly Float64Array[],
): void {
  const cutCounts = levels.map((own) => selectCut(mesh.cells, own).length / 4);
  shapes.forEach((shape, m) => {
    if (cutCounts[m] === 0) throw vanished(shape);
    requireClosed(mesh, shape, levels[m]);
  });
  requirePaths(mesh, shapes[0], levels[0]);
  checkPace(mesh, cutCounts[0], 1, context);
}

/** For each vertex, 1 if the surface cuts its connected part of the mesh at every node in time. */
export function lastingVertices(mesh: Mesh, levels: readonly Float64Array[]): Uint8Array {
  const parts = joinedBy(mesh.cells, vertexCountOf(mesh));
  /** For each part: two bits for each node in time, which are set if it has vertices on that side. */
  const sides = new Uint8Array(vertexCountOf(mesh));
  levels.forEach((own, m) => {
    for (let vertex = 0; vertex < own.length; vertex++)
      sides[parts.find(vertex)] |= (own[vertex] < 0 ? INSIDE : OUTSIDE) << (2 * m);
  });
  return sides.map((_, vertex) => Number(sides[parts.find(vertex)] === 4 ** levels.length - 1));
}

/** A piece that vanishes, as a droplet may after a split, has no solution: its mass has nowhere to go. */
function lastingPart(mesh: Mesh, levels: readonly Float64Array[], { warn }: NodeContext): Mesh {
  const lasts = lastingVertices(mesh, levels);
  const lost = lasts.indexOf(0);

  if (lost < 0) return mesh;
  warn(
    `near ${describeVertex(mesh, lost)} a piece of the surface vanishes or becomes smaller than a cell, and its mass is lost. If it should last, raise "cells".`,
  );
  return partOf(mesh, (first) => lasts[mesh.cells[first]] === 1);
}

export const slabMeshNode = builtin('mesh.slab', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 4) }),
  async compute({ shape, until, degree, cells, lattice: split, examine }, context) {
    const [lattice, shapes] = [
      latticeOf(shape.box, cells, split === 'mirrored'),
      shapesUntil(shape, until, degree),
    ];
    const { mesh, levels } = await activeCells(context, lattice, shapes);
    checkCourse(context, mesh, shapes, levels);
    if (examine) await examineShape(context, shapes[degree], lattice);
    return { mesh: lastingPart(mesh, levels, context) };
  },
});
