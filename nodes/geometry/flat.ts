import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { cellCountOf, cornersOf, requireCells, vertexCountOf, vertexOf } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';
import { elementSize } from '../space/element.js';
import type { Field } from '../space/space.js';
import { Cut } from './cut.js';
import type { MappedGeometry } from './geometry.js';

function vertexValues({ space, values }: Field): Float64Array {
  const { mesh, cellNodes, degree } = space;
  if (degree === 1) return values;
  const levels = sharedFloat64(vertexCountOf(mesh));
  const size = elementSize(degree);
  for (let place = 0; place < mesh.cells.length; place++)
    levels[mesh.cells[place]] = values[cellNodes[(place >> 2) * size + (place & 3)]];
  return levels;
}

/** A vertex beside a side of a flat piece that lies in a wall of the box, or -1. */
function rimVertex(geometry: MappedGeometry): number {
  const { mesh, levels } = geometry;
  const { vertices, cells, box } = mesh;
  const walls = new Uint8Array(levels.length);
  for (let i = 0; i < vertices.length; i++) {
    const axis = i % 3;
    walls[(i - axis) / 3] |=
      (Number(vertices[i] === box.low[axis]) | (Number(vertices[i] === box.high[axis]) << 3)) << axis;
  }
  const cut = new Cut(geometry);
  for (let at = 0; at < cells.length; at += 4) {
    if ((walls[cells[at]] | walls[cells[at + 1]] | walls[cells[at + 2]] | walls[cells[at + 3]]) === 0)
      continue;
    const { edges, count } = cut.of(at / 4);
    const corners = Array.from({ length: count }, (_, corner) => {
      const [inner, outer] = [cells[at + edges[2 * corner]], cells[at + edges[2 * corner + 1]]];
      return { inner: levels[outer] === 0 ? outer : inner, outer };
    });
    for (const [i, a] of corners.entries()) {
      const b = corners[(i + 1) % count];
      const isPoint = a.inner === b.inner && a.outer === b.outer;
      if (!isPoint && walls[a.inner] & walls[a.outer] & walls[b.inner] & walls[b.outer]) return a.outer;
    }
  }
  return -1;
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

export const rimWarning = (near: string): string =>
  `near ${near} the surface leaves the box, and ends there in a rim. If it should be closed, enlarge "box".`;

/** The zero set of the level set's piecewise linear interpolant. */
export async function flatGeometry(levelset: Field, context: NodeContext): Promise<MappedGeometry> {
  if (levelset.space.components !== 1)
    throw new SettingError(['levelset'], 'a level set must be a field with one component.');
  const { mesh } = levelset.space;
  requireCells(cornersOf(mesh), 4, 'levelset', 'Use geometry.implicit.');
  const geometry = { mesh, levels: vertexValues(levelset) };
  const near = (vertex: number): string => describePoint(vertexOf(mesh, vertex), mesh.box);
  const [rim, tie] = [rimVertex(geometry), await sharedVertex(context, geometry)];
  if (rim >= 0) context.warn(rimWarning(near(rim)));
  if (tie >= 0) {
    context.warn(
      `near ${near(tie)} two components of the surface are so close that they share unknowns, which couples their solutions. Raise "cells".`,
    );
  }
  return geometry;
}

export const flatNode = builtin('geometry.flat', {
  check: ({ levelset }) => ({ geometry: levelset && { ...levelset, degree: 1 } }),
  compute: async ({ levelset }, context) => ({ geometry: await flatGeometry(levelset, context) }),
});
