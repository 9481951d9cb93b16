/** Meshes that are finer where the surface needs it, or where cells are marked. */

import type { NodeContext } from '../../graph/node.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import type { Peak } from '../shape/peaks.js';
import type { Shape } from '../shape/shape.js';
import { FINEST, rootsOf, Splits, Units } from './background.js';
import { cutTetrahedra } from './bisection.js';
import { findBricks } from './bricks.js';
import { findFeatures } from './features.js';
import { type Finding, type Findings, note, report } from './findings.js';
import { edgeOf, type Lattice } from './lattice.js';
import { cellCountOf, type Mesh, sizeNear } from './mesh.js';
import { cutCubes } from './octree.js';
import { survey } from './survey.js';

/** Edge times curvature: up to the first a cell is left as it is, and past the second results are unreliable. */
const [RESOLVED, UNRELIABLE] = [{ 4: 0.35, 8: 0.6 }, 1];

/** With a `degree`, which is that of the level set's interpolant, the cells are cubes. */
function cutCells(
  team: Team,
  shape: Shape,
  splits: Splits,
  seeds: TupleTable,
  degree?: number,
): Promise<Mesh> {
  const roots = rootsOf(seeds, splits);
  return degree === undefined
    ? cutTetrahedra(team, shape, splits, roots)
    : cutCubes(team, shape, splits, roots, degree);
}

/** Halves the cubes at a peak, on all levels down to its width. */
function surround({ point, width }: Peak, splits: Splits): void {
  const { units } = splits;
  for (
    let size = units.perCube;
    size >= FINEST && (edgeOf(units.lattice) * size) / units.perCube > 2 * width;
    size /= 2
  ) {
    for (let corner = 0; corner < 8; corner++) {
      const [x, y, z] = point.map(
        (value, axis) => size * (Math.round(units.fromSpace(axis, value) / size) - ((corner >> axis) & 1)),
      );
      if (units.isInside(x + size / 2, y + size / 2, z + size / 2)) splits.halve(x, y, z, size);
    }
  }
}

/** The first mesh. If it is to `resolve` the surface it is refined where that bends, and otherwise there is a warning. */
export async function gradedMesh(
  context: NodeContext,
  shape: Shape,
  lattice: Lattice,
  {
    resolve,
    degree,
    peaks,
  }: { readonly resolve: boolean; readonly degree?: number; readonly peaks?: readonly Peak[] },
): Promise<Mesh> {
  const units = new Units(lattice);
  const corners = degree === undefined ? 4 : 8;
  // A quadratic interpolant may vanish a little beyond where the level set does.
  const roots = findBricks(shape, lattice, 1, degree === 2 ? edgeOf(lattice) / 10 : 0);
  const { masks, findings } = await survey(context, shape, lattice);
  // No refinement makes up for a missing gradient.
  const toRefine = resolve && !(findings.slope ?? findings.step ?? findings.touch);
  const { coarse, unresolved } = await findFeatures(
    context,
    shape,
    units,
    roots,
    toRefine ? RESOLVED[corners] : UNRELIABLE,
    toRefine,
  );
  const splits = new Splits(units, corners);
  for (const cube of coarse) splits.halve(...cube);
  for (const peak of resolve ? (peaks ?? []) : []) surround(peak, splits);
  const seeds = new TupleTable(roots.length / 3);
  for (let at = 0; at < roots.length; at += 3) seeds.numberOf(roots[at], roots[at + 1], roots[at + 2]);
  const mesh = await cutCells(context, shape, splits, seeds, degree);

  const { bend, hidden, ...singular } = findings;
  const left: Findings = singular;
  // What is merely too small for the lattice is the gauge's to refine or to report, unless it went unnoticed.
  const isMissed = ({ point }: Finding): boolean =>
    !toRefine || mesh.cells.length === 0 || sizeNear(mesh, point) > 0.75 * edgeOf(lattice);
  for (const finding of unresolved && mesh.cells.length > 0 ? [] : [bend, hidden])
    if (finding && isMissed(finding)) note(left, finding);
  note(left, unresolved && { flaw: toRefine ? 'stubborn' : 'fold', ...unresolved });
  // A quadratic interpolant can change its sign where the level set does not.
  const isEmpty =
    mesh.cells.length === 0 || (findings.touch !== undefined && !hidden && masks.every((mask) => mask === 0));
  report(shape, lattice, { findings: left, isEmpty, isPossible: roots.length > 0 }, context.warn);
  return mesh;
}

/** Three integers for each vertex. */
export function unitsOf({ vertices }: Mesh, units: Units): Int32Array {
  const places = new Int32Array(vertices.length);
  for (let i = 0; i < places.length; i++) places[i] = units.fromSpace(i % 3, vertices[i]);
  return places;
}

/** Whether a cell is as small as cells get. */
export function finestCells(mesh: Mesh): (cell: number) => boolean {
  const { vertices, cells, cubes } = mesh;
  if (cubes) return (cell) => cubes.places[4 * cell + 3] < FINEST;
  const units = new Units(mesh.background.lattice);
  return (cell) => {
    const xs = [0, 1, 2, 3].map((i) => units.fromSpace(0, vertices[3 * cells[4 * cell + i]]));
    return Math.max(...xs) - Math.min(...xs) < FINEST;
  };
}

/** For halving a tetrahedron once or twice: the weights of its vertices in each new point, which add up to 2 or 4. */
const NEW_POINTS = [2, 4].map((total) =>
  Array.from({ length: (total + 1) ** 3 }, (_, i) =>
    [0, 1, 2].map((j) => Math.floor(i / (total + 1) ** j) % (total + 1)),
  )
    .map(([a, b, c]) => [a, b, c, total - a - b - c])
    .filter((weights) => weights[3] >= 0 && !weights.includes(total)),
);

function halveTetrahedron(splits: Splits, places: Int32Array, vertices: Int32Array, times: number): void {
  const mix = (weights: readonly number[], axis: number): number =>
    (weights[0] * places[3 * vertices[0] + axis] +
      weights[1] * places[3 * vertices[1] + axis] +
      weights[2] * places[3 * vertices[2] + axis] +
      weights[3] * places[3 * vertices[3] + axis]) /
    (2 * times);
  for (const weights of NEW_POINTS[times - 1]) {
    const x = mix(weights, 0);
    const y = mix(weights, 1);
    const z = mix(weights, 2);
    if (x % 2 === 0 && y % 2 === 0 && z % 2 === 0) splits.add(x, y, z);
  }
}

function halveCube(splits: Splits, [x, y, z, edge]: Iterable<number>, times: number): void {
  if (edge < FINEST) return;
  splits.halve(x, y, z, edge);
  if (times === 1) return;
  const s = edge / 2;
  for (let child = 0; child < 8; child++)
    halveCube(splits, [x + (child & 1) * s, y + ((child >> 1) & 1) * s, z + (child >> 2) * s, s], 1);
}

/** Halves every edge of some cells once and of others twice, and whatever else that takes. The surface is then cut anew. */
export async function refineMesh(
  team: Team,
  shape: Shape,
  mesh: Mesh,
  once: ArrayLike<number>,
  twice: ArrayLike<number>,
): Promise<Mesh> {
  const { cells, cubes, background } = mesh;
  const units = new Units(background.lattice);
  const splits = new Splits(units, mesh.corners, background.splits);
  const places = cubes?.places ?? unitsOf(mesh, units);
  for (const [i, marked] of [once, twice].entries()) {
    await inSlices(team, marked.length, (from, to) => {
      for (let k = from; k < to; k++) {
        const own = (cubes ? places : cells).subarray(4 * marked[k], 4 * marked[k] + 4);
        if (cubes) halveCube(splits, own, i + 1);
        else halveTetrahedron(splits, places, own, i + 1);
      }
    });
  }

  const seeds = new TupleTable(1024);
  const shift = Math.log2(units.perCube);
  /** The least coordinate of a cell lies in its cube of the lattice. */
  const rootOf = (cell: number, axis: number): number =>
    (cubes
      ? places[4 * cell + axis]
      : Math.min(
          places[3 * cells[4 * cell] + axis],
          places[3 * cells[4 * cell + 1] + axis],
          places[3 * cells[4 * cell + 2] + axis],
          places[3 * cells[4 * cell + 3] + axis],
        )) >> shift;
  await inSlices(team, cellCountOf(mesh), (from, to) => {
    for (let cell = from; cell < to; cell++)
      seeds.numberOf(rootOf(cell, 0), rootOf(cell, 1), rootOf(cell, 2));
  });
  return cutCells(team, shape, splits, seeds, cubes?.degree);
}
