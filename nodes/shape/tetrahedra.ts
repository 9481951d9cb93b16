/** The zero set of a function that is linear on each of a file's tetrahedra. */
import { hullOf } from '../../numerics/sampled/box-tree.js';
import type { PiecewiseLinear } from '../../numerics/sampled/linear.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import type { Sampled } from './sampled.js';
import { type Box, boxAround, MARGIN, sidesOf, widen } from './shape.js';

/** The middle of a cut face that has a cell on one side only, and lies in the box but not in one of its walls. */
function exitOf(
  { tree: { vertices }, values }: PiecewiseLinear,
  cut: readonly Int32Array[],
  box: Box,
): number[] | undefined {
  const [faces, lone] = [new TupleTable(2 * cut.length), new Map<number, number[]>()];
  for (const cell of cut) {
    for (let opposite = 0; opposite < 4; opposite++) {
      const corners = [1, 2, 3].map((i) => cell[(opposite + i) & 3]);
      if (corners.filter((vertex) => values[vertex] < 0).length % 3 === 0) continue;
      const face = faces.numberOfSet(corners[0], corners[1], corners[2]);
      if (!lone.delete(face)) lone.set(face, corners);
    }
  }
  const slack = 1e-6 * Math.max(...sidesOf(box));
  return [...lone.values()]
    .map(([a, b, c]) =>
      [0, 1, 2].map((axis) => (vertices[3 * a + axis] + vertices[3 * b + axis] + vertices[3 * c + axis]) / 3),
    )
    .find((point) => point.every((x, axis) => x > box.low[axis] + slack && x < box.high[axis] - slack));
}

/** The default box holds the cut tetrahedra, and stays within the mesh's own. Nothing if none is cut. */
export function shapeOnTetrahedra(
  table: PiecewiseLinear,
  given: Box | undefined,
): { levelset: Sampled; box: Box } | undefined {
  const { vertices, cells, boxes } = table.tree;
  const cut: Int32Array[] = [];
  for (let first = 0; first < cells.length; first += 4) {
    let negatives = 0;
    for (let i = 0; i < 4; i++) negatives += Number(table.values[cells[first + i]] < 0);
    if (negatives % 4 > 0) cut.push(cells.subarray(first, first + 4));
  }
  if (cut.length === 0) return undefined;
  const points = new Float64Array(12 * cut.length).map(
    (_, i) => vertices[3 * cut[Math.floor(i / 12)][Math.floor(i / 3) % 4] + (i % 3)],
  );
  const { low, high } = widen(boxAround(hullOf(points)), MARGIN);
  const box = given ?? {
    low: low.map((x, axis) => Math.max(x, boxes[axis])),
    high: high.map((x, axis) => Math.min(x, boxes[3 + axis])),
  };
  return { levelset: { table, exit: exitOf(table, cut, box) }, box };
}
