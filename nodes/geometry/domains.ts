/** The reference points and weights of each domain of integration. */
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { ImplicitRule } from '../../numerics/quadrature/implicit.js';
import type { Rule } from '../../numerics/quadrature/rules.js';
import type { Facets } from '../mesh/faces.js';
import type { Domain } from '../space/batch.js';
import { DIRECTION, XI } from '../space/columns.js';
import { Cut, REFERENCE_VERTICES } from './cut.js';
import type { ImplicitGeometry, MappedGeometry } from './geometry.js';
import { cubePolynomials } from './implicit.js';

export function piecesDomain(rule: Rule, geometry: MappedGeometry): Domain {
  const cut = new Cut(geometry);
  return {
    mostPoints: (2 * rule.length) / 3,
    fill(batch, cell) {
      for (let triangle = 0, count = cut.of(cell).count - 2; triangle < count; triangle++) {
        const area = cut.doubleArea(triangle);
        if (area > 0) batch.addTriangle(rule, cut.corners, 3 * triangle + 3, area);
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
export function faceDomain(rule: Rule, faces: Facets): Domain {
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
export function edgeDomain(rule: Rule, geometry: MappedGeometry, edges: Facets): Domain {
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

/** The curved cuts of cubes. `gauss` is the rule for each direction. */
export function zeroSetDomain(gauss: Rule, { levelset }: ImplicitGeometry): Domain {
  const rule = new ImplicitRule(gauss);
  const polynomialOf = cubePolynomials(levelset);
  let [current, done] = [-1, 0];
  return {
    mostPoints: 32,
    fill(batch, cell) {
      if (cell !== current || done === rule.count) {
        rule.of(polynomialOf(cell));
        current = cell;
        done = 0;
      }
      const { points, count } = rule;
      for (; done < count && batch.pointCount < BATCH_POINTS; done++)
        batch.addPoint(points[4 * done], points[4 * done + 1], points[4 * done + 2], points[4 * done + 3]);
      batch.endItem(cell);
      return done < count;
    },
  };
}

/** A square is given by one corner and its two neighbours. Its direction is its outward normal. */
export function squareDomain(rule: Rule, faces: Facets): Domain {
  return facetDomain(rule, 2, faces, (place, corners, direction) => {
    const face = faces.corners[3 * place];
    const quarter = faces.corners[3 * place + 1];
    const axis = face >> 1;
    const edge = quarter === 4 ? 1 : 0.5;
    for (let i = 0; i < 3; i++) {
      corners[3 * i + axis] = face & 1;
      corners[3 * i + ((axis + 1) % 3)] = edge * ((quarter & 1) + Number(i === 1));
      corners[3 * i + ((axis + 2) % 3)] = edge * (((quarter >> 1) & 1) + Number(i === 2));
      direction[i] = i === axis ? 2 * (face & 1) - 1 : 0;
    }
  });
}
