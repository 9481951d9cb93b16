/**
 * Quadrature on the reference segment, triangle and tetrahedron. The simplex rules are those of
 * H. Xiao and Z. Gimbutas, "A numerical algorithm for the construction of efficient quadrature
 * rules in two and higher dimensions". All weights are positive and all points interior.
 */
import table from './xiao-gimbutas.json' with { type: 'json' };

/** For each point its coordinates, then its weight. The weights add up to the simplex's measure. */
export type Rule = Float64Array;

/** The Gauss-Legendre rule on [0, 1], by Newton's method on the Legendre polynomial. */
function gaussRule(count: number): Rule {
  const rule = new Float64Array(2 * count);
  for (let i = 0; i < count; i++) {
    let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let step = 0; step < 8; step++) {
      let [previous, value] = [1, x];
      for (let n = 2; n <= count; n++)
        [previous, value] = [value, ((2 * n - 1) * x * value - (n - 1) * previous) / n];
      slope = (count * (x * value - previous)) / (x * x - 1);
      x -= value / slope;
    }
    rule.set([(1 - x) / 2, 1 / ((1 - x * x) * slope * slope)], 2 * i);
  }
  return rule;
}

/** The highest degree on offer, by dimension. */
export const MAX_RULE_DEGREE: Readonly<Record<1 | 2 | 3, number>> = {
  1: 40,
  2: table.triangle.length,
  3: table.tetrahedron.length,
};

/** A rule that is exact for polynomials up to the given degree. */
export function simplexRule(dimension: 1 | 2 | 3, degree: number): Rule {
  if (dimension === 1) return gaussRule(Math.floor(degree / 2) + 1);
  const rules = dimension === 2 ? table.triangle : table.tetrahedron;
  return Float64Array.from(rules[Math.max(degree, 1) - 1]);
}

/** Gauss's rule in each direction of the unit square or cube. It is exact up to the given degree in each variable. */
export function productRule(dimension: 1 | 2 | 3, degree: number): Rule {
  const line = simplexRule(1, degree);
  const count = line.length / 2;
  const points = Array.from({ length: count ** dimension }, (_, point) => {
    const places = Array.from(
      { length: dimension },
      (__, axis) => 2 * (Math.floor(point / count ** axis) % count),
    );
    return [...places.map((at) => line[at]), places.reduce((weight, at) => weight * line[at + 1], 1)];
  });
  return Float64Array.from(points.flat());
}
