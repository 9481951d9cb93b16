/** The spaces on triangles that are not continuous Lagrange elements. Each is made of one or two scalar blocks in a cell. */

import type { Family } from '../mesh/budget.js';

export interface Traits {
  /** For Piola's map, the two reference components. On edges, the parts along the edge and across it. */
  readonly blocks: 1 | 2;
  readonly isVector: boolean;
  /** A block is then a polynomial on each of the three sides, and has no value inside. */
  readonly isOnEdges: boolean;
}

const LAGRANGE: Traits = { blocks: 1, isVector: false, isOnEdges: false };

const FAMILIES: Readonly<Record<Family, Traits>> = {
  broken: { blocks: 1, isVector: false, isOnEdges: false },
  piola: { blocks: 2, isVector: true, isOnEdges: false },
  bdm: { blocks: 2, isVector: true, isOnEdges: false },
  edgeScalar: { blocks: 1, isVector: false, isOnEdges: true },
  edgeTangent: { blocks: 1, isVector: true, isOnEdges: true },
  edgeVector: { blocks: 2, isVector: true, isOnEdges: true },
};

export const traitsOf = ({ family }: { readonly family?: Family }): Traits =>
  family ? FAMILIES[family] : LAGRANGE;
