/** The package gives its source as its types, and that does not pass our compiler's options. */
export default class Constrainautor {
  constructor(delaunay: { readonly triangles: Uint32Array; readonly halfedges: Int32Array });
  /** Flips edges until one joins two points. Throws if a point or a constrained edge is in the way. */
  constrainOne(from: number, to: number): number;
}
