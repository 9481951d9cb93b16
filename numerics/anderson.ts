/**
 * D. G. Anderson, "Iterative procedures for nonlinear integral equations". It speeds up x ← x + d(x) by taking the
 * combination of the iterates so far whose d is least. If d is affine, that is GMRES.
 */
import { addMultiple, dot, normOf, scale } from './vector.js';

const DEPTH = 12;

export class Anderson {
  /** Orthonormal changes of d, each with the change of x + d that goes with it. */
  private readonly pairs: { readonly change: Float64Array; readonly move: Float64Array }[] = [];
  private last: { readonly d: Float64Array; readonly step: Float64Array } | undefined;

  /** The step to take from a point with this `d`. The point must be where the last step led. */
  stepFor(d: Float64Array): Float64Array {
    if (this.last) this.learn(d, this.last);
    const step = d.slice();
    for (const { change, move } of this.pairs) addMultiple(step, -dot(change, d), move);
    this.last = { d, step };
    return step;
  }

  private learn(d: Float64Array, last: NonNullable<Anderson['last']>): void {
    const [change, move] = [d.slice(), last.step.slice()];
    addMultiple(change, -1, last.d);
    addMultiple(move, 1, change);
    const before = normOf(change);
    if (this.pairs.length === DEPTH) this.pairs.length = 0;
    for (const pair of this.pairs) {
      const share = dot(pair.change, change);
      addMultiple(change, -share, pair.change);
      addMultiple(move, -share, pair.move);
    }
    const size = normOf(change);
    if (size > 1e-6 * before)
      this.pairs.push({ change: scale(change, 1 / size), move: scale(move, 1 / size) });
  }
}
