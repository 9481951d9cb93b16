import { expect, test } from 'vitest';
import { MAX_RULE_DEGREE, simplexRule } from '../../numerics/quadrature/rules.js';

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

function exponents(dimension: number, degree: number): number[][] {
  if (dimension === 0) return [[]];
  return Array.from({ length: degree + 1 }, (_, i) =>
    exponents(dimension - 1, degree - i).map((rest) => [i, ...rest]),
  ).flat();
}

test.each([1, 2, 3] as const)('every rule in dimension %i is exact on its monomials', (dimension) => {
  for (let degree = 1; degree <= MAX_RULE_DEGREE[dimension]; degree++) {
    const rule = simplexRule(dimension, degree);
    for (const powers of exponents(dimension, degree)) {
      let sum = 0;
      for (let at = 0; at < rule.length; at += dimension + 1)
        sum += powers.reduce(
          (product, power, axis) => product * rule[at + axis] ** power,
          rule[at + dimension],
        );
      const exact =
        powers.reduce((product, power) => product * factorial(power), 1) /
        factorial(powers.reduce((a, b) => a + b, dimension));
      expect(sum / exact).toBeCloseTo(1, 11);
    }
  }
});
