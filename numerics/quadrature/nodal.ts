/** Polynomials in one variable on [0, 1], given by their values at a few nodes. */

/** The nodes that include both ends, by degree. */
export const LOBATTO_NODES: readonly (readonly number[])[] = [
  [],
  [0, 1],
  [0, 0.5, 1],
  [0, 0.5 - Math.sqrt(0.05), 0.5 + Math.sqrt(0.05), 1],
];

/** The nodes that include the right end, by degree. Their Lagrange polynomials are orthogonal. */
export const RADAU_NODES: readonly (readonly number[])[] = [
  [1],
  [1 / 3, 1],
  [0.4 - Math.sqrt(0.06), 0.4 + Math.sqrt(0.06), 1],
  [0.08858795951270394, 0.4094668644407347, 0.787659461760847, 1],
];

/** Lagrange's polynomials on the nodes, or a derivative of theirs. */
export class NodalBasis {
  readonly size: number;
  /** That of s^p in polynomial m is at m·size + p. */
  readonly coefficients: Float64Array;

  constructor(nodes: readonly number[], order = 0) {
    this.size = nodes.length;
    this.coefficients = Float64Array.from(
      nodes.flatMap((node) => {
        let powers = nodes.map((_, p) => Number(p === 0));
        for (const other of nodes.filter((each) => each !== node))
          powers = powers.map((value, p, all) => ((all[p - 1] ?? 0) - other * value) / (node - other));
        for (let i = 0; i < order; i++) powers = powers.map((_, p, all) => (p + 1) * (all[p + 1] ?? 0));
        return powers;
      }),
    );
  }

  /** Writes the value of each at s, from `target[first]` on. */
  evaluate(s: number, target: Float64Array, first = 0): void {
    const { size, coefficients } = this;
    for (let m = 0; m < size; m++) target[first + m] = horner(coefficients, m * size, size, s);
  }
}

function horner(coefficients: Float64Array, first: number, count: number, s: number): number {
  let value = 0;
  for (let p = count - 1; p >= 0; p--) value = value * s + coefficients[first + p];
  return value;
}

/** Finds where a polynomial changes its sign. It is monotone between the places where its derivative does. */
export class SignChanges {
  /** Rising, within (0, 1). */
  readonly roots: Float64Array;
  /** The least and the greatest value on [0, 1]. */
  least = 0;
  greatest = 0;
  private readonly basis: NodalBasis;
  /** The coefficients of the polynomial, and then those of each derivative. */
  private readonly powers: Float64Array;

  constructor(nodes: readonly number[]) {
    this.basis = new NodalBasis(nodes);
    this.roots = new Float64Array(nodes.length);
    this.powers = new Float64Array(nodes.length ** 2);
  }

  /** Turns to the polynomial whose values start at `first`, and returns the number of its roots. */
  of(values: Float64Array, first: number): number {
    const { powers, basis } = this;
    const { size, coefficients } = basis;
    // Differences keep a constant exact.
    for (let p = 0; p < size; p++) {
      powers[p] = p === 0 ? values[first] : 0;
      for (let m = 1; m < size; m++)
        powers[p] += (values[first + m] - values[first]) * coefficients[m * size + p];
    }
    for (let order = 1; order < size; order++)
      for (let p = 0; p < size - order; p++)
        powers[order * size + p] = (p + 1) * powers[(order - 1) * size + p + 1];
    let count = 0;
    for (let order = size - 2; order > 0; order--) count = this.between(order, count);
    this.least = this.greatest = values[first];
    for (let i = 1; i < size + count; i++) {
      const value = i < size ? values[first + i] : horner(powers, 0, size, this.roots[i - size]);
      this.least = Math.min(this.least, value);
      this.greatest = Math.max(this.greatest, value);
    }
    return this.between(0, count);
  }

  /** Replaces the `turns` roots of the next derivative with those of this one. */
  private between(order: number, turns: number): number {
    const { powers, roots } = this;
    const first = order * this.basis.size;
    const length = this.basis.size - order;
    let count = 0;
    for (let i = 0, start = 0; i <= turns; i++) {
      const end = i < turns ? roots[i] : 1;
      const sign = Math.sign(horner(powers, first, length, start));
      if (sign * horner(powers, first, length, end) < 0) {
        let root = start;
        for (let step = (end - start) / 2; step > Number.EPSILON; step /= 2)
          if (sign * horner(powers, first, length, root + step) > 0) root += step;
        roots[count++] = root;
      }
      start = end;
    }
    return count;
  }
}
