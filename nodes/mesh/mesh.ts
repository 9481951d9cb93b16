import { SettingError } from '../../graph/errors.js';
import { type Box, describePoint } from '../shape/shape.js';
import type { Background } from './background.js';
import { latticeOf } from './lattice.js';

/** The active part of a background of tetrahedra or cubes, or else triangles or segments. Cells that are close in number are close in space. */
export interface Mesh {
  readonly corners: Corners;
  /** Three coordinates per vertex. */
  readonly vertices: Float64Array;
  /**
   * Vertex indices: two per segment, with the inside on its left;
   * three per triangle, anticlockwise from outside; four per tetrahedron, with positive volume;
   * or eight per cube, with x fastest. In the place of a hanging corner stands that corner of the parent cube.
   */
  readonly cells: Int32Array;
  /** What the background fills. */
  readonly box: Box;
  readonly background: Background;
  /** The layers of cells around the cut ones. */
  readonly halo?: number;
  /** Of triangles that are not closed. */
  readonly rim?: {
    readonly names: readonly string[];
    /** At 3·cell + i, for the side from corner i to the next: its place in `names`, or -1 if it has a neighbour. */
    readonly parts: Int32Array;
  };
  readonly cubes?: {
    /** In the background's units: the low corner of each cube, then its edge. */
    readonly places: Int32Array;
    /** Which of its nodes hang on any larger cube. The level set is constrained there too, so that the surface has no gaps. */
    readonly bordering: Uint16Array;
    /** Which of its nodes hang on a larger cube that is cut, as hanging.ts reads it. */
    readonly hanging: Uint16Array;
    /** Of the level set's interpolant, which decides what is cut. */
    readonly degree: number;
  };
}

/** The name of a side on the rim that was given none. */
export const UNNAMED = 'rim';

/** The kind of a cell, by its number of vertices. */
export type Corners = 2 | 3 | 4 | 8;

export const CELL_NAMES: Readonly<Record<Corners, string>> = {
  2: 'segments',
  3: 'triangles',
  4: 'tetrahedra',
  8: 'cubes',
};

/** A mesh that is no part of a lattice. Its arrays must be shared. */
export function freeMesh(corners: 2 | 3 | 4, vertices: Float64Array, cells: Int32Array, box: Box): Mesh {
  const background = { lattice: latticeOf(box, 1, false), splits: new Int32Array(), isFree: true };
  return { corners, vertices, cells, box, background };
}

export const cellCountOf = (mesh: Mesh): number => mesh.cells.length / mesh.corners;

/** Refuses the input at `path` unless its cells are of the kind that the node takes. */
export function requireCells(actual: Corners, wanted: Corners, path: string, advice: string): void {
  if (actual !== wanted)
    throw new SettingError(
      [path],
      `its mesh is made of ${CELL_NAMES[actual]}, but this node takes ${CELL_NAMES[wanted]}. ${advice}`,
    );
}

export const vertexCountOf = ({ vertices }: Mesh): number => vertices.length / 3;

export const vertexOf = ({ vertices }: Mesh, vertex: number): Float64Array =>
  vertices.subarray(3 * vertex, 3 * vertex + 3);

/** Its place, as messages give it. */
export const describeVertex = (mesh: Mesh, vertex: number): string =>
  describePoint(vertexOf(mesh, vertex), mesh.box);

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);
const sameBytes = (a: ArrayBufferView, b: ArrayBufferView): boolean =>
  a === b || Buffer.compare(bytesOf(a), bytesOf(b)) === 0;

/** By content, since one of them may have come from the cache. */
export const sameMesh = (a: Mesh, b: Mesh): boolean =>
  sameBytes(a.cells, b.cells) && sameBytes(a.vertices, b.vertices);

/** Refuses the input at `path` unless it lives on the mesh of the input `owner`. */
export function requireMesh(mesh: Mesh, other: Mesh, path: readonly string[], owner = 'on'): void {
  if (!sameMesh(mesh, other))
    throw new SettingError(path, `it lives on another mesh than "${owner}". Build both from one mesh node.`);
}

/** Refuses the input at `path` unless it has a number for each cell. */
export function requirePerCell(mesh: Mesh, values: ArrayLike<number>, path: readonly string[]): void {
  if (values.length !== cellCountOf(mesh))
    throw new SettingError(
      path,
      `it has ${values.length} numbers, but the mesh has ${cellCountOf(mesh)} cells. Build both from one mesh.`,
    );
}

/** The longest extent, along an axis, of a cell at the vertex that is nearest to a point. */
export function sizeNear(mesh: Mesh, [x, y, z]: readonly number[]): number {
  const { vertices, cells } = mesh;
  let [nearest, least] = [0, Infinity];
  for (let at = 0; at < vertices.length; at += 3) {
    const square = (vertices[at] - x) ** 2 + (vertices[at + 1] - y) ** 2 + (vertices[at + 2] - z) ** 2;
    if (square < least) [nearest, least] = [at / 3, square];
  }
  const { corners } = mesh;
  const first = corners * Math.floor(cells.indexOf(nearest) / corners);
  const points = Array.from(cells.subarray(first, first + corners), (vertex) => vertexOf(mesh, vertex));
  return Math.max(
    ...points.flatMap((a) => points.flatMap((b) => Array.from(a, (value, axis) => value - b[axis]))),
  );
}

/** Among those that join vertices which follow each other in a cell. */
export function longestEdge({ vertices, cells, corners }: Mesh): number {
  let square = 0;
  for (let place = 0; place < cells.length; place++) {
    const a = 3 * cells[place];
    const b = 3 * cells[place % corners > 0 ? place - 1 : place + corners - 1];
    const edge =
      (vertices[a] - vertices[b]) ** 2 +
      (vertices[a + 1] - vertices[b + 1]) ** 2 +
      (vertices[a + 2] - vertices[b + 2]) ** 2;
    if (edge > square) square = edge;
  }
  return Math.sqrt(square);
}
