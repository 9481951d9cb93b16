// The functions that generated programs call, on two doubles at once.
import { first, mulAdd, pair, second } from './pair';

/** c + p·x: one step of Horner's rule. */
function horner(p: v128, x: v128, c: f64): v128 {
  return mulAdd(f64x2.splat(c), p, x);
}

/** Whether both lanes lie strictly between the bounds, which NaN does not. */
function within(x: v128, low: f64, high: f64): bool {
  return i64x2.all_true(v128.and(f64x2.gt(x, f64x2.splat(low)), f64x2.lt(x, f64x2.splat(high))));
}

/** sin(x + quarters·π/2), by reduction to |r| ≤ π/4 and the Taylor series of sine and cosine. */
function shiftedSine(x: v128, quarters: i64): v128 {
  // Adding 1.5·2^52 rounds to an integer, and leaves that integer in the low bits.
  const rounder = f64x2.splat(6755399441055744.0);
  const rounded = mulAdd(rounder, x, f64x2.splat(2.0 / Math.PI));
  const turns = f64x2.sub(rounded, rounder);
  // π/2 in three parts. The first two have 33 bits, so that their multiples are exact.
  let r = mulAdd(x, turns, f64x2.splat(-1.5707963267341256));
  r = mulAdd(r, turns, f64x2.splat(-6.077100506303966e-11));
  r = mulAdd(r, turns, f64x2.splat(-2.0222662487959506e-21));
  const r2 = f64x2.mul(r, r);

  let sine = horner(f64x2.splat(-1.0 / 1307674368000.0), r2, 1.0 / 6227020800.0);
  sine = horner(horner(sine, r2, -1.0 / 39916800.0), r2, 1.0 / 362880.0);
  sine = horner(horner(horner(sine, r2, -1.0 / 5040.0), r2, 1.0 / 120.0), r2, -1.0 / 6.0);
  sine = mulAdd(r, f64x2.mul(r, r2), sine);

  let cosine = horner(f64x2.splat(1.0 / 20922789888000.0), r2, -1.0 / 87178291200.0);
  cosine = horner(horner(cosine, r2, 1.0 / 479001600.0), r2, -1.0 / 3628800.0);
  cosine = horner(horner(cosine, r2, 1.0 / 40320.0), r2, -1.0 / 720.0);
  cosine = horner(horner(horner(cosine, r2, 1.0 / 24.0), r2, -0.5), r2, 1.0);

  const quadrant = i64x2.add(rounded, i64x2.splat(quarters));
  const isOdd = i64x2.neg(v128.and(quadrant, i64x2.splat(1)));
  const signBit = i64x2.shl(v128.and(quadrant, i64x2.splat(2)), 62);
  return v128.xor(v128.bitselect(cosine, sine, isOdd), signBit);
}

function scalarSine(x: f64, quarters: i64): f64 {
  if (Math.abs(x) < 1e5) return first(shiftedSine(f64x2.splat(x), quarters));
  return quarters ? Math.cos(x) : Math.sin(x);
}

// A lane's result never depends on the other lane: outside the fast range each goes its own way.
export function sin(x: v128): v128 {
  if (within(x, -1e5, 1e5)) return shiftedSine(x, 0);
  return pair(scalarSine(first(x), 0), scalarSine(second(x), 0));
}

export function cos(x: v128): v128 {
  if (within(x, -1e5, 1e5)) return shiftedSine(x, 1);
  return pair(scalarSine(first(x), 1), scalarSine(second(x), 1));
}

export function sign(x: v128): v128 {
  return pair(Math.sign(first(x)), Math.sign(second(x)));
}

export function cbrt(x: v128): v128 {
  return pair(Math.cbrt(first(x)), Math.cbrt(second(x)));
}

export function exp(x: v128): v128 {
  return pair(Math.exp(first(x)), Math.exp(second(x)));
}

export function log(x: v128): v128 {
  return pair(Math.log(first(x)), Math.log(second(x)));
}

export function tan(x: v128): v128 {
  return pair(Math.tan(first(x)), Math.tan(second(x)));
}

export function asin(x: v128): v128 {
  return pair(Math.asin(first(x)), Math.asin(second(x)));
}

export function acos(x: v128): v128 {
  return pair(Math.acos(first(x)), Math.acos(second(x)));
}

export function atan(x: v128): v128 {
  return pair(Math.atan(first(x)), Math.atan(second(x)));
}

export function sinh(x: v128): v128 {
  return pair(Math.sinh(first(x)), Math.sinh(second(x)));
}

export function cosh(x: v128): v128 {
  return pair(Math.cosh(first(x)), Math.cosh(second(x)));
}

export function tanh(x: v128): v128 {
  return pair(Math.tanh(first(x)), Math.tanh(second(x)));
}

export function pow(a: v128, b: v128): v128 {
  return pair(Math.pow(first(a), first(b)), Math.pow(second(a), second(b)));
}

export function atan2(a: v128, b: v128): v128 {
  return pair(Math.atan2(first(a), first(b)), Math.atan2(second(a), second(b)));
}
