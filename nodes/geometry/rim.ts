/** The rim: where the surface leaves the background. */
import type { NodeContext } from '../../graph/node.js';
import { DisjointSets } from '../../numerics/disjoint-sets.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import type { Pairs } from '../mesh/faces.js';
import { type Mesh, vertexCountOf } from '../mesh/mesh.js';
import { edgesOf } from '../mesh/sides.js';
import { describePoint } from '../shape/shape.js';
import { CellMap } from './cell-map.js';
import {
  type Geometry,
  type ImplicitGeometry,
  isFitted,
  isImplicit,
  type MappedGeometry,
} from './geometry.js';
import { stretchesOnCubes } from './rim-cubes.js';
import { stretchesOnTetrahedra } from './rim-tetrahedra.js';
import type { Stretch } from './stretch.js';

/** The stretches in arrays, which cross threads. The two `cells` of each are its own and its wide one. */
export interface Rim extends Pairs {
  readonly widths: Float64Array;
  readonly faces: Int32Array;
  /** Six numbers each. */
  readonly ends: Float64Array;
}

/** A loop this short, beside the width of the surface around it, is a tangent point that rounding has opened. */
const TOUCH = 1e-5;

function withoutTouches(mesh: Mesh, stretches: readonly Stretch[]): readonly Stretch[] {
  if (stretches.length === 0) return stretches;
  const { corners } = mesh;
  const loops = new DisjointSets(vertexCountOf(mesh));
  for (const { cell } of stretches)
    for (let i = 1; i < corners; i++) loops.join(mesh.cells[corners * cell], mesh.cells[corners * cell + i]);
  const loopOf = ({ cell }: Stretch): number => loops.find(mesh.cells[corners * cell]);
  const lengths = new Map<number, number>();
  for (const stretch of stretches)
    lengths.set(loopOf(stretch), (lengths.get(loopOf(stretch)) ?? 0) + stretch.length);
  const touches = new Set(
    stretches.filter((stretch) => (lengths.get(loopOf(stretch)) ?? 0) < TOUCH * stretch.width).map(loopOf),
  );
  return stretches.filter((stretch) => !touches.has(loopOf(stretch)));
}

/** By the level set's values, which a deformation keeps. */
const known = new WeakMap<Float64Array, Rim>();

/** The cells at the rim of any surface. */
export const rimCells = (team: Team, geometry: Geometry): Promise<Pairs> =>
  isFitted(geometry) ? Promise.resolve(edgesOf(geometry.mesh).rim) : rimOf(team, geometry);

/** That of a surface which cuts its cells. */
export async function rimOf(team: Team, geometry: Geometry): Promise<Rim> {
  // A curve in a band of triangles is closed.
  if (geometry.mesh.corners === 3) return rimFrom([]);
  const cut = geometry as MappedGeometry | ImplicitGeometry;
  const key = isImplicit(cut) ? cut.levelset.values : cut.levels;
  const rim = known.get(key) ?? (await findRim(team, cut));
  known.set(key, rim);
  return rim;
}

async function findRim(team: Team, geometry: MappedGeometry | ImplicitGeometry): Promise<Rim> {
  const stretches = isImplicit(geometry)
    ? stretchesOnCubes(geometry)
    : await stretchesOnTetrahedra(team, geometry);
  return rimFrom(withoutTouches(geometry.mesh, stretches));
}

function rimFrom(stretches: readonly Stretch[]): Rim {
  return {
    cells: sharedCopy(Int32Array.from(stretches.flatMap(({ cell, wide }) => [cell, wide]))),
    widths: sharedCopy(Float64Array.from(stretches, ({ width }) => width)),
    faces: sharedCopy(Int32Array.from(stretches, ({ face }) => face)),
    ends: sharedCopy(Float64Array.from(stretches.flatMap(({ ends }) => ends.flat()))),
  };
}

/** A place on the rim as messages give it, or nothing if the surface is closed. */
export async function placeOnRim(team: Team, geometry: Geometry): Promise<string | undefined> {
  const { cells, ends } = await rimOf(team, geometry);
  if (cells.length === 0) return undefined;
  return describePoint(new CellMap(geometry, cells[0]).pointOf([...ends.subarray(0, 3)]), geometry.mesh.box);
}

/** Warns of a rim or, if the problem has values on the rim, of the lack of one. */
export async function checkRim(context: NodeContext, geometry: Geometry, isNeeded: boolean): Promise<void> {
  const near = await placeOnRim(context, geometry);
  if (isNeeded && !near)
    context.warn(
      'the surface has no rim, so "dirichlet" has no effect. A rim is where the surface leaves the box: check "box".',
    );
  if (!isNeeded && near)
    context.warn(
      `near ${near} the surface leaves the box, and ends there in a rim. If it should be closed, enlarge "box".`,
    );
}
