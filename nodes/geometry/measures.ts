/** The domains of integration: for each, its reference points and the factor that makes their weights physical. */
import { abs, type Expr } from '../../numerics/formula/expression.js';
import { multiply, norm } from '../../numerics/formula/tensor.js';
import type { Team } from '../../numerics/parallel/team.js';
import type { Rule } from '../../numerics/quadrature/rules.js';
import { type Facets, interiorFaces } from '../mesh/faces.js';
import { type Domain, everyCell } from '../space/batch.js';
import { DIRECTION, XI } from '../space/symbols.js';
import { Cut, REFERENCE_VERTICES } from './cut.js';
import type { Chart } from './frame.js';
import type { Geometry } from './geometry.js';
import { surfaceEdges } from './triangulation.js';

export type MeasureName = 'ds' | 'dx' | 'df' | 'de';

export interface Measure {
  readonly dimension: 1 | 2 | 3;
  /** Its items, if they are pairs of cells. Otherwise they are the cells. */
  readonly facets?: (team: Team, geometry: Geometry) => Promise<Facets>;
  readonly density: (chart: Chart) => Expr;
  readonly domain: (rule: Rule, geometry: Geometry, facets: Facets | undefined) => Domain;
}

function surfaceDomain(rule: Rule, geometry: Geometry): Domain {
  const cut = new Cut(geometry);
  return {
    mostPoints: (2 * rule.length) / 3,
    fill(batch, cell) {
      for (let triangle = 0, count = cut.of(cell).count - 2; triangle < count; triangle++) {
        const area = cut.doubleArea(triangle);
        if (!(area > 0)) continue;
        for (let at = 0; at < rule.length; at += 3) {
          const s = rule[at];
          const t = rule[at + 1];
          batch.addPoint(
            cut.coordinate(triangle, s, t, 0),
            cut.coordinate(triangle, s, t, 1),
            cut.coordinate(triangle, s, t, 2),
            area * rule[at + 2],
          );
        }
      }
      batch.endItem(cell);
    },
  };
}

/**
 * Triangles or segments between two cells. `describe` writes, for one side of a facet, the
 * reference coordinates of its corners to `corners` and its direction to `direction`.
 */
function facetDomain(
  rule: Rule,
  dimension: 1 | 2,
  { cells }: Facets,
  describe: (place: number, corners: Float64Array, direction: Float64Array) => void,
): Domain {
  const sides = [0, 1].map(() => ({ corners: new Float64Array(9), direction: new Float64Array(3) }));
  const along = ({ corners }: (typeof sides)[number], at: number, axis: number): number =>
    corners[axis] +
    rule[at] * (corners[3 + axis] - corners[axis]) +
    (dimension === 2 ? rule[at + 1] * (corners[6 + axis] - corners[axis]) : 0);
  const [near, far] = sides;
  return {
    mostPoints: rule.length / (dimension + 1),
    fill(batch, facet) {
      describe(2 * facet, near.corners, near.direction);
      describe(2 * facet + 1, far.corners, far.direction);
      for (let at = 0; at < rule.length; at += dimension + 1) {
        batch.setVector(DIRECTION[0], near.direction[0], near.direction[1], near.direction[2]);
        batch.setVector(DIRECTION[1], far.direction[0], far.direction[1], far.direction[2]);
        batch.setVector(XI[1], along(far, at, 0), along(far, at, 1), along(far, at, 2));
        batch.addPoint(along(near, at, 0), along(near, at, 1), along(near, at, 2), rule[at + dimension]);
      }
      batch.endItem(cells[2 * facet], cells[2 * facet + 1]);
    },
  };
}

/** The outward normal of the face opposite each reference vertex. Its length is twice the face's area. */
const FACE_NORMALS = [1, 1, 1, -1, 0, 0, 0, -1, 0, 0, 0, -1];

/** A face's direction is its outward normal. */
function faceDomain(rule: Rule, faces: Facets): Domain {
  return facetDomain(rule, 2, faces, (place, corners, direction) => {
    const at = 3 * place;
    const opposite = 6 - faces.corners[at] - faces.corners[at + 1] - faces.corners[at + 2];
    for (let axis = 0; axis < 3; axis++) {
      for (let i = 0; i < 3; i++)
        corners[3 * i + axis] = REFERENCE_VERTICES[3 * faces.corners[at + i] + axis];
      direction[axis] = FACE_NORMALS[3 * opposite + axis];
    }
  });
}

/** An edge's direction runs from end to end, anticlockwise around the side's own piece. */
function edgeDomain(rule: Rule, geometry: Geometry, edges: Facets): Domain {
  const cut = new Cut(geometry);
  return facetDomain(rule, 1, edges, (place, corners, direction) => {
    cut.of(edges.cells[place]);
    for (let axis = 0; axis < 3; axis++) {
      for (let i = 0; i < 2; i++)
        corners[3 * i + axis] = cut.corners[3 * edges.corners[3 * place + i] + axis];
      direction[axis] = (place & 1 ? -1 : 1) * (corners[3 + axis] - corners[axis]);
    }
  });
}

export const MEASURES: Readonly<Record<MeasureName, Measure>> = {
  /** The surface. */
  ds: {
    dimension: 2,
    density: (chart) => norm(multiply(chart.frame().cofactor, chart.frame().referenceNormal)),
    domain: surfaceDomain,
  },
  /** The band. */
  dx: { dimension: 3, density: (chart) => abs(chart.frame().determinant), domain: everyCell },
  /** The faces inside the band. */
  df: {
    dimension: 2,
    facets: (team, { mesh }) => interiorFaces(team, mesh),
    density: (chart) => norm(multiply(chart.frame().cofactor, chart.symbols.direction(0))),
    domain: (rule, _, faces) => faceDomain(rule, faces as Facets),
  },
  /** The edges between the surface's pieces. */
  de: {
    dimension: 1,
    facets: surfaceEdges,
    density: (chart) => norm(multiply(chart.frame().jacobian, chart.symbols.direction(0))),
    domain: (rule, geometry, edges) => edgeDomain(rule, geometry, edges as Facets),
  },
};
