import type { IndexedLevelset } from '../levelset/jet.js';
import type { Iterating } from '../levelset/projection.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Field } from '../space/space.js';

/** In the place of a displacement: the projection onto the zero set of a level set, which has a mesh of its own. */
export interface Lift {
  readonly source: IndexedLevelset;
  readonly algorithm: Iterating['algorithm'];
  /** About how far it moves a point. */
  readonly reach: number;
  /** The user was warned that it fails somewhere. Such points then stay where they are, and otherwise end the run. */
  readonly isLenient: boolean;
}

/**
 * On tetrahedra, or for a curve on triangles: the zero set of a piecewise linear function, carried by the map Θ(x) = x + displacement(x).
 * Everything is integrated on the undeformed cells, so Θ is never inverted.
 */
export interface MappedGeometry {
  readonly mesh: Mesh;
  /** The level set at the vertices. */
  readonly levels: Float64Array;
  readonly displacement?: Field;
  readonly lift?: Lift;
}

/** A moving surface between two times. Its `levels` and its `displacement` have a value for each of `times`. */
export interface Slab extends MappedGeometry {
  readonly from: number;
  readonly duration: number;
  /** As shares of the duration, from 0 to 1. */
  readonly times: readonly number[];
  /** For each vertex, one share less than there are `times`: those at which the surface passes it, and else 1. */
  readonly crossings: Float64Array;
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
  readonly lift?: Lift;
}

/** A surface that is the image of flat triangles. */
export type PiecewiseGeometry = MappedGeometry | FittedGeometry;

/** A discrete surface with its cells. */
export type Geometry = PiecewiseGeometry | ImplicitGeometry;

export const isMapped = (geometry: Geometry): geometry is MappedGeometry => 'levels' in geometry;
export const isSlab = (geometry: Geometry): geometry is Slab => 'crossings' in geometry;
export const isFitted = (geometry: Geometry): boolean => !isMapped(geometry) && !isImplicit(geometry);

export const isImplicit = (geometry: Geometry): geometry is ImplicitGeometry => 'levelset' in geometry;

export const degreeOf = (geometry: Geometry): number =>
  (isImplicit(geometry) ? geometry.levelset : (geometry.lift?.source.levelset ?? geometry.displacement))
    ?.space.degree ?? 1;
