/** Normals of a triangle mesh that vary smoothly, except across creases. */
import { bucketsOf } from '../buckets.js';
import { sharedBuffer, sharedUint8 } from '../parallel/shared.js';
import type { BoxTree } from './box-tree.js';

export type Triangles = Pick<BoxTree, 'vertices' | 'cells'>;

/** A vertex is smooth if its triangles lean less than 20° from their mean. Elsewhere a bend of more than 35° is a crease. */
const [SMOOTH, CREASE] = [20, 35].map((degrees) => Math.cos((degrees * Math.PI) / 180));
/** At the tip of a large fan, only so many neighbours on each side count. */
const NEIGHBOURS = 32;

/** For each triangle: its unit normal, and then its area. */
export function faceNormals({ vertices: v, cells }: Triangles): Float64Array {
  const faces = new Float64Array((4 * cells.length) / 3);
  for (let place = 0, at = 0; place < cells.length; place += 3, at += 4) {
    const a = 3 * cells[place];
    const b = 3 * cells[place + 1];
    const c = 3 * cells[place + 2];
    const x = (v[b + 1] - v[a + 1]) * (v[c + 2] - v[a + 2]) - (v[b + 2] - v[a + 2]) * (v[c + 1] - v[a + 1]);
    const y = (v[b + 2] - v[a + 2]) * (v[c] - v[a]) - (v[b] - v[a]) * (v[c + 2] - v[a + 2]);
    const z = (v[b] - v[a]) * (v[c + 1] - v[a + 1]) - (v[b + 1] - v[a + 1]) * (v[c] - v[a]);
    const length = Math.sqrt(x * x + y * y + z * z);
    faces[at] = x / length || 0;
    faces[at + 1] = y / length || 0;
    faces[at + 2] = z / length || 0;
    faces[at + 3] = length / 2;
  }
  return faces;
}

/** A unit normal at each corner of each triangle, and for each triangle whether one of its vertices is not smooth. */
export function cornerNormals(mesh: Triangles): { normals: Float32Array; creased: Uint8Array } {
  const [faces, { starts, places }] = [faceNormals(mesh), bucketsOf(mesh.cells, mesh.vertices.length / 3)];
  const [normals, creased] = [
    new Float32Array(sharedBuffer(12 * places.length)),
    sharedUint8(places.length / 3),
  ];
  const mean = new Float64Array(3);
  const faceAt = (k: number): number => 4 * ((places[k] / 3) | 0);
  const cosine = (k: number, other: Float64Array, at: number): number =>
    faces[faceAt(k)] * other[at] +
    faces[faceAt(k) + 1] * other[at + 1] +
    faces[faceAt(k) + 2] * other[at + 2];
  /** By area, over a part of a fan. With `like`, only over the triangles on that one's side of the creases. */
  const average = (from: number, to: number, like: number): void => {
    for (let axis = 0; axis < 3; axis++) mean[axis] = 0;
    for (let k = from; k < to; k++) {
      if (like >= 0 && cosine(k, faces, faceAt(like)) < CREASE) continue;
      for (let axis = 0; axis < 3; axis++) mean[axis] += faces[faceAt(k) + 3] * faces[faceAt(k) + axis];
    }
    const length = Math.sqrt(mean[0] ** 2 + mean[1] ** 2 + mean[2] ** 2) || 1;
    for (let axis = 0; axis < 3; axis++) mean[axis] /= length;
  };
  for (let vertex = 0; vertex + 1 < starts.length; vertex++) {
    const from = starts[vertex];
    const to = starts[vertex + 1];
    average(from, to, -1);
    let isSmooth = true;
    for (let k = from; k < to; k++) isSmooth &&= cosine(k, mean, 0) > SMOOTH;
    for (let k = from; k < to; k++) {
      if (!isSmooth) {
        creased[faceAt(k) >> 2] = 1;
        average(Math.max(from, k - NEIGHBOURS), Math.min(to, k + NEIGHBOURS), k);
      }
      for (let axis = 0; axis < 3; axis++) normals[3 * places[k] + axis] = mean[axis];
    }
  }
  return { normals, creased };
}
