/**
 * Systems A x + λ w = b with w·x = total, once for each part of the unknowns. The multipliers never become unknowns:
 * iterates are kept on the constraint, and residuals lose their share of w.
 */
export interface Constraints {
  /** For each unknown its part, or -1. If there are several, the matrix must not couple them. */
  readonly parts: Int32Array;
  readonly weights: Float64Array;
  readonly totals: Float64Array;
}

/** w·x on each part. */
export function weightedSums({ parts, weights, totals }: Constraints, x: Float64Array): Float64Array {
  const sums = new Float64Array(totals.length);
  for (let i = 0; i < x.length; i++) if (parts[i] >= 0) sums[parts[i]] += weights[i] * x[i];
  return sums;
}

/** Returns a function that moves a vector along `direction`, in place, until its weighted sums are `totals`, or zero. */
export function projectionAlong(
  constraints: Constraints,
  direction: Float64Array,
): (x: Float64Array, totals?: Float64Array) => Float64Array {
  const { parts } = constraints;
  const slopes = weightedSums(constraints, direction);
  return (x, totals) => {
    const steps = weightedSums(constraints, x).map(
      (sum, part) => ((totals?.[part] ?? 0) - sum) / slopes[part],
    );
    for (let i = 0; i < x.length; i++) if (parts[i] >= 0) x[i] += steps[parts[i]] * direction[i];
    return x;
  };
}

/** The λ that leave the least of b - A x. */
export function multipliersOf(constraints: Constraints, residual: Float64Array): Float64Array {
  const squares = weightedSums(constraints, constraints.weights);
  return weightedSums(constraints, residual).map((sum, part) => sum / squares[part]);
}
