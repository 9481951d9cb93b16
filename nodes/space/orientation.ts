/**
 * From the unknowns of a cell to the coefficients of its scalar blocks. An unknown that two triangles share is counted
 * along the edge from its lower vertex, so it changes its sign in one of them.
 *
 * A BDM function has two unknowns at each Lagrange node. On a side, one of them is the flux û·ν̂ through it, which
 * Piola's map keeps: -û₁, û₀ + û₁ and -û₀ on the three sides. The others are plain components.
 */
import { nodeIndices } from './element.js';
import { traitsOf } from './family.js';
import { cellNodeCountOf, type Space } from './space.js';

/** Where one of a cell's unknowns lies: on a side, so many nodes from its start. */
export interface Place {
  readonly side: number;
  readonly step: number;
}

/** For each of a cell's BDM unknowns its place, or nothing if no other cell has it. */
export function fluxPlaces(degree: number): (Place | undefined)[] {
  const nodes = nodeIndices(3, degree);
  const on = (side: number, index: readonly number[]): Place | undefined =>
    index[(side + 2) % 3] === 0 ? { side, step: index[(side + 1) % 3] } : undefined;
  return [
    ...nodes.map((index) => on(2, index) ?? on(1, index)),
    ...nodes.map((index) => on(0, index) ?? (index[2] === degree ? on(1, index) : undefined)),
  ];
}

/** The same for one block on the edges. */
export const edgePlaces = (degree: number): Place[] =>
  Array.from({ length: 3 * (degree + 1) }, (_, i) => ({
    side: Math.floor(i / (degree + 1)),
    step: i % (degree + 1),
  }));

/** Plain data, which crosses threads. */
export interface Orientation {
  /** Those of the mesh. */
  readonly cells: Int32Array;
  readonly size: number;
  /** A factor for each unknown, for each of the eight ways in which the sides may run. */
  readonly signs: Float64Array;
  /** Pairs i, j: coefficient i is then its unknown less coefficient j. */
  readonly shears: Int32Array;
}

/** Nothing if the unknowns are the coefficients. */
export function orientationOf(space: Space): Orientation | undefined {
  const { isOnEdges, isVector } = traitsOf(space);
  if (space.family !== 'bdm' && !(isOnEdges && isVector)) return undefined;
  const size = cellNodeCountOf(space);
  const places = isOnEdges ? edgePlaces(space.degree) : fluxPlaces(space.degree);
  const signs = Float64Array.from({ length: 8 * size }, (_, at) => {
    const place = places[at % places.length];
    if (place === undefined) return 1;
    return ((Math.floor(at / size) >> place.side) & 1 ? -1 : 1) * (isOnEdges || place.side === 1 ? 1 : -1);
  });
  const shears = places.flatMap((place, i) =>
    !isOnEdges && place?.side === 1 ? [i, (i + size / 2) % size] : [],
  );
  return { cells: space.mesh.cells, size, signs, shears: Int32Array.from(shears) };
}

/** Bit i is set if side i runs towards its lower vertex. */
export function backwardSides(cells: Int32Array, cell: number): number {
  const a = cells[3 * cell];
  const b = cells[3 * cell + 1];
  const c = cells[3 * cell + 2];
  return Number(a > b) | (Number(b > c) << 1) | (Number(c > a) << 2);
}

/** Turns a cell's unknowns, which start at `at`, into coefficients. */
export function toCoefficients(
  { cells, size, signs, shears }: Orientation,
  cell: number,
  values: Float64Array,
  at: number,
): void {
  for (let j = 0, first = size * backwardSides(cells, cell); j < size; j++)
    values[at + j] *= signs[first + j];
  for (let k = 0; k < shears.length; k += 2) values[at + shears[k]] -= values[at + shears[k + 1]];
}

/** The transpose, for a line of an element vector or matrix whose entries are `stride` apart. */
export function toUnknowns(
  { cells, size, signs, shears }: Orientation,
  cell: number,
  values: Float64Array,
  at: number,
  stride: number,
): void {
  for (let k = 0; k < shears.length; k += 2)
    values[at + stride * shears[k + 1]] -= values[at + stride * shears[k]];
  for (let j = 0, first = size * backwardSides(cells, cell); j < size; j++)
    values[at + stride * j] *= signs[first + j];
}
