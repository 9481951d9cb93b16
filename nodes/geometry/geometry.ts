import type { Mesh } from '../mesh/mesh.js';
import type { Field } from '../space/space.js';

/**
 * On tetrahedra, or for a curve on triangles: the zero set of a piecewise linear function, carried by the map Θ(x) = x + displacement(x).
 * Everything is integrated on the undeformed cells, so Θ is never inverted.
 */
export interface MappedGeometry {
  readonly mesh: Mesh;
  /** The level set at the vertices. */
  readonly levels: Float64Array;
  readonly displacement?: Field;
}

/** On cubes: the zero set of the discrete level set itself. */
export interface ImplicitGeometry {
  readonly mesh: Mesh;
  /** Scaled so that its squares are in range. */
  readonly levelset: Field;
  /** For each cube: its low corner, then its three edges. */
  readonly extents: Field;
}

/** On triangles: the cells themselves, carried by the same kind of map. There is no band. */
export interface FittedGeometry {
  readonly mesh: Mesh;
  readonly displacement?: Field;
}

/** A surface that is the image of flat triangles. */
export type PiecewiseGeometry = MappedGeometry | FittedGeometry;

/** A discrete surface with its cells. */
export type Geometry = PiecewiseGeometry | ImplicitGeometry;

export const isMapped = (geometry: Geometry): geometry is MappedGeometry => 'levels' in geometry;
export const isFitted = (geometry: Geometry): boolean => !isMapped(geometry) && !isImplicit(geometry);

export const isImplicit = (geometry: Geometry): geometry is ImplicitGeometry => 'levelset' in geometry;

export const degreeOf = (geometry: Geometry): number =>
  (isImplicit(geometry) ? geometry.levelset : geometry.displacement)?.space.degree ?? 1;
