/** A jet has the value, the gradient, and the Hessian's entries xx, xy, xz, yy, yz, zz. */
export const JET = 10;

/** Where a jet has the second derivative along two axes. */
export const secondEntry = (a: number, b: number): number => 4 + a + b + Number(a > 0 && b > 0);

/** Evaluates a function that is known by its samples. */
export interface Reader {
  /** What the last call found. */
  readonly results: Float64Array;
  /** The jet at a point, with the derivatives up to `order`. */
  at(x: number, y: number, z: number, order: number): void;
  /** A lower and an upper bound in a box, which is given as its low corner and then its high one. */
  bound(box: Float64Array): void;
}
