/** A closed mesh of triangles on a surface. */
import type { NodeContext } from '../../../graph/node.js';
import { sharedFloat64 } from '../../../numerics/parallel/shared.js';
import type { Triangles } from '../../../numerics/sampled/normals.js';
import { builtin } from '../../builtin.js';
import { closestPoints } from '../../shape/closest.js';
import type { Shape } from '../../shape/shape.js';
import { memoryLimit, type Sketch, tooLarge, withinMemory } from '../budget.js';
import { describeVertex, freeMesh, longestEdge } from '../mesh.js';
import { quartered } from '../sheet/atlas.js';
import { estimateCells } from '../sketch.js';
import { Field } from './field.js';
import { measure, ordered, requireAngles } from './finish.js';
import { compareTopology, givenTriangles, solidIn } from './given.js';
import { STRIDE } from './layout.js';
import { remesh } from './remesh.js';

const BYTES_PER_TRIANGLE = 150;
/** An area that cuts one tetrahedron of a lattice holds about so many equilateral triangles of its edge. */
const TRIANGLES_PER_CUT = 0.33;
const LEAST_ANGLE = 20;

function sketchOf(shape: () => Shape, cells: number, isRemeshed: boolean, refinements: number): Sketch {
  let estimate: number | undefined;
  const likely = (): number =>
    isRemeshed
      ? TRIANGLES_PER_CUT * estimateCells(shape(), cells)
      : (solidIn(shape())?.tree.cells.length ?? 0) / 3;
  return withinMemory({
    corners: 3,
    degree: 1,
    components: 1,
    bytesPerCell: BYTES_PER_TRIANGLE,
    resolution: cells,
    mostCells: 2 * cells ** 3 * 4 ** refinements,
    likelyCells: () => (estimate ??= likely() * 4 ** refinements),
  });
}

async function madeTriangles(context: NodeContext, shape: Shape, cells: number): Promise<Triangles> {
  const field = new Field(shape);
  const sheet = await remesh(context, field, cells, (count) => {
    if (BYTES_PER_TRIANGLE * count > memoryLimit()) throw tooLarge(BYTES_PER_TRIANGLE * count, cells);
  });
  const vertices = new Float64Array(3 * sheet.vertexCount);
  for (let vertex = 0; vertex < sheet.vertexCount; vertex++)
    for (let axis = 0; axis < 3; axis++) vertices[3 * vertex + axis] = sheet.data[STRIDE * vertex + axis];
  return { vertices, cells: sheet.cells.subarray(0, sheet.sideCount) };
}

/** Splits each triangle into four, with the new vertices on the surface. */
async function refined(context: NodeContext, shape: Shape, coarse: Triangles): Promise<Triangles> {
  const { cells, ends } = quartered(coarse.cells, coarse.vertices.length / 3);
  const middles = sharedFloat64((3 * ends.length) / 2);
  for (let i = 0; i < 3 * ends.length; i++)
    middles[3 * Math.floor(i / 6) + (i % 3)] += coarse.vertices[3 * ends[Math.floor(i / 3)] + (i % 3)] / 2;
  const stride = longestEdge(freeMesh(3, coarse.vertices, coarse.cells, shape.box)) / 2;
  const { feet } = await closestPoints(context, shape, middles, middles, stride);
  const vertices = new Float64Array(coarse.vertices.length + feet.length);
  vertices.set(coarse.vertices);
  vertices.set(feet, coarse.vertices.length);
  return ordered(context, { vertices, cells });
}

export const surfaceNode = builtin('mesh.surface', {
  check: ({ shape, cells, remesh: isRemeshed, refinements }) => ({
    mesh: shape && sketchOf(shape, cells, isRemeshed, refinements),
  }),
  async compute({ shape, cells, remesh: isRemeshed, refinements }, context) {
    let triangles = await ordered(
      context,
      isRemeshed ? await madeTriangles(context, shape, cells) : givenTriangles(shape),
    );
    if (isRemeshed) compareTopology(shape, triangles, context.warn);
    for (let count = 0; count < refinements; count++) triangles = await refined(context, shape, triangles);
    const mesh = freeMesh(3, triangles.vertices, triangles.cells, shape.box);
    const measures = await measure(context, mesh);
    const { minAngle, sharpest, h } = measures;
    if (!isRemeshed) requireAngles(mesh, measures, 'remesh', 'Set "remesh" to true.', context.warn);
    else if (minAngle < LEAST_ANGLE) {
      context.warn(
        `near ${describeVertex(mesh, sharpest)} a triangle has an angle of ${Number(minAngle.toPrecision(2))}°, so results there may be less accurate. Is there a crease or a tip?`,
      );
    }
    return { mesh, triangles: mesh.cells.length / 3, minAngle, h };
  },
});
