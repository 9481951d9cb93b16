// The functions that generated programs call, on two doubles at once.
import { first, pair, second } from './pair';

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
