/**
 * Keeps the rim in the walls of the box while the mesh is deformed. The nodes of the faces and edges that carry the rim
 * slide along the wall. If the others just moved along the gradient, the deformation would be rough within a cell, and no
 * degree would get past the order 2.5 in H1. So they first follow the slide, by a blending that keeps each part of
 * degree j a polynomial of that degree, and hence of the size hʲ.
 */
import { constant, evaluate } from '../../numerics/formula/expression.js';
import { sharedFloat64, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { cellCountOf } from '../mesh/mesh.js';
import { lagrangeBasis, nodeIndices } from '../space/element.js';
import type { Space } from '../space/space.js';
import type { Rim } from './rim.js';

/** A bit for each axis across which a node lies in a wall. */
function wallsAt({ points, mesh: { box } }: Space, node: number): number {
  let walls = 0;
  for (let axis = 0; axis < 3; axis++) {
    const x = points[3 * node + axis];
    walls |= Number(x === box.low[axis] || x === box.high[axis]) << axis;
  }
  return walls;
}

/** A bit for each vertex whose barycentric coordinate is more than round-off. */
const supportOf = (lambda: readonly number[]): number =>
  lambda.reduce((bits, share, i) => bits | (Number(share > 1e-14) << i), 0);

/** For each node, a bit for each axis along which it must not move: that keeps the rim in its walls. Other nodes may leave the box. */
export function heldAxes(space: Space, { cells, ends }: Rim): Uint8Array {
  const held = sharedUint8(space.nodeCount);
  const supports = nodeIndices(4, space.degree).map(supportOf);
  for (let item = 0; item < cells.length / 2; item++) {
    const [x, y, z] = [0, 1, 2].map((axis) => ends[6 * item + axis] + ends[6 * item + 3 + axis]);
    const carrier = supportOf([2 - x - y - z, x, y, z]);
    const nodes = supports.flatMap((support, j) =>
      support & ~carrier ? [] : [space.cellNodes[cells[2 * item] * supports.length + j]],
    );
    const walls = nodes.reduce((shared, node) => shared & wallsAt(space, node), 7);
    for (const node of nodes) held[node] |= walls;
  }
  return held;
}

/** For an edge or a face: the nodes inside it, and for each of those a function's values at all nodes of the cell. */
interface Blend {
  readonly inside: readonly number[];
  readonly values: readonly (readonly number[])[];
}

/**
 * A basis function inside an edge or a face is Πλ·q(λ), with the product over its vertices. It is continued as Πλ·q(μ),
 * where μ shares the other vertices' coordinates equally among those. The edges come first.
 */
function blendsOf(degree: number): Blend[] {
  const lambdas = nodeIndices(4, degree).map((index) => index.map((share) => share / degree));
  return [3, 5, 6, 9, 10, 12, 7, 11, 13, 14].map((support) => {
    const vertices = [0, 1, 2, 3].filter((i) => (support >> i) & 1);
    const inside = [...lambdas.keys()].filter((j) => supportOf(lambdas[j]) === support);
    const byNode = lambdas.map((lambda) => {
      const rest = vertices.reduce((left, i) => left - lambda[i], 1) / vertices.length;
      const mu = lambda.map((share, i) => (vertices.includes(i) ? share + rest : 0));
      const ratio = vertices.reduce((product, i) => (lambda[i] > 0 ? (product * lambda[i]) / mu[i] : 0), 1);
      const basis = evaluate(lagrangeBasis(degree, 4, mu.slice(1).map(constant)), () => NaN);
      return inside.map((j) => ratio * basis[j]);
    });
    return { inside, values: inside.map((_, k) => byNode.map((row) => row[k])) };
  });
}

/** Continues the `displacement` of the nodes that lead into their cells. Three numbers for each node. */
export async function blendSlides(
  team: Team,
  { mesh, degree, cellNodes }: Space,
  displacement: Float64Array,
  leads: (node: number) => boolean,
): Promise<Float64Array> {
  const blends = blendsOf(degree);
  const size = blends[0].values[0].length;
  const [result, local] = [sharedFloat64(displacement.length), new Float64Array(size)];
  const blendCell = (nodes: Int32Array): void => {
    const leading = blends.filter(({ inside }) => leads(nodes[inside[0]]));
    for (let axis = 0; axis < 3 && leading.length > 0; axis++) {
      local.fill(0);
      for (const { inside, values } of leading) {
        inside.forEach((j, k) => {
          const surplus = displacement[3 * nodes[j] + axis] - local[j];
          for (let i = 0; i < size; i++) local[i] += surplus * values[k][i];
        });
      }
      for (let i = 0; i < size; i++) result[3 * nodes[i] + axis] = local[i];
    }
  };
  await inSlices(team, cellCountOf(mesh), (from, to) => {
    for (let cell = from; cell < to; cell++) blendCell(cellNodes.subarray(size * cell, size * (cell + 1)));
  });
  return result;
}
