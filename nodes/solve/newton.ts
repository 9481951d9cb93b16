/** Newton's method for matrix·u + form(u) = load. The form compiler gives the Jacobian, which is kept while it serves. */
import { Failure } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import { Anderson } from '../../numerics/anderson.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { addMultiple, normOf, scale } from '../../numerics/vector.js';
import { fieldsOf, type Matrix, unknownsOf } from '../assembly/layout.js';
import { checkForm } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { solveLinear } from './linear.js';
import { type Iterate, NonlinearSystem } from './nonlinear.js';
import type { KeptFactor } from './reuse.js';

/** What the port `jacobian` carries from one pass of a loop to the next. */
export interface KeptJacobian {
  readonly matrix: Matrix;
  readonly factor: KeptFactor | null;
}

/** A Jacobian serves for as long as its steps, on average, cut the residual to this share. A new one costs about ten steps. */
const CONTRACTION = 0.25;
const SHORTEST = 2 ** -10;

/** The first of the steps 1, 1/2, … down to `shortest` along a direction that lowers the residual. */
async function searchLine(
  system: NonlinearSystem,
  from: Iterate,
  direction: Float64Array,
  shortest: number,
): Promise<(Iterate & { readonly length: number }) | undefined> {
  for (let length = 1; length >= shortest; length /= 2) {
    const x = sharedCopy(from.x);
    addMultiple(x, length, direction);
    const next = await system.at(x);
    if ('residual' in next && normOf(next.residual) < (1 - 1e-4 * length) * normOf(from.residual))
      return { ...next, length };
  }
  return undefined;
}

const failure = (cause: string): Failure =>
  new Failure(
    `Newton's method failed: ${cause}. In a run in time, raise "steps". If it then fails at the same time, the solution blows up there.`,
  );

const UNSTABLE =
  'Newton\'s method found a solution at which the Jacobian is not positive definite, so it may be the wrong one of several. In a run in time, the solution then grows too fast for the steps: raise "steps".';

export const newtonNode = builtin('solve.newton', {
  check({ unknown, with: coefficients, ...settings }, definitions) {
    checkForm({ ...settings, with: { ...coefficients, ...unknown } }, definitions);
    return { solution: Object.values(unknown)[0] };
  },
  async compute({ tolerance, maxIterations, solver, jacobian: earlier, keepFactor, ...settings }, context) {
    const system = new NonlinearSystem(context, settings);
    const first = await system.at(system.start);
    if (!('residual' in first))
      throw failure(`near ${first.near} the equation has no finite value at the first guess`);
    let [current, iterations] = [first, 0];
    /** Of the latest Jacobian. Those on the way say nothing about the solution. */
    const latest = { isIndefinite: false };
    let jacobian = earlier && unknownsOf(earlier.matrix.test) === first.x.length ? earlier : null;

    /** Steps with one Jacobian, until it no longer serves. Returns how many were taken. */
    const iterateWith = async ({ matrix, factor }: KeptJacobian, isFresh: boolean): Promise<number> => {
      const anderson = new Anderson();
      for (let [taken, due] = [0, 2 * normOf(current.residual)]; ; ) {
        if (iterations++ === maxIterations)
          throw failure(
            `after ${maxIterations} iterations its relative residual is ${current.overall.toPrecision(2)}`,
          );
        const load = { test: matrix.test, values: scale(sharedCopy(current.residual), -1) };
        const solved = await solveLinear(context, {
          matrix,
          load,
          on: settings.on,
          solver,
          factor,
          keepFactor,
          tolerance: 1e-3,
          onIndefinite: () => (latest.isIndefinite = true),
        });
        jacobian = { matrix, factor: solved.factor };
        ({ factor } = solved);
        const next = await searchLine(
          system,
          current,
          anderson.stepFor(solved.x),
          isFresh && taken === 0 ? SHORTEST : 1,
        );
        if (next === undefined) return taken;
        [current, taken, due] = [next, taken + 1, due * CONTRACTION];
        if (current.worst <= tolerance || next.length < 1 || normOf(next.residual) > due) return taken;
      }
    };

    if (jacobian && current.worst > tolerance) await iterateWith(jacobian, false);
    while (current.worst > tolerance) {
      const before = normOf(current.residual);
      // The old factor is written off, but lends its ordering to the new one.
      const factor = jacobian?.factor ? { ...jacobian.factor, debt: Number.MAX_VALUE } : null;
      latest.isIndefinite = false;
      const taken = await iterateWith({ matrix: await system.jacobianAt(current.x), factor }, true);
      // What is left then is the round-off of a component that is tiny beside the others.
      if (normOf(current.residual) > CONTRACTION * before && current.overall <= tolerance) break;
      if (taken === 0)
        throw failure(`no step lowers its relative residual of ${current.overall.toPrecision(2)}`);
    }
    if (latest.isIndefinite) context.warn(UNSTABLE);
    const fields = fieldsOf(
      mapValues(settings.unknown, ({ space }) => space),
      current.x,
    );
    return { solution: Object.values(fields)[0], fields, iterations, jacobian };
  },
});
