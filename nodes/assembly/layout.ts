/** Assembled matrices and vectors, and the order of their unknowns. */
import { SettingError } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import type { IndexLists, SparseMatrix } from '../../numerics/sparse/matrix.js';
import { cellCountOf, sameMesh } from '../mesh/mesh.js';
import { cellNodeCountOf, dofCountOf, type Field, type Space } from '../space/space.js';

/** Named spaces. The unknowns of each follow those of the one before. */
export type Layout = Readonly<Record<string, Space>>;

export interface Vector {
  readonly test: Layout;
  readonly values: Float64Array;
}

export interface Matrix {
  readonly test: Layout;
  readonly trial: Layout;
  readonly isSymmetric: boolean;
  /** Whether its form has a term, on the cells, in the trial function itself and not only in its derivatives. */
  readonly hasReaction: boolean;
  /** Whether its form has an integral over faces or edges. */
  readonly hasJumps: boolean;
  /** Whether its form has an integral over a rim that the surface has. */
  readonly hasRim: boolean;
  readonly entries: SparseMatrix;
}

export const unknownsOf = (layout: Layout): number =>
  Object.values(layout).reduce((count, space) => count + dofCountOf(space), 0);

export function sameSpaces(a: Layout, b: Layout): boolean {
  const [these, those] = [Object.values(a), Object.values(b)];
  const same = (space: Space, other: Space): boolean =>
    space.degree === other.degree &&
    space.components === other.components &&
    space.family === other.family &&
    sameMesh(space.mesh, other.mesh);
  return these.length === those.length && these.every((space, i) => same(space, those[i]));
}

/** Refuses the input at `path` unless it has the spaces of `others`, as the message calls them. */
export function requireSpaces(
  wanted: Layout,
  given: Layout,
  path: readonly string[],
  others = 'the other terms',
): void {
  if (!sameSpaces(wanted, given)) throw new SettingError(path, `its spaces are not those of ${others}.`);
}

export const requireTestSpaces = (
  { test }: Pick<Matrix, 'test'>,
  given: Vector | Matrix,
  path: readonly string[],
): void => requireSpaces(test, given.test, path, "the matrix's test functions");

/** The fields are views of `x`, which has all unknowns. */
export function fieldsOf(layout: Layout, x: Float64Array): Record<string, Field> {
  let end = 0;
  return mapValues(layout, (space) => ({ space, values: x.subarray(end, (end += dofCountOf(space))) }));
}

/** Three coordinates for each unknown. */
export function pointsOf(layout: Layout): Float64Array {
  const spaces = Object.values(layout);
  if (spaces.length === 1 && spaces[0].components === 1) return spaces[0].points;
  const all = sharedFloat64(3 * unknownsOf(layout));
  let end = 0;
  for (const { points, components, nodeCount } of spaces) {
    for (let i = 0; i < nodeCount * components; i++) {
      for (let axis = 0; axis < 3; axis++) all[end++] = points[3 * Math.floor(i / components) + axis];
    }
  }
  return all;
}

/** The number of unknowns of one cell. */
export const cellSizeOf = (layout: Layout): number =>
  Object.values(layout).reduce((size, space) => size + space.components * cellNodeCountOf(space), 0);

/** The unknowns of each cell or, if `pairs` is given, of each pair of cells: by side, space, component and node. */
export function unknownLists(layout: Layout, pairs?: Int32Array): IndexLists {
  const spaces = Object.values(layout);
  const cellSize = cellSizeOf(layout);
  if (pairs === undefined && spaces.length === 1 && spaces[0].components === 1)
    return { indices: spaces[0].cellNodes, size: cellSize };
  const count = pairs?.length ?? cellCountOf(spaces[0].mesh);
  const indices = sharedInt32(count * cellSize);
  let [first, offset] = [0, 0];
  for (const space of spaces) {
    const { cellNodes, components } = space;
    const size = cellNodeCountOf(space);
    for (let component = 0; component < components; component++, offset += size) {
      for (let i = 0; i < count; i++) {
        const nodes = size * (pairs ? pairs[i] : i);
        for (let j = 0; j < size; j++)
          indices[i * cellSize + offset + j] = first + components * cellNodes[nodes + j] + component;
      }
    }
    first += dofCountOf(space);
  }
  return { indices, size: pairs ? 2 * cellSize : cellSize };
}
