/** Turns triangles so that they agree, and refuses those that are no surface with two sides. */
import { faceNormals, type Triangles } from '../../../numerics/sampled/normals.js';
import { next } from '../../shape/side.js';
import { DEFECTS, defectOf, joinsOf } from '../surface/manifold.js';

/**
 * For each triangle 1 or -1, with which neighbours agree if they can. A closed piece faces outward, and an open one
 * the way that most of its area does.
 */
function signsOf(mesh: Triangles, partners: Int32Array): Int8Array {
  const { vertices, cells } = mesh;
  const [signs, faces] = [new Int8Array(cells.length / 3), faceNormals(mesh)];
  for (let seed = 0; seed >= 0; seed = signs.indexOf(0, seed)) {
    const piece = [seed];
    let [volume, area, isOpen] = [0, 0, false];
    signs[seed] = 1;
    for (const cell of piece) {
      const weight = signs[cell] * faces[4 * cell + 3];
      area += weight;
      for (let i = 0, side = 3 * cell; i < 3; i++, side++) {
        volume +=
          weight *
          faces[4 * cell + i] *
          (vertices[3 * cells[3 * cell] + i] - vertices[3 * cells[3 * seed] + i]);
        const other = Math.floor(partners[side] / 3);
        isOpen ||= other < 0;
        if (other < 0 || signs[other] !== 0) continue;
        signs[other] = cells[partners[side]] === cells[next(side)] ? signs[cell] : -signs[cell];
        piece.push(other);
      }
    }
    if ((isOpen ? area : volume) < 0) for (const cell of piece) signs[cell] *= -1;
  }
  return signs;
}

/** `refuse` gets what is wrong, as in "is not orientable", and where. */
export function orient(
  mesh: Triangles,
  refuse: (fault: string, point: readonly number[]) => never,
): { partners: Int32Array; signs: Int8Array } {
  const { vertices, cells } = mesh;
  const { partners } = joinsOf(cells, vertices.length / 3);
  const signs = signsOf(mesh, partners);
  const turned = cells.map((vertex, place) =>
    signs[Math.floor(place / 3)] < 0 ? cells[place + [0, 1, -1][place % 3]] : vertex,
  );
  const defect = defectOf({ vertices, cells: turned });
  if (defect && defect.kind !== 'rim') refuse(DEFECTS[defect.kind], defect.point);
  return { partners, signs };
}
