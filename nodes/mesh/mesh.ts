import { SettingError } from '../../graph/errors.js';
import type { Box } from '../shape/shape.js';

/** The active part of a background mesh of tetrahedra. Cells that are close in number are close in space. */
export interface Mesh {
  /** Three coordinates per vertex. */
  readonly vertices: Float64Array;
  /** Vertex indices, four per tetrahedron, ordered so that the volume is positive. */
  readonly cells: Int32Array;
  /** What the background fills. */
  readonly box: Box;
}

export const cellCountOf = ({ cells }: Mesh): number => cells.length / 4;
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
