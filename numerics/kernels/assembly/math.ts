// The functions that generated programs call, on two doubles at once.
import { first, mulAdd, pair, second } from './pair';

export function sin(x: v128): v128 {
  return pair(Math.sin(first(x)), Math.sin(second(x)));
}

export function cos(x: v128): v128 {
  return pair(Math.cos(first(x)), Math.cos(second(x)));
}

export function sign(x: v128): v128 {
  return pair(Math.sign(first(x)), Math.sign(second(x)));
}

export function cbrt(x: v128): v128 {
  return pair(Math.cbrt(first(x)), Math.cbrt(second(x)));
}

/** c + p·x: one step of Horner's rule. */
function horner(p: v128, x: v128, c: f64): v128 {
  return mulAdd(f64x2.splat(c), p, x);
}

/** The lanes that lie strictly between the bounds, which NaN does not. */
function within(x: v128, low: f64, high: f64): v128 {
  return v128.and(f64x2.gt(x, f64x2.splat(low)), f64x2.lt(x, f64x2.splat(high)));
}

/** log 2 in two parts. The first has 32 bits, so that its multiples are exact. */
const LOG_2_HIGH = 0.6931471803691238;
const LOG_2_LOW = 1.9082149292705877e-10;
/** Adding 1.5·2^52 rounds to an integer, and leaves that integer in the low bits. */
const ROUNDER = 6755399441055744.0;

/** 2^n times Taylor's series on |r| ≤ log(2)/2, with its odd and even terms side by side. For |x| < 700. */
function quickExp(x: v128): v128 {
  const rounded = mulAdd(f64x2.splat(ROUNDER), x, f64x2.splat(Math.LOG2E));
  const n = f64x2.sub(rounded, f64x2.splat(ROUNDER));
  const r = mulAdd(mulAdd(x, n, f64x2.splat(-LOG_2_HIGH)), n, f64x2.splat(-LOG_2_LOW));
  const z = f64x2.mul(r, r);
  let even = horner(horner(f64x2.splat(1.0 / 479001600.0), z, 1.0 / 3628800.0), z, 1.0 / 40320.0);
  even = horner(horner(horner(even, z, 1.0 / 720.0), z, 1.0 / 24.0), z, 0.5);
  let odd = horner(horner(f64x2.splat(1.0 / 6227020800.0), z, 1.0 / 39916800.0), z, 1.0 / 362880.0);
  odd = horner(horner(horner(odd, z, 1.0 / 5040.0), z, 1.0 / 120.0), z, 1.0 / 6.0);
  const series = f64x2.add(f64x2.splat(1), mulAdd(r, z, mulAdd(even, r, odd)));
  return i64x2.add(series, i64x2.shl(rounded, 52));
}

/** x = 2^n m with m near 1, and log m = 2 atanh((m - 1)/(m + 1)) by its series. For normal positive x. */
function quickLog(x: v128): v128 {
  const exponent = i64x2.shr_u(
    i64x2.add(x, i64x2.splat(reinterpret<i64>(1.0) - reinterpret<i64>(Math.SQRT1_2))),
    52,
  );
  const m = i64x2.sub(x, i64x2.shl(i64x2.sub(exponent, i64x2.splat(1023)), 52));
  const n = f64x2.sub(i64x2.add(f64x2.splat(ROUNDER), exponent), f64x2.splat(ROUNDER + 1023));
  const s = f64x2.div(f64x2.sub(m, f64x2.splat(1)), f64x2.add(m, f64x2.splat(1)));
  const z = f64x2.mul(s, s);
  const w = f64x2.mul(z, z);
  const a = horner(
    horner(horner(horner(f64x2.splat(2.0 / 19), w, 2.0 / 15), w, 2.0 / 11), w, 2.0 / 7),
    w,
    2.0 / 3,
  );
  const b = horner(
    horner(horner(horner(f64x2.splat(2.0 / 21), w, 2.0 / 17), w, 2.0 / 13), w, 2.0 / 9),
    w,
    2.0 / 5,
  );
  const tail = mulAdd(f64x2.mul(n, f64x2.splat(LOG_2_LOW)), f64x2.mul(s, z), mulAdd(a, z, b));
  return mulAdd(f64x2.add(f64x2.add(s, s), tail), n, f64x2.splat(LOG_2_HIGH));
}

// A lane's result never depends on the other lane: only those outside the quick range are replaced.
export function exp(x: v128): v128 {
  const isQuick = within(x, -700, 700);
  if (i64x2.all_true(isQuick)) return quickExp(x);
  return v128.bitselect(quickExp(x), pair(Math.exp(first(x)), Math.exp(second(x))), isQuick);
}

export function log(x: v128): v128 {
  const isQuick = within(x, 1e-300, 1e300);
  if (i64x2.all_true(isQuick)) return quickLog(x);
  return v128.bitselect(quickLog(x), pair(Math.log(first(x)), Math.log(second(x))), isQuick);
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
  // The rounding of the logarithm grows with the exponent, so this range loses at most one digit.
  const exponent = f64x2.mul(b, quickLog(a));
  const isQuick = v128.and(within(a, 1e-300, 1e300), within(exponent, -10, 10));
  if (i64x2.all_true(isQuick)) return quickExp(exponent);
  return v128.bitselect(
    quickExp(exponent),
    pair(Math.pow(first(a), first(b)), Math.pow(second(a), second(b))),
    isQuick,
  );
}

export function atan2(a: v128, b: v128): v128 {
  return pair(Math.atan2(first(a), first(b)), Math.atan2(second(a), second(b)));
}
