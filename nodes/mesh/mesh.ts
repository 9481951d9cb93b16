import { SettingError } from '../../graph/errors.js';
import type { Box } from '../shape/shape.js';
import type { Background } from './background.js';

/** The active part of a background of tetrahedra or cubes. Cells that are close in number are close in space. */
export interface Mesh {
  /** Three coordinates per vertex. */
  readonly vertices: Float64Array;
  /**
   * Vertex indices: four per tetrahedron, ordered so that the volume is positive, or eight per cube,
   * with x fastest. In the place of a hanging corner stands that corner of the parent cube.
   */
  readonly cells: Int32Array;
  /** What the background fills. */
  readonly box: Box;
  readonly background: Background;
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

/** The kind of a cell, by its number of vertices. */
export type Corners = 4 | 8;

export const cornersOf = ({ cubes }: Mesh): Corners => (cubes ? 8 : 4);
export const cellCountOf = (mesh: Mesh): number => mesh.cells.length / cornersOf(mesh);

/** Refuses the input at `path` unless its cells are of the kind that the node takes. */
export function requireCells(actual: Corners, wanted: Corners, path: string, advice: string): void {
  const name = (corners: Corners): string => (corners === 4 ? 'tetrahedra' : 'cubes');
  if (actual !== wanted)
    throw new SettingError(
      [path],
      `its mesh is made of ${name(actual)}, but this node takes ${name(wanted)}. ${advice}`,
    );
}
export const vertexCountOf = ({ vertices }: Mesh): number => vertices.length / 3;

export const vertexOf = ({ vertices }: Mesh, vertex: number): Float64Array =>
  vertices.subarray(3 * vertex, 3 * vertex + 3);

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);
const sameBytes = (a: ArrayBufferView, b: ArrayBufferView): boolean =>
  a === b || Buffer.compare(bytesOf(a), bytesOf(b)) === 0;

/** By content, since one of them may have come from the cache. */
export const sameMesh = (a: Mesh, b: Mesh): boolean =>
  sameBytes(a.cells, b.cells) && sameBytes(a.vertices, b.vertices);

/** Refuses the input at `path` unless it lives on the geometry's mesh. */
export function requireMesh(mesh: Mesh, other: Mesh, path: readonly string[]): void {
  if (!sameMesh(mesh, other))
    throw new SettingError(path, 'it lives on another mesh than "on". Build both from one mesh node.');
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
  const corners = cornersOf(mesh);
  const first = corners * Math.floor(cells.indexOf(nearest) / corners);
  const points = Array.from(cells.subarray(first, first + corners), (vertex) => vertexOf(mesh, vertex));
  return Math.max(
    ...points.flatMap((a) => points.flatMap((b) => Array.from(a, (value, axis) => value - b[axis]))),
  );
}
