/**
 * Systems A x + λ w = b with w·x = total, once for each part of the unknowns. The multipliers never become unknowns:
 * iterates are kept on the constraint, and residuals lose their share of w.
 */
export interface Constraints {
  /** For each unknown its part, or -1 where the matrix couples it with no part. The matrix must not couple two parts. */
  readonly parts: Int32Array;
  readonly weights: Float64Array;
  readonly totals: Float64Array;
}

/** w·x on each part. */
function weightedSums({ parts, weights, totals }: Constraints, x: Float64Array): Float64Array {
  const sums = new Float64Array(totals.length);
  for (let i = 0; i < x.length; i++) if (parts[i] >= 0) sums[parts[i]] += weights[i] * x[i];
  return sums;
}

/** Moves a vector, in place, until its weighted sums are zero or, with `toTotals`, the totals. */
export type Projection = (x: Float64Array, toTotals?: boolean) => Float64Array;

function addByPart(x: Float64Array, parts: Int32Array, steps: Float64Array, direction: Float64Array): void {
  for (let i = 0; i < x.length; i++) if (parts[i] >= 0) x[i] += steps[parts[i]] * direction[i];
}

/**
 * It moves along the directions that `directionOf` makes of the weights. Each is first made to keep the constraints
 * before its own, so one pass meets them all. A part on which the weights vanish is left alone.
 */
export async function projectionsAlong(
  all: readonly Constraints[],
  directionOf: (weights: Float64Array) => Promise<Float64Array>,
): Promise<Projection> {
  const moves: { constraints: Constraints; direction: Float64Array; slopes: Float64Array }[] = [];
  const project: Projection = (x, toTotals) => {
    for (const { constraints, direction, slopes } of moves) {
      const steps = weightedSums(constraints, x).map((sum, part) =>
        slopes[part] === 0 ? 0 : ((toTotals ? constraints.totals[part] : 0) - sum) / slopes[part],
      );
      addByPart(x, constraints.parts, steps, direction);
    }
    return x;
  };
  for (const constraints of all) {
    const direction = project(await directionOf(constraints.weights));
    moves.push({ constraints, direction, slopes: weightedSums(constraints, direction) });
  }
  return project;
}

/** The λ that leave the least of b - A x. */
export function multipliersOf(constraints: Constraints, residual: Float64Array): Float64Array {
  const squares = weightedSums(constraints, constraints.weights);
  return weightedSums(constraints, residual).map((sum, part) => sum / squares[part]);
}
