/** Lagrange elements on the reference simplex, whose vertices are 0 and the unit vectors, on the unit cube, and on the sides of the triangle. */
import {
  constant,
  type Expr,
  equal,
  mul,
  ONE,
  sub,
  sum,
  times,
  ZERO,
} from '../../numerics/formula/expression.js';
import type { Vector } from '../../numerics/formula/tensor.js';
import type { Corners } from '../mesh/mesh.js';

/** The number of nodes of a cell. */
export function elementSize(degree: number, corners: Corners = 4): number {
  if (corners === 8) return (degree + 1) ** 3;
  const triangle = ((degree + 1) * (degree + 2)) / 2;
  return corners === 3 ? triangle : (triangle * (degree + 3)) / 3;
}

/** A block of scalar basis functions. */
export interface Element {
  readonly degree: number;
  readonly isOnEdges: boolean;
}

export const sizeOf = ({ degree, isOnEdges }: Element, corners: Corners): number =>
  isOnEdges ? 3 * (degree + 1) : elementSize(degree, corners);

function compositions(total: number, parts: number): number[][] {
  if (parts === 1) return [[total]];
  return Array.from({ length: total + 1 }, (_, rest) =>
    compositions(rest, parts - 1).map((tail) => [total - rest, ...tail]),
  ).flat();
}

/** The nodes' barycentric coordinates times the degree. The vertices come first, in their own order. */
export function nodeIndices(corners: number, degree: number): number[][] {
  const all = compositions(degree, corners);
  return [
    ...all.filter((index) => index.includes(degree)),
    ...all.filter((index) => !index.includes(degree)),
  ];
}

/** The reference coordinates of the nodes of a simplex. On a triangle the third is 0. */
export const referenceNodes = (degree: number, corners: Corners = 4): number[][] =>
  nodeIndices(corners === 3 ? 3 : 4, degree).map(([, a, b, c = 0]) => [a / degree, b / degree, c / degree]);

/** L_m(t) = Π_{j<m} (k t - j)/(j + 1), for m from 0 to k. */
function factorsOf(degree: number, t: Expr): Expr[] {
  const products = [ONE];
  for (let j = 0; j < degree; j++)
    products.push(mul(products[j], sub(times(degree / (j + 1), t), constant(j / (j + 1)))));
  return products;
}

function lineBasis(degree: number, t: Expr): Expr[] {
  const falling = factorsOf(degree, sub(ONE, t));
  return factorsOf(degree, t).map((rising, i) => mul(rising, falling[degree - i]));
}

/** Side i of the triangle runs from corner i to the next. ξ must lie inside one of them, which its zeros then tell. */
function sidesBasis(degree: number, [a, b]: Vector): Expr[] {
  const [first, last] = [equal(b, ZERO), equal(a, ZERO)];
  const sides = [
    [first, a],
    [sub(sub(ONE, first), last), b],
    [last, sub(ONE, b)],
  ];
  return sides.flatMap(([isOn, t]) => lineBasis(degree, t).map((value) => mul(isOn, value)));
}

export const basisOf = ({ degree, isOnEdges }: Element, corners: Corners, xi: Vector): Expr[] =>
  isOnEdges ? sidesBasis(degree, xi) : lagrangeBasis(degree, corners, xi);

/** The basis at the reference point ξ. On a simplex it is Π_i L_{α_i}(λ_i). On a cube it is a tensor product, with x fastest. */
export function lagrangeBasis(degree: number, corners: Corners, xi: Vector): Expr[] {
  if (corners === 8) {
    const [xs, ys, zs] = xi.map((t) => lineBasis(degree, t));
    return zs.flatMap((z) => ys.flatMap((y) => xs.map((x) => mul(x, mul(y, z)))));
  }
  const axes = xi.slice(0, corners - 1);
  const factors = [sub(ONE, sum(axes)), ...axes].map((lambda) => factorsOf(degree, lambda));
  return nodeIndices(corners, degree).map((index) =>
    index.map((count, i) => factors[i][count]).reduceRight((product, factor) => mul(factor, product)),
  );
}
