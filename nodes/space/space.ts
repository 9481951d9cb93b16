import { SettingError } from '../../graph/errors.js';
import type { Family } from '../mesh/budget.js';
import { type Corners, type Mesh, vertexCountOf } from '../mesh/mesh.js';
import { type Element, sizeOf } from './element.js';
import { traitsOf } from './family.js';

/** Continuous piecewise polynomials on a mesh, with one or several components. Those of degree 0 jump, and so may those of a `family`. */
export interface Space {
  readonly mesh: Mesh;
  readonly degree: number;
  readonly components: number;
  /** With one, there is a single component, and each unknown counts as a node. */
  readonly family?: Family;
  /** Of the components. With names, even a single component counts as a list. */
  readonly names?: readonly string[];
  /** On a slab: the shares of it at which a polynomial in time is given. Each run of that many components makes one function. */
  readonly times?: readonly number[];
  readonly nodeCount: number;
  /** For each cell its nodes, in the order of `basisOf`, block after block. */
  readonly cellNodes: Int32Array;
  /** Three coordinates per node, on the undeformed mesh. */
  readonly points: Float64Array;
}

export interface Field {
  readonly space: Space;
  /** Component c at node i is values[i·components + c]. */
  readonly values: Float64Array;
}

export const isList = (space: Pick<Space, 'components' | 'names' | 'family'>): boolean =>
  space.components > 1 || space.names !== undefined || traitsOf(space).isVector;

export const holdsVectors = (space: Space): boolean => space.components === 3 || traitsOf(space).isVector;

export const elementOf = (space: Pick<Space, 'degree' | 'family'>): Element => ({
  degree: space.degree,
  isOnEdges: traitsOf(space).isOnEdges,
});

/** The number of nodes of one cell. */
export const cellNodeCountOf = (space: Space): number =>
  traitsOf(space).blocks * sizeOf(elementOf(space), space.mesh.corners);

export const dofCountOf = ({ nodeCount, components }: Space): number => nodeCount * components;

/** The same nodes for another quantity, to which the names and the times of the components do not apply. */
export const withComponents = <T extends Pick<Space, 'components' | 'names' | 'times'>>(
  space: T,
  components: number,
): T => ({ ...space, components, names: undefined, times: undefined });

/** Refuses the input at `setting` unless a level set can live in its space. */
export function requireScalar({ components }: Space, setting: string): void {
  if (components !== 1)
    throw new SettingError([setting], `a level set has one component, not ${components}.`);
}

/** The piecewise linear field with the given values at the vertices. */
export function vertexField(mesh: Mesh, values: Float64Array, components: number): Field {
  const space = {
    mesh,
    degree: 1,
    components,
    nodeCount: vertexCountOf(mesh),
    cellNodes: mesh.cells,
    points: mesh.vertices,
  };
  return { space, values };
}

/** About how many nodes a mesh has per cell. A band has 0.34 vertices, 1.67 edges and 2.33 faces for each tetrahedron. */
export function nodesPerCell(degree: number, corners: Corners): number {
  if (corners === 3) return degree ** 2 / 2;
  const k = degree - 1;
  return 0.34 + 1.67 * k + (2.33 * k * (k - 1)) / 2 + (k * (k - 1) * (k - 2)) / 6;
}
