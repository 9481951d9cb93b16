/** A band around a surface mesh or a polygon: layers along the normals, with each prism split into simplices. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { memoryLimit, tooLarge } from '../mesh/budget.js';
import {
  CELL_NAMES,
  type Corners,
  cellCountOf,
  describeVertex,
  freeMesh,
  type Mesh,
  vertexCountOf,
} from '../mesh/mesh.js';
import { vertexField } from '../space/space.js';
import { bendingOf, type Bending, vertexNormals } from './bending.js';

/** With a space, a matrix and a solver. */
const BYTES_PER_CELL = 400;

function bandCorners(corners: Corners): 3 | 4 {
  if (corners < 4) return corners === 2 ? 3 : 4;
  throw new SettingError(['mesh'], `it is made of ${CELL_NAMES[corners]}. Use mesh.surface or mesh.curve.`);
}

const digits = (value: number): number => Number(value.toPrecision(2));

/**
 * The paper's sufficient bound is 1/(4 max(|κ1| + |κ2|)). The error grows with the thickness of a layer, so the default
 * shrinks with the cells: two layers then keep the order, where a fixed width needs more and more of them.
 */
function widthOf(given: number | undefined, mesh: Mesh, bending: Bending, { warn }: NodeContext): number {
  const safe = 0.25 / bending.sum;
  if (given === undefined) return safe * Math.min(1, bending.turn);
  const near = describeVertex(mesh, bending.sharpest);
  const state = `near ${near} the radius of curvature is ${digits(1 / bending.greatest)}`;
  if (given * bending.greatest > 0.9)
    throw new SettingError(['width'], `${state}, so the band would fold. Lower "width" to ${digits(safe)}.`);
  if (given * bending.greatest > 1 / 3)
    warn(
      `${state}, which is too small beside the band for the method's theory. Lower "width" to ${digits(safe)}.`,
    );
  return given;
}

/** Prisms are split by the order of their vertices' numbers, so that neighbours agree. Vertex v of sheet s is v·sheets + s. */
async function splitPrisms(team: Team, mesh: Mesh, layers: number): Promise<Int32Array> {
  const { corners, cells: bases } = mesh;
  const cells = sharedInt32(bases.length * layers * (corners + 1));
  await inSlices(team, cellCountOf(mesh), (from, to) => {
    for (let base = from, at = from * corners * layers * (corners + 1); base < to; base++) {
      const own = bases.subarray(corners * base, corners * (base + 1));
      const sorted = own.toSorted();
      const isEven = corners === 2 ? own[0] < own[1] : own[(own.indexOf(sorted[0]) + 1) % 3] === sorted[1];
      for (let simplex = 0; simplex < corners * layers; simplex++, at += corners + 1) {
        const [layer, step] = [Math.floor(simplex / corners), simplex % corners];
        for (let i = 0; i <= corners; i++)
          cells[at + i] = sorted[i > step ? i - 1 : i] * (layers + 1) + layer + Number(i > step);
        if (isEven !== (step % 2 === 0)) [cells[at], cells[at + 1]] = [cells[at + 1], cells[at]];
      }
    }
  });
  return cells;
}

export const extrudeNode = builtin('geometry.extrude', {
  check({ mesh, layers = 2 }) {
    if (mesh === undefined) return {};
    const factor = mesh.corners * layers;
    const band = {
      ...mesh,
      corners: bandCorners(mesh.corners),
      isCurve: mesh.corners === 2,
      mostCells: factor * mesh.mostCells,
      likelyCells: () => factor * mesh.likelyCells(),
    };
    return { geometry: band, mesh: band, distance: band, foot: { ...band, components: 3 } };
  },
  async compute({ shape, mesh: base, width: given, layers: wanted }, context) {
    const corners = bandCorners(base.corners);
    const normals = await vertexNormals(context, shape, base);
    const bending = bendingOf(base, normals);
    const width = widthOf(given, base, bending, context);
    const layers = wanted ?? 2 * Math.max(1, Math.round(width / bending.meanEdge));
    const bytes = BYTES_PER_CELL * base.cells.length * layers;
    if (bytes > memoryLimit()) throw tooLarge(bytes, undefined, ', "width" or "layers"');

    const levels = sharedFloat64(vertexCountOf(base) * (layers + 1));
    const [vertices, feet] = [sharedFloat64(3 * levels.length), sharedFloat64(3 * levels.length)];
    for (let vertex = 0; vertex < levels.length; vertex++) {
      const below = 3 * Math.floor(vertex / (layers + 1));
      levels[vertex] = width * ((2 * (vertex % (layers + 1))) / layers - 1);
      for (let axis = 0; axis < 3; axis++) {
        feet[3 * vertex + axis] = base.vertices[below + axis];
        vertices[3 * vertex + axis] = base.vertices[below + axis] + levels[vertex] * normals[below + axis];
      }
    }
    const mesh = freeMesh(corners, vertices, await splitPrisms(context, base, layers), base.box);
    return {
      geometry: { mesh, levels },
      mesh,
      distance: vertexField(mesh, levels, 1),
      foot: vertexField(mesh, feet, 3),
      width,
      layers,
    };
  },
});
