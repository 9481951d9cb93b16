/** The triangles of a mesh file, with their curved sides and the names on their rim. */
import { quote } from '../../../graph/json.js';
import { diagonalOf, hullOf } from '../../../numerics/sampled/box-tree.js';
import { faceNormals } from '../../../numerics/sampled/normals.js';
import { type Contents, FileError, type Simplices } from '../../shape/files/contents.js';
import { boxAround, describePoint } from '../../shape/shape.js';
import { next } from '../../shape/side.js';
import { compacted, firstTwins, nearTwins, renamed } from '../../shape/weld.js';
import { UNNAMED } from '../mesh.js';
import { defectOf, joinsOf } from '../surface/manifold.js';
import type { Atlas } from './atlas.js';

/** Shares of the mesh's diagonal: within the first it counts as flat, and within the second vertices on a rim are one. */
const [FLAT, WELD] = [1e-12, 1e-6];

export function trianglesIn(contents: Contents): Simplices {
  if (contents.kind === 'triangles') return contents;
  throw new FileError(
    contents.kind === 'image'
      ? 'it is an image, not a mesh. Give it as "levelset".'
      : 'it holds tetrahedra. Save only the triangles of the surface: in Gmsh, mesh with -2.',
  );
}

/** Whether it lies in the plane z = 0. */
export function isFlat({ vertices, cells }: Simplices): boolean {
  const hull = hullOf(compacted({ vertices, cells }).vertices);
  return Math.max(-hull[2], hull[5]) <= FLAT * diagonalOf(hull);
}

/** Formats other than Gmsh's repeat vertices: for each triangle, or along the seams of a texture. */
function welded({ vertices, cells: given }: Simplices): Int32Array {
  const cells = renamed(given, firstTwins(vertices));
  const { partners } = joinsOf(cells, vertices.length / 3);
  const rim = new Set<number>();
  partners.forEach((partner, side) => {
    if (partner < 0) rim.add(cells[side]).add(cells[next(side)]);
  });
  const hull = hullOf(compacted({ vertices, cells }).vertices);
  return renamed(cells, nearTwins(vertices, rim, hull.slice(0, 3), WELD * diagonalOf(hull)));
}

/** The barycentric coordinates of a triangle's nodes times the degree, in Gmsh's order: corners, sides, and so on inward. */
function gmshNodes(degree: number): number[][] {
  if (degree <= 0) return degree === 0 ? [[0, 0, 0]] : [];
  const along = (side: number, step: number): number[] =>
    [0, 0, 0].with(side, degree - step).with((side + 1) % 3, step);
  return [
    ...[0, 1, 2].map((corner) => along(corner, 0)),
    ...[0, 1, 2].flatMap((side) => Array.from({ length: degree - 1 }, (_, i) => along(side, i + 1))),
    ...gmshNodes(degree - 3).map((index) => index.map((count) => count + 1)),
  ];
}

function locator(vertices: Float64Array, nodes: Int32Array, degree: number, axes: number): Atlas['locate'] {
  const indices = gmshNodes(degree);
  const [a, b, c] = [0, 1, 2].map(() => new Float64Array(degree + 1).fill(1));
  return (cell, s, t, point) => {
    for (let j = 0; j < degree; j++) {
      a[j + 1] = (a[j] * (degree * (1 - s - t) - j)) / (j + 1);
      b[j + 1] = (b[j] * (degree * s - j)) / (j + 1);
      c[j + 1] = (c[j] * (degree * t - j)) / (j + 1);
    }
    point[2] = 0;
    const first = cell * indices.length;
    for (let axis = 0; axis < axes; axis++) {
      const origin = vertices[3 * nodes[first] + axis];
      let offset = 0;
      for (let i = 1; i < indices.length; i++)
        offset +=
          a[indices[i][0]] *
          b[indices[i][1]] *
          c[indices[i][2]] *
          (vertices[3 * nodes[first + i] + axis] - origin);
      point[axis] = origin + offset;
    }
  };
}

/** A side in several groups gets the name of the smallest. */
function partsOf(
  { vertices, cells, groups = new Map() }: Simplices,
  warn: (message: string) => void,
): Pick<Atlas, 'names' | 'parts'> {
  const count = vertices.length / 3;
  const keyOf = (a: number, b: number): number => Math.min(a, b) * count + Math.max(a, b);
  const [names, numbers, shared] = [[UNNAMED], new Map<number, number>(), new Set<string>()];
  const bySize: [string, readonly number[]][] = [...groups];
  for (const [name, ends] of bySize.toSorted((a, b) => a[1].length - b[1].length)) {
    const part = name === UNNAMED ? 0 : names.push(name) - 1;
    for (let i = 0; i < ends.length; i += 2) {
      const known = numbers.get(keyOf(ends[i], ends[i + 1])) ?? part;
      numbers.set(keyOf(ends[i], ends[i + 1]), known);
      if (known !== part) shared.add(`${quote(names[known])} rather than ${quote(name)}`);
    }
  }
  if (shared.size > 0)
    warn(
      `some edges of the mesh are in two physical groups, but can have only one name. They count as ${[...shared].slice(0, 5).join(', ')}.`,
    );
  return { names, parts: cells.map((vertex, side) => numbers.get(keyOf(vertex, cells[next(side)])) ?? 0) };
}

/** A flat mesh with all its triangles anticlockwise. */
function anticlockwise(atlas: Atlas, vertices: Float64Array): Atlas {
  const { cells, parts, locate } = atlas;
  const faces = faceNormals({ vertices, cells });
  const isTurned = (cell: number): boolean => faces[4 * cell + 2] < 0;
  const turned = (values: Int32Array, moves: readonly number[]): Int32Array =>
    values.map((value, i) => (isTurned(Math.floor(i / 3)) ? values[i + moves[i % 3]] : value));
  const agreeing = turned(cells, [0, 1, -1]);
  const defect = defectOf({ vertices, cells: agreeing });
  if (defect?.kind === 'reversed')
    throw new FileError(
      `near ${describePoint(defect.point, boxAround(hullOf(vertices)))} the flat mesh is badly shaped: a triangle has no area, or lies on its neighbour. Mesh it again.`,
    );
  return {
    ...atlas,
    cells: agreeing,
    parts: turned(parts, [2, 0, -2]),
    locate: (cell, s, t, point) => (isTurned(cell) ? locate(cell, t, s, point) : locate(cell, s, t, point)),
  };
}

export function atlasOfFile(file: Simplices, warn: (message: string) => void): Atlas {
  const { vertices, curved } = file;
  const cells = file.groups ? file.cells : welded(file);
  if (curved && curved.nodes.length !== (gmshNodes(curved.degree).length * cells.length) / 3)
    throw new FileError(
      'its curved cells are not all complete triangles of one order. Mesh it without quadrangles, and with Mesh.SecondOrderIncomplete = 0.',
    );
  const locate = locator(vertices, curved?.nodes ?? cells, curved?.degree ?? 1, isFlat(file) ? 2 : 3);
  const atlas = {
    vertexCount: vertices.length / 3,
    cells,
    ...partsOf(file, warn),
    isCurved: curved !== undefined,
    locate,
  };
  return isFlat(file) ? anticlockwise(atlas, vertices) : atlas;
}
