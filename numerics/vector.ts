/** Plain vectors. Sums are always taken in index order. */

export function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** The largest modulus. */
export function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++)
    if (!(Math.abs(values[i]) <= most)) most = Math.max(most, Math.abs(values[i]));
  return most;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const normOf = (values: Float64Array): number => Math.sqrt(dot(values, values));

// Each loop is a function of its own. V8 optimises that once, but a long function again for each of its loops.

/** y += factor·x */
export function addMultiple(y: Float64Array, factor: number, x: Float64Array): void {
  for (let i = 0; i < y.length; i++) y[i] += factor * x[i];
}

export function scale(values: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
  return values;
}
