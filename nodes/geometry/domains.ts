/** The reference points and weights of each domain of integration. */
import { type Arena, addressOf } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS, COLUMN_LENGTH } from '../../numerics/kernels/layout.js';
import { ImplicitRule } from '../../numerics/quadrature/implicit.js';
import type { Rule } from '../../numerics/quadrature/rules.js';
import type { Facets } from '../mesh/faces.js';
import { type BulkDomain, type Domain, everyCell, MAX_ITEMS } from '../space/batch.js';
import { DIRECTION, WEIGHT, XI } from '../space/columns.js';
import { cubePolynomials } from './cube-polynomials.js';
import { Cut, PADDED_EDGES, REFERENCE_VERTICES } from './cut.js';
import type { ImplicitGeometry, MappedGeometry } from './geometry.js';

export function piecesDomain(
  rule: Rule,
  { mesh: { cells }, levels }: { mesh: { cells: Int32Array }; levels: Float64Array },
): BulkDomain {
  const size = rule.length / 3;
  const most = Math.min(MAX_ITEMS, Math.ceil(BATCH_POINTS / (size + (size & 1))));
  let room: { values: Float64Array; edges: number; rule: number } | undefined;
  const allocate = (arena: Arena): NonNullable<typeof room> => {
    const columns = arena.float64(3 * (size + 1));
    for (let i = 0; i < columns.length; i++)
      columns[i] =
        i === columns.length - 1
          ? 0
          : rule[3 * Math.min(i % (size + 1), size - 1) + Math.floor(i / (size + 1))];
    const edges = arena.allocate(PADDED_EDGES.length);
    new Uint8Array(arena.memory.buffer, edges).set(PADDED_EDGES);
    return { values: arena.float64(4 * most), edges, rule: addressOf(columns) };
  };
  return {
    fillAll(batch, from, to) {
      room ??= allocate(batch.arena);
      const { values } = room;
      const count = Math.min(most, to - from);
      for (let i = 0; i < 4 * count; i++) values[i] = levels[cells[4 * from + i]];
      batch.itemCount = batch.kernels.cutCells(
        count,
        addressOf(values),
        room.edges,
        room.rule,
        size,
        addressOf(batch.starts),
        batch.addressOf(XI[0]),
        batch.addressOf(WEIGHT),
      );
      batch.pointCount = batch.starts[batch.itemCount];
      for (let item = 0; item < batch.itemCount; item++) batch.cells[2 * item] = from + item;
    },
  };
}

export const everyTriangle = (rule: Rule): Domain =>
  everyCell(Array.from(rule).flatMap((value, i) => (i % 3 === 2 ? [0, value] : [value])));

/** The straight pieces of a curve in triangles. */
export function segmentsDomain(line: Rule, geometry: MappedGeometry): Domain {
  const cut = new Cut(geometry);
  return {
    mostPoints: line.length / 2 + 1,
    fill(batch, cell) {
      const { count, corners } = cut.of(cell);
      const length = Math.hypot(corners[3] - corners[0], corners[4] - corners[1]);
      for (let at = 0; count > 0 && at < line.length; at += 2) {
        const s = line[at];
        batch.addPoint(cut.coordinate(0, s, 0, 0), cut.coordinate(0, s, 0, 1), 0, length * line[at + 1]);
      }
      batch.endItem(cell);
    },
  };
}

/**
 * Triangles or squares between two cells. `describe` writes, for one side of a facet, the
 * reference coordinates of its corners to `corners` and its direction to `direction`.
 */
function facetDomain(
  rule: Rule,
  { cells }: Facets,
  describe: (place: number, corners: Float64Array, direction: Float64Array) => void,
): Domain {
  const [corners, direction] = [new Float64Array(9), new Float64Array(3)];

  return {
    mostPoints: rule.length / 3,
    fill(batch, facet) {
      const { columns, pointCount } = batch;
      for (let side = 0; side < 2; side++) {
        describe(2 * facet + side, corners, direction);
        for (let axis = 0; axis < 3; axis++) {
          const origin = corners[axis];
          const first = corners[3 + axis] - origin;
          const second = corners[6 + axis] - origin;
          const xi = (XI[side] + axis) * COLUMN_LENGTH;
          const along = (DIRECTION[side] + axis) * COLUMN_LENGTH;
          for (let at = 0, point = pointCount; at < rule.length; at += 3, point++) {
            columns[xi + point] = origin + rule[at] * first + rule[at + 1] * second;
            columns[along + point] = direction[axis];
          }
        }
      }
      for (let at = 2; at < rule.length; at += 3)
        columns[WEIGHT * COLUMN_LENGTH + batch.pointCount++] = rule[at];
      batch.endItem(cells[2 * facet], cells[2 * facet + 1]);
    },
  };
}

/** The outward normal of the face opposite each reference vertex. Its length is twice the face's area. */
const FACE_NORMALS = [1, 1, 1, -1, 0, 0, 0, -1, 0, 0, 0, -1];

/** A face's direction is its outward normal. */
export function faceDomain(rule: Rule, faces: Facets): Domain {
  return facetDomain(rule, faces, (place, corners, direction) => {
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
export function edgeDomain(line: Rule, { mesh, levels }: MappedGeometry, { cells, corners }: Facets): Domain {
  // An even number of points needs no padding.
  const rule = line.length % 4 === 0 ? line : Float64Array.of(...line, 0.5, 0);
  const shareOf = (cell: number, end: number): number => {
    const inner = levels[mesh.cells[4 * cell + (end & 3)]];
    return inner / (inner - levels[mesh.cells[4 * cell + (end >> 2)]]);
  };
  const along = (end: number, share: number, axis: number): number =>
    (1 - share) * Number((end & 3) === axis + 1) + share * Number(end >> 2 === axis + 1);
  return {
    mostPoints: rule.length / 2,
    fill(batch, edge) {
      const { columns, pointCount } = batch;
      const s = shareOf(cells[2 * edge], corners[6 * edge]);
      const t = shareOf(cells[2 * edge], corners[6 * edge + 1]);
      for (let column = 0; column < 6; column++) {
        const side = Number(column > 2);
        const start = along(corners[6 * edge + 3 * side], s, column - 3 * side);
        const step = along(corners[6 * edge + 3 * side + 1], t, column - 3 * side) - start;
        for (let at = 0, place = column * COLUMN_LENGTH + pointCount; at < rule.length; at += 2, place++) {
          columns[place] = start + rule[at] * step;
          columns[place + DIRECTION[0] * COLUMN_LENGTH] = (1 - 2 * side) * step;
        }
      }
      for (let at = 1; at < rule.length; at += 2)
        columns[WEIGHT * COLUMN_LENGTH + batch.pointCount++] = rule[at];
      batch.endItem(cells[2 * edge], cells[2 * edge + 1]);
    },
  };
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
  return facetDomain(rule, faces, (place, corners, direction) => {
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
