import type { NodeContext } from '../../graph/node.js';
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { cellCountOf, describeVertex, requireCells, vertexCountOf } from '../mesh/mesh.js';
import { selectCut } from '../mesh/parts.js';
import { elementSize } from '../space/element.js';
import { type Field, requireScalar } from '../space/space.js';
import type { MappedGeometry } from './geometry.js';
import { checkRim } from './rim.js';

export function vertexValues({ space, values }: Field): Float64Array {
  const { mesh, cellNodes, degree } = space;
  if (degree === 1) return values;
  const levels = sharedFloat64(vertexCountOf(mesh));
  const size = elementSize(degree);
  for (let place = 0; place < mesh.cells.length; place++)
    levels[mesh.cells[place]] = values[cellNodes[(place >> 2) * size + (place & 3)]];
  return levels;
}

/**
 * A vertex whose unknown ties two components of the surface together, or -1. Each component has a
 * connected inner and outer layer of vertices, so two that share a vertex share one layer but not the other.
 */
async function sharedVertex(context: NodeContext, { mesh, levels }: MappedGeometry): Promise<number> {
  const { cells } = mesh;
  // Vertex v is member 2v of the inner layers and 2v + 1 of the outer ones. One on the surface is in both.
  const layers = new DisjointSets(2 * levels.length);
  const member = (cell: number, layer: number): number => {
    let place = 4 * cell;
    while (place < 4 * cell + 3 && levels[cells[place]] * (2 * layer - 1) < 0) place++;
    return 2 * cells[place] + layer;
  };
  await inSlices(context, cellCountOf(mesh), (from, to) => {
    for (let cell = from; cell < to; cell++) {
      let inner = -1;
      let outer = -1;
      for (let place = 4 * cell; place < 4 * cell + 4; place++) {
        const vertex = cells[place];
        if (levels[vertex] <= 0) inner = layers.merge(inner, 2 * vertex);
        if (levels[vertex] >= 0) outer = layers.merge(outer, 2 * vertex + 1);
      }
    }
  });
  // With just one inner and one outer layer there is one component.
  const [someInner, someOuter] = [layers.find(member(0, 0)), layers.find(member(0, 1))];
  const firstStray = (): number => {
    let v = 0;
    while (
      v < levels.length &&
      layers.find(2 * v + Number(levels[v] >= 0)) === (levels[v] < 0 ? someInner : someOuter)
    )
      v++;
    return v;
  };
  if (firstStray() === levels.length) return -1;
  /** For each member: the layer that it was first seen to face, plus one. */
  const facing = new Int32Array(2 * levels.length);
  let found = -1;
  await inSlices(context, cellCountOf(mesh), (from, to) => {
    for (let cell = from; cell < to && found < 0; cell++) {
      const [inner, outer] = [layers.find(member(cell, 0)) + 1, layers.find(member(cell, 1)) + 1];
      for (let place = 4 * cell; place < 4 * cell + 4; place++) {
        const isInner = levels[cells[place]] < 0;
        const faces = isInner ? outer : inner;
        if ((facing[2 * cells[place] + Number(!isInner)] ||= faces) !== faces) found = cells[place];
      }
    }
  });
  return found;
}

/** The zero set of the level set's piecewise linear interpolant. */
export async function flatGeometry(
  levelset: Field,
  { hasDirichlet, moving }: { readonly hasDirichlet: boolean; readonly moving: boolean },
  context: NodeContext,
): Promise<MappedGeometry> {
  requireScalar(levelset.space, 'levelset');
  const { mesh } = levelset.space;
  requireCells(mesh.corners, 4, 'levelset', 'Use geometry.implicit.');
  const geometry = { mesh, levels: vertexValues(levelset) };
  await checkRim(context, geometry, hasDirichlet);
  const cells = mesh.halo && !moving ? selectCut(mesh.cells, geometry.levels) : mesh.cells;
  const tie =
    moving || cells.length === 0
      ? -1
      : await sharedVertex(context, { ...geometry, mesh: { ...mesh, cells } });
  if (tie >= 0) {
    context.warn(
      `near ${describeVertex(mesh, tie)} two components of the surface are so close that they share unknowns, which couples their solutions. Raise "cells".`,
    );
  }
  return geometry;
}

export const flatNode = builtin('geometry.flat', {
  check: ({ levelset }) => ({ geometry: levelset && { ...levelset, degree: 1 } }),
  compute: async ({ levelset, ...options }, context) => ({
    geometry: await flatGeometry(levelset, options, context),
  }),
});
