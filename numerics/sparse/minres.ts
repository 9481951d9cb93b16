/** MINRES of Paige and Saunders, for a symmetric matrix with a positive definite preconditioner. */
import { pause, pauseIsDue, type Team } from '../parallel/team.js';
import { addMultiple, dot, normOf, scale } from '../vector.js';
import type { Limits } from './gmres.js';
import type { Maps } from './preconditioner.js';

/** y = a·y + b·u + c·v */
function combine(y: Float64Array, a: number, u: Float64Array, b: number, v: Float64Array, c: number): void {
  for (let i = 0; i < y.length; i++) y[i] = a * y[i] + b * u[i] + c * v[i];
}

/**
 * Iterates on A x = b from zero. It minimises the residual in the preconditioner's norm, but stops by the Euclidean
 * one, which a recurrence gives. The caller checks the true residual.
 */
export async function minres(
  team: Team,
  { multiply, invert }: Maps,
  b: Float64Array,
  { target, maxIterations }: Limits,
): Promise<{ x: Float64Array; iterations: number }> {
  const zero = (): Float64Array => new Float64Array(b.length);
  const [x, r, initial] = [zero(), b.slice(), normOf(b)];
  // The last two of Lanczos's vectors, of the directions, and of the rotations.
  let [older, v]: Float64Array[] = [zero(), b.slice()];
  let [olderDirection, direction] = [zero(), zero()];
  let [olderCosine, cosine, olderSine, sine] = [1, 1, 0, 0];
  let z = await invert(v);
  let beta = Math.sqrt(dot(z, v));
  let [eta, iterations] = [beta, 0];
  for (let size = initial; size > target && iterations < maxIterations && beta > 0; size = normOf(r)) {
    team.progress(Math.log(initial / size) / Math.log(initial / target));
    scale(v, 1 / beta);
    const next = await multiply(scale(z, 1 / beta));
    const alpha = dot(next, z);
    combine(next, 1, v, -alpha, older, -beta);
    const nextZ = await invert(next);
    const nextBeta = Math.sqrt(Math.max(0, dot(nextZ, next)));
    const pivot = cosine * alpha - olderCosine * sine * beta;
    const length = Math.hypot(pivot, nextBeta);
    if (!(length > 0 && length < Infinity)) break;
    const beside = sine * alpha + olderCosine * cosine * beta;
    combine(olderDirection, (-olderSine * beta) / length, z, 1 / length, direction, -beside / length);
    [olderDirection, direction] = [direction, olderDirection];
    [olderCosine, cosine, olderSine, sine] = [cosine, pivot / length, sine, nextBeta / length];
    addMultiple(x, cosine * eta, direction);
    addMultiple(scale(r, sine ** 2), (-cosine * eta) / length, next);
    [older, v, z, beta, eta] = [v, next, nextZ, nextBeta, -sine * eta];
    iterations++;
    if (pauseIsDue()) await pause(team);
  }
  return { x, iterations };
}
