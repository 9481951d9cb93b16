/** Finds where a surface lies on itself, runs through itself, or has two rims that meet. */
import type { NodeContext } from '../../graph/node.js';
import { inSlices } from '../../numerics/parallel/team.js';
import { type BoxTree, buildTree, nodeStack } from '../../numerics/sampled/box-tree.js';
import { faceNormals } from '../../numerics/sampled/normals.js';
import { cellCountOf, type Mesh, vertexOf } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';
import { next } from '../shape/side.js';

/** A vertex touches a side of the rim if it is within this share of that side's length. */
const TOUCH = 0.02;

class Neighbourhood {
  private readonly tree: BoxTree;
  private readonly origins: Int32Array;
  private readonly stack = nodeStack();
  private readonly box = new Float64Array(6);

  constructor(private readonly mesh: Mesh) {
    const all = new Int32Array(cellCountOf(mesh)).map((_, cell) => cell);
    ({ tree: this.tree, origins: this.origins } = buildTree(mesh.vertices, mesh.cells, 3, all));
  }

  /** Whether a test holds for some other cell that may be within `reach` of one. */
  some(cell: number, reach: number, test: (other: number) => boolean): boolean {
    const { mesh, tree, origins, stack, box } = this;
    const [{ vertices, cells }, { boxes, links }] = [mesh, tree];
    for (let axis = 0; axis < 3; axis++) {
      const a = vertices[3 * cells[3 * cell] + axis];
      const b = vertices[3 * cells[3 * cell + 1] + axis];
      const c = vertices[3 * cells[3 * cell + 2] + axis];
      box[axis] = Math.min(a, b, c) - reach;
      box[3 + axis] = Math.max(a, b, c) + reach;
    }
    stack[0] = 0;
    for (let top = 1; top > 0; ) {
      const node = stack[--top];
      let isNear = true;
      for (let axis = 0; axis < 3; axis++)
        isNear &&= boxes[8 * node + axis] <= box[3 + axis] && boxes[8 * node + 3 + axis] >= box[axis];
      if (!isNear) continue;
      const first = links[2 * node];
      const count = links[2 * node + 1];
      for (let i = first; i < first + count; i++) if (origins[i] !== cell && test(origins[i])) return true;
      if (count > 0) continue;
      stack[top++] = first;
      stack[top++] = first + 1;
    }
    return false;
  }
}

/** Whether the segment between points p and q of an array passes through a triangle. `faces` has its normal. */
function pierces(
  ends: Float64Array,
  p: number,
  q: number,
  { vertices: v, cells }: Mesh,
  faces: Float64Array,
  cell: number,
): boolean {
  const origin = 3 * cells[3 * cell];
  const nx = faces[4 * cell];
  const ny = faces[4 * cell + 1];
  const nz = faces[4 * cell + 2];
  const from =
    nx * (ends[3 * p] - v[origin]) +
    ny * (ends[3 * p + 1] - v[origin + 1]) +
    nz * (ends[3 * p + 2] - v[origin + 2]);
  const to =
    nx * (ends[3 * q] - v[origin]) +
    ny * (ends[3 * q + 1] - v[origin + 1]) +
    nz * (ends[3 * q + 2] - v[origin + 2]);
  // Ends in the triangle's plane, up to round-off, are those of a neighbour in the same plane.
  if (from * to >= 0 || Math.min(from * from, to * to) < 1e-14 * faces[4 * cell + 3]) return false;
  const share = from / (from - to);
  const x = ends[3 * p] + share * (ends[3 * q] - ends[3 * p]);
  const y = ends[3 * p + 1] + share * (ends[3 * q + 1] - ends[3 * p + 1]);
  const z = ends[3 * p + 2] + share * (ends[3 * q + 2] - ends[3 * p + 2]);
  for (let side = 3 * cell; side < 3 * cell + 3; side++) {
    const a = 3 * cells[side];
    const b = 3 * cells[next(side)];
    const turn =
      nx * ((v[a + 1] - y) * (v[b + 2] - z) - (v[a + 2] - z) * (v[b + 1] - y)) +
      ny * ((v[a + 2] - z) * (v[b] - x) - (v[a] - x) * (v[b + 2] - z)) +
      nz * ((v[a] - x) * (v[b + 1] - y) - (v[a + 1] - y) * (v[b] - x));
    if (turn < 0) return false;
  }
  return true;
}

/** Whether a vertex other than its ends lies on a side. */
function touches(mesh: Mesh, vertex: number, side: number): boolean {
  const ends = [mesh.cells[side], mesh.cells[next(side)]];
  const [point, a, b] = [vertex, ...ends].map((each) => vertexOf(mesh, each));
  const [along, toward] = [b, point].map((end) => end.map((x, axis) => x - a[axis]));
  const length = Math.hypot(...along);
  const share = Math.max(
    0,
    Math.min(1, along.reduce((sum, x, axis) => sum + x * toward[axis], 0) / length ** 2),
  );
  return (
    !ends.includes(vertex) && Math.hypot(...toward.map((x, axis) => x - share * along[axis])) < TOUCH * length
  );
}

/** `centres` has the exact point in the middle of each cell. `slit` is the advice for rims that meet, unless they may. */
export async function warnOfOverlap(
  context: NodeContext,
  mesh: Mesh,
  centres: Float64Array,
  slit: string | undefined,
): Promise<void> {
  const { vertices, cells, rim } = mesh;
  const [around, faces, probe] = [new Neighbourhood(mesh), faceNormals(mesh), new Float64Array(6)];
  const hasCorner = (cell: number, vertex: number): boolean =>
    cells[3 * cell] === vertex || cells[3 * cell + 1] === vertex || cells[3 * cell + 2] === vertex;
  /** A layer on top is hit by a short step along the normal, and one across by a side. */
  const overlaps = (cell: number): boolean => {
    let bulge = 0;
    for (let axis = 0; axis < 3; axis++)
      bulge += faces[4 * cell + axis] * (centres[3 * cell + axis] - vertices[3 * cells[3 * cell] + axis]);
    const reach = 2 * Math.abs(bulge) + 1e-5 * Math.sqrt(faces[4 * cell + 3]);
    for (let i = 0; i < 6; i++)
      probe[i] = centres[3 * cell + (i % 3)] + (i < 3 ? -reach : reach) * faces[4 * cell + (i % 3)];
    return around.some(cell, 2 * reach, (other) => {
      for (let side = 3 * cell; side < 3 * cell + 3; side++) {
        const a = cells[side];
        const b = cells[next(side)];
        if (
          a < b &&
          !hasCorner(other, a) &&
          !hasCorner(other, b) &&
          pierces(vertices, a, b, mesh, faces, other)
        )
          return true;
      }
      return pierces(probe, 0, 1, mesh, faces, other);
    });
  };
  const rimSides = (cell: number): number[] =>
    [3 * cell, 3 * cell + 1, 3 * cell + 2].filter((side) => rim && rim.parts[side] >= 0);
  const meetsRim = (cell: number): boolean =>
    rimSides(cell).some((side) =>
      around.some(cell, 4 * TOUCH * Math.sqrt(faces[4 * cell + 3]), (other) =>
        rimSides(other).some((far) => touches(mesh, cells[far], side)),
      ),
    );
  const firstThat = async (test: (cell: number) => boolean): Promise<string | undefined> => {
    let found = -1;
    await inSlices(
      context,
      cellCountOf(mesh),
      (from, to) => {
        for (let cell = from; cell < to && found < 0; cell++) if (test(cell)) found = cell;
      },
      1024,
    );
    return found < 0
      ? undefined
      : `near ${describePoint(centres.subarray(3 * found, 3 * found + 3), mesh.box)}`;
  };
  const overlap = await firstThat(overlaps);
  if (overlap)
    return context.warn(
      `${overlap} the surface lies on itself or runs through itself, or nearly so. Its sheets are not joined there, and a probe may land on either.`,
    );
  const meeting = rim && slit !== undefined ? await firstThat(meetsRim) : undefined;
  if (meeting)
    context.warn(
      `${meeting} two parts of the rim meet but are not joined, so the surface has a slit. ${slit}`,
    );
}
