// Pairs of doubles. The optimiser inlines these.

export function pair(a: f64, b: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(a), 1, b);
}

export function first(x: v128): f64 {
  return f64x2.extract_lane(x, 0);
}

export function second(x: v128): f64 {
  return f64x2.extract_lane(x, 1);
}

export function total(x: v128): f64 {
  return first(x) + second(x);
}

/** The sum of a's lanes, and the sum of b's. */
export function totals(a: v128, b: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
}

/** sum + a·b */
export function mulAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}
