/** A closed mesh of triangles on a surface. */
import type { NodeContext } from '../../../graph/node.js';
import type { Triangles } from '../../../numerics/sampled/normals.js';
import { builtin } from '../../builtin.js';
import { describePoint, type Shape } from '../../shape/shape.js';
import { memoryLimit, type Sketch, tooLarge, withinMemory } from '../budget.js';
import { freeMesh, vertexOf } from '../mesh.js';
import { estimateCells } from '../sketch.js';
import { Field } from './field.js';
import { measure, ordered } from './finish.js';
import { compareTopology, givenTriangles, solidIn } from './given.js';
import { STRIDE } from './layout.js';
import { remesh } from './remesh.js';

const BYTES_PER_TRIANGLE = 150;
/** An area that cuts one tetrahedron of a lattice holds about so many equilateral triangles of its edge. */
const TRIANGLES_PER_CUT = 0.33;
const LEAST_ANGLE = 20;

function sketchOf(shape: () => Shape, cells: number, isRemeshed: boolean): Sketch {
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
    mostCells: 2 * cells ** 3,
    likelyCells: () => (estimate ??= likely()),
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

export const surfaceNode = builtin('mesh.surface', {
  check: ({ shape, cells, remesh: isRemeshed }) => ({ mesh: shape && sketchOf(shape, cells, isRemeshed) }),
  async compute({ shape, cells, remesh: isRemeshed }, context) {
    const triangles = await ordered(
      context,
      isRemeshed ? await madeTriangles(context, shape, cells) : givenTriangles(shape),
    );
    if (isRemeshed) compareTopology(shape, triangles, context.warn);
    const mesh = freeMesh(3, triangles.vertices, triangles.cells, shape.box);
    const { minAngle, sharpest, h } = await measure(context, mesh);
    if (minAngle < LEAST_ANGLE) {
      const advice = isRemeshed ? 'Is there a crease or a tip?' : 'Set "remesh" to true.';
      context.warn(
        `near ${describePoint(vertexOf(mesh, sharpest), shape.box)} a triangle has an angle of ${Number(minAngle.toPrecision(2))}°, so results there may be less accurate. ${advice}`,
      );
    }
    return { mesh, triangles: mesh.cells.length / 3, minAngle, h };
  },
});
