/** A closed triangle mesh of a grid's zero set: Gibson's surface nets, with each vertex moved onto the grid's spline. */
import { IntList } from '../int-list.js';
import type { Grid } from './grid.js';
import type { Triangles } from './normals.js';
import { endsOf, type Spline, SplineReader } from './spline.js';

/** Writes layer k with a positive frame around it, which closes the surface half a voxel past the grid. */
function framedLayer({ sizes: [nx, ny, nz], values }: Grid, k: number, layer: Float64Array): void {
  const within = (i: number, count: number): number => Math.max(0, Math.min(count - 1, i));
  for (let j = -1, at = 0; j <= ny; j++) {
    const row = nx * (within(j, ny) + ny * within(k, nz));
    const isFrame = j < 0 || j === ny || k < 0 || k === nz;
    layer[at++] = Math.abs(values[row]);
    for (let i = 0; i < nx; i++) layer[at++] = isFrame ? Math.abs(values[row + i]) : values[row + i];
    layer[at++] = Math.abs(values[row + nx - 1]);
  }
}

/** The mean of the zeros on a cube's edges, from its low corner. */
function meanZero(corners: Float64Array, mean: number[]): void {
  let count = 0;
  mean.fill(0);
  for (let a = 0; a < 8; a++) {
    for (let axis = 0; axis < 3; axis++) {
      const b = a | (1 << axis);
      if (corners[a] < 0 === corners[b] < 0) continue;
      for (let other = 0; other < 3; other++) mean[other] += (a >> other) & 1;
      mean[axis] += corners[a] / (corners[a] - corners[b]);
      count++;
    }
  }
  for (let axis = 0; axis < 3; axis++) mean[axis] /= count;
}

/** One Newton step for each vertex inside the grid, if that is short. */
function settle(vertices: Float64Array, spline: Spline): void {
  const [reader, ends] = [new SplineReader(spline), endsOf(spline)];
  const { results } = reader;
  for (let at = 0; at < vertices.length; at += 3) {
    if (ends.some((end, axis) => vertices[at + axis] < 0 || vertices[at + axis] > end)) continue;
    reader.at(vertices[at], vertices[at + 1], vertices[at + 2]);
    const step = results[0] / (results[1] ** 2 + results[2] ** 2 + results[3] ** 2);
    if (step * results[0] < 0.25 ** 2)
      for (let axis = 0; axis < 3; axis++) vertices[at + axis] -= step * results[1 + axis];
  }
}

/** In grid coordinates. The normals point to the positive side. */
export function surfaceNet(grid: Grid, spline: Spline): Triangles {
  const [nx, ny, nz] = grid.sizes;
  const row = nx + 2;
  let [below, above] = [0, 1].map(() => new Float64Array(row * (ny + 2)));
  /** The vertex in each cube of the last layer and of this one. */
  let [before, now] = [0, 1].map(() => new Int32Array(below.length));
  const [points, cells, corners, mean] = [[] as number[], new IntList(), new Float64Array(8), [0, 0, 0]];
  /** The four cubes around the edge from corner 0 to `end`, anticlockwise. */
  const addQuad = (end: number, a: number, b: number, c: number, d: number): void => {
    if (corners[0] < 0 === corners[end] < 0) return;
    for (const vertex of corners[0] < 0 ? [a, b, c, a, c, d] : [a, c, b, a, d, c]) cells.push(vertex);
  };
  framedLayer(grid, -1, above);
  for (let k = -1; k < nz; k++) {
    [below, above, before, now] = [above, below, now, before];
    framedLayer(grid, k + 1, above);
    for (let at = 0; at + row + 1 < below.length; at++) {
      let negatives = 0;
      for (let i = 0; i < 4; i++) {
        corners[i] = below[at + (i & 1) + (i >> 1) * row];
        corners[4 + i] = above[at + (i & 1) + (i >> 1) * row];
        negatives += Number(corners[i] < 0) + Number(corners[4 + i] < 0);
      }
      if ((negatives & 7) === 0) continue;
      meanZero(corners, mean);
      now[at] =
        points.push((at % row) - 1 + mean[0], Math.floor(at / row) - 1 + mean[1], k + mean[2]) / 3 - 1;
      addQuad(1, now[at], now[at - row], before[at - row], before[at]);
      addQuad(2, now[at], before[at], before[at - 1], now[at - 1]);
      addQuad(4, now[at], now[at - 1], now[at - 1 - row], now[at - row]);
    }
  }
  const vertices = Float64Array.from(points);
  settle(vertices, spline);
  return { vertices, cells: cells.toShared() };
}
