import type { Mesh } from '../mesh/mesh.js';
import type { Field } from '../space/space.js';

/**
 * A discrete surface with its band: the zero set of a piecewise linear function, carried by the map
 * Θ(x) = x + displacement(x). Everything is integrated on the undeformed cells, so Θ is never inverted.
 */
export interface Geometry {
  readonly mesh: Mesh;
  /** The level set at the vertices. */
  readonly levels: Float64Array;
  readonly displacement?: Field;
}

export const degreeOf = ({ displacement }: Geometry): number => displacement?.space.degree ?? 1;
