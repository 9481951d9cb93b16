/** The flat pieces as a mesh of triangles, on which spaces can live. */
import { SettingError } from '../../graph/errors.js';
import { IntList } from '../../numerics/int-list.js';
import { PairTable } from '../../numerics/pair-table.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { cellCountOf, freeMesh, type Mesh } from '../mesh/mesh.js';
import { compacted } from '../shape/weld.js';
import { Cut } from './cut.js';
import { isMapped, type MappedGeometry } from './geometry.js';
import { placeOnRim } from './rim.js';

/** No level is smaller than `clearance` times the greatest in the cells at its vertex, unless it is zero. Signs are kept. */
function clearLevels({ mesh: { cells }, levels }: MappedGeometry, clearance: number): Float64Array {
  const cleared = levels.slice();
  for (let first = 0; first < cells.length; first += 4) {
    let least = 0;
    for (let i = 0; i < 4; i++) least = Math.max(least, clearance * Math.abs(levels[cells[first + i]]));
    for (let i = 0; i < 4; i++) {
      const vertex = cells[first + i];
      if (Math.abs(cleared[vertex]) < least) cleared[vertex] = Math.sign(levels[vertex]) * least;
    }
  }
  return cleared;
}

/** The corner of a quadrilateral with the widest angle. Splitting that one leaves no angle near π. */
function widestCorner(points: Float64Array, corners: Int32Array): number {
  let [widest, least] = [0, Infinity];
  for (let i = 0; i < 4; i++) {
    let [product, before, after] = [0, 0, 0];
    for (let axis = 0; axis < 3; axis++) {
      const a = points[3 * corners[(i + 3) & 3] + axis] - points[3 * corners[i] + axis];
      const b = points[3 * corners[(i + 1) & 3] + axis] - points[3 * corners[i] + axis];
      product += a * b;
      before += a * a;
      after += b * b;
    }
    const cosine = product / Math.sqrt(before * after);
    if (!(cosine < least)) continue;
    widest = i;
    least = cosine;
  }
  return widest;
}

async function trianglesOf(team: Team, geometry: MappedGeometry): Promise<Mesh> {
  const { mesh, levels } = geometry;
  const { vertices, cells } = mesh;
  const [cut, table] = [new Cut(geometry), new PairTable(levels.length, cells.length)];
  const [points, triangles, corners] = [
    sharedFloat64(3 * cells.length),
    new IntList(cells.length),
    new Int32Array(4),
  ];
  const addCell = (cell: number): void => {
    const { count, edges } = cut.of(cell);
    for (let i = 0; i < count; i++) {
      const inner = cells[4 * cell + edges[2 * i]];
      const outer = cells[4 * cell + edges[2 * i + 1]];
      // All corners at a vertex where the level set is zero are one point.
      corners[i] = table.numberOf(outer, levels[outer] === 0 ? -1 : inner);
      const share = levels[outer] / (levels[outer] - levels[inner]);
      for (let axis = 0; axis < 3; axis++) {
        const start = vertices[3 * outer + axis];
        points[3 * corners[i] + axis] = start + share * (vertices[3 * inner + axis] - start);
      }
    }
    const apex = count === 4 ? widestCorner(points, corners) : 0;
    for (let i = 1; i < count - 1; i++) {
      const a = corners[apex];
      const b = corners[(apex + i) & 3];
      const c = corners[(apex + i + 1) & 3];
      if (a === b || a === c || b === c) continue;
      triangles.push(a);
      triangles.push(b);
      triangles.push(c);
    }
  };
  await inSlices(team, cellCountOf(mesh), (from, to) => {
    for (let cell = from; cell < to; cell++) addCell(cell);
  });
  const used = compacted({ vertices: points.subarray(0, 3 * table.size), cells: triangles.toShared() });
  return freeMesh(3, used.vertices, used.cells, mesh.box);
}

export const trianglesNode = builtin('geometry.triangles', {
  check({ on }) {
    const mesh = on && {
      ...on,
      corners: 3 as const,
      mostCells: 2 * on.mostCells,
      likelyCells: () => 1.3 * on.likelyCells(),
    };
    return { geometry: mesh, mesh };
  },
  async compute({ on, clearance }, context) {
    if (!isMapped(on) || on.displacement || on.lift || on.mesh.corners !== 4)
      throw new SettingError(['on'], 'it must be a surface of flat pieces in tetrahedra. Use geometry.flat.');
    const near = await placeOnRim(context, on);
    if (near) {
      throw new SettingError(
        ['box'],
        `near ${near} the surface leaves the box, but a mesh of triangles must be closed. Enlarge "box", or use the traces of a space on the band.`,
      );
    }
    const mesh = await trianglesOf(context, { mesh: on.mesh, levels: clearLevels(on, clearance) });
    return { geometry: { mesh }, mesh };
  },
});
