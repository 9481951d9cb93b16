/** The normals at the vertices of a surface mesh or a polygon, and how fast they turn. */
import { SettingError } from '../../graph/errors.js';
import { COORDINATES, gradientOf } from '../../numerics/formula/formula.js';
import { Pointwise } from '../../numerics/formula/pointwise.js';
import { unit } from '../../numerics/formula/tensor.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { describeVertex, type Mesh, vertexCountOf } from '../mesh/mesh.js';
import { compileLevelset } from '../shape/sampler.js';
import { levelsetOf, type Shape } from '../shape/shape.js';

/** Those of the exact surface. */
export async function vertexNormals(team: Team, shape: Shape, mesh: Mesh): Promise<Float64Array> {
  const program = compileLevelset(COORDINATES, unit(gradientOf(levelsetOf(shape))));
  const normals = new Float64Array(mesh.vertices.length);
  await inSlices(team, vertexCountOf(mesh), (from, to) =>
    withScratch((arena) => {
      const pointwise = new Pointwise(program, arena);
      for (let first = from; first < to; first += BATCH_POINTS) {
        const count = Math.min(BATCH_POINTS, to - first);
        for (let i = 0; i < 3 * count; i++)
          pointwise.inputs[i % 3][Math.floor(i / 3)] = mesh.vertices[3 * first + i];
        pointwise.run(count);
        for (let i = 0; i < 3 * count; i++)
          normals[3 * first + i] = pointwise.outputs[i % 3][Math.floor(i / 3)];
      }
    }),
  );
  const gap = normals.findIndex(Number.isNaN);
  if (gap < 0) return normals;
  const near = describeVertex(mesh, Math.floor(gap / 3));
  throw new SettingError(
    ['shape'],
    `near ${near} the level set has no gradient, so the surface has no normal. Choose one that crosses zero at a slope.`,
  );
}

export interface Bending {
  readonly meanEdge: number;
  /** The greatest curvature, and a vertex that has it. */
  readonly greatest: number;
  readonly sharpest: number;
  /** The greatest |κ1| + |κ2|. */
  readonly sum: number;
  /** The greatest angle by which the normal turns across a cell. */
  readonly turn: number;
}

/** In each cell, the curvatures are the singular values of the linear map from its edges to the changes of the normal. */
export function bendingOf({ vertices, cells, corners }: Mesh, normals: Float64Array): Bending {
  let [edges, greatest, sharpest, sum, turn] = [0, 0, 0, 0, 0];
  const product = (values: Float64Array, at: number, i: number, j: number): number => {
    let total = 0;
    for (let axis = 0; axis < 3; axis++) {
      const origin = values[3 * cells[at] + axis];
      total += (values[3 * cells[at + i] + axis] - origin) * (values[3 * cells[at + j] + axis] - origin);
    }
    return total;
  };
  for (let at = 0; at < cells.length; at += corners) {
    const [e, l] = [product(vertices, at, 1, 1), product(normals, at, 1, 1)];
    let [squares, gauss] = [l / e, 0];
    if (corners === 3) {
      const [f, g] = [product(vertices, at, 1, 2), product(vertices, at, 2, 2)];
      const [m, n] = [product(normals, at, 1, 2), product(normals, at, 2, 2)];
      squares = (l * g - 2 * m * f + n * e) / (e * g - f * f);
      gauss = Math.sqrt(Math.max(0, l * n - m * m) / (e * g - f * f));
    }
    const both = Math.sqrt(squares + 2 * gauss);
    const larger = (both + Math.sqrt(Math.max(0, squares - 2 * gauss))) / 2;
    edges += Math.sqrt(e);
    sum = Math.max(sum, both);
    turn = Math.max(turn, larger * Math.sqrt(e));
    if (larger > greatest) [greatest, sharpest] = [larger, cells[at]];
  }
  return { meanEdge: (edges * corners) / cells.length, greatest, sharpest, sum, turn };
}
