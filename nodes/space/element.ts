/** Lagrange elements on the reference simplex, whose vertices are 0 and the unit vectors. */
import { constant, type Expr, mul, ONE, sub, sum, times } from '../../numerics/formula/expression.js';
import type { Vector } from '../../numerics/formula/tensor.js';

/** The number of nodes of a tetrahedron. */
export const elementSize = (degree: number): number => ((degree + 1) * (degree + 2) * (degree + 3)) / 6;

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

/** The reference coordinates of a tetrahedron's nodes. */
export const referenceNodes = (degree: number): number[][] =>
  nodeIndices(4, degree).map((index) => index.slice(1).map((i) => i / degree));

/** The basis at the reference point ξ: products Π_i L_{α_i}(λ_i), with L_m(t) = Π_{j<m} (k t - j)/(j + 1). */
export function lagrangeBasis(degree: number, xi: Vector): Expr[] {
  const factors = [sub(ONE, sum(xi)), ...xi].map((lambda) => {
    const products = [ONE];
    for (let j = 0; j < degree; j++)
      products.push(mul(products[j], sub(times(degree / (j + 1), lambda), constant(j / (j + 1)))));
    return products;
  });
  return nodeIndices(4, degree).map(([a, b, c, d]) =>
    mul(factors[0][a], mul(factors[1][b], mul(factors[2][c], factors[3][d]))),
  );
}
