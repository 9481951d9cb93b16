/** What a file with a shape or with data holds. All coordinates are world coordinates, and all are finite. */

/** Numbers at the vertices, by name. A vector is split into `name.0`, `name.1` and so on. NaN may occur. */
export type Attributes = ReadonlyMap<string, Float64Array>;

export interface Simplices {
  readonly kind: 'triangles' | 'tetrahedra';
  /** Three coordinates for each vertex. Vertices may repeat, or be unused. */
  readonly vertices: Float64Array;
  /** Three or four vertices for each cell, in any orientation. There is at least one cell. */
  readonly cells: Int32Array;
  readonly attributes: Attributes;
  /** Of Gmsh's triangles: the physical groups of curves by name, each with the two ends of its edges. */
  readonly groups?: ReadonlyMap<string, readonly number[]>;
  /** If some have more nodes than corners: the order of the first, and the nodes of all complete triangles of that order, as Gmsh lists them. */
  readonly curved?: { readonly degree: number; readonly nodes: Int32Array };
}

export interface Image {
  readonly kind: 'image';
  /** Voxels along each of its three axes, at least two. */
  readonly sizes: readonly number[];
  /** With the first axis fastest, and the file's scaling applied. Single precision wherever that loses nothing. */
  readonly values: Float32Array | Float64Array;
  /** The centre of voxel (i, j, k) is origin + i·steps[0] + j·steps[1] + k·steps[2]. The steps are independent. */
  readonly origin: readonly number[];
  readonly steps: readonly (readonly number[])[];
}

export type Contents = Simplices | Image;

/** Why a file cannot be used. The message does not name the file, and ends with what to do. */
export class FileError extends Error {}
