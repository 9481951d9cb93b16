/** Newton's method for matrix·u + form(u) = load. The form compiler gives the Jacobian. */
import { Failure } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { addMultiple, normOf, scale } from '../../numerics/vector.js';
import { checkForm } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { solveLinear, fieldsOf } from './linear.js';
import { type Iterate, NonlinearSystem } from './nonlinear.js';

/** A Jacobian is kept for as long as each step with it cuts the residual to this share. */
const CONTRACTION = 0.02;
const SHORTEST = 2 ** -10;

/** The first of the steps 1, 1/2, 1/4, … along a direction that lowers the residual. */
async function searchLine(
  system: NonlinearSystem,
  from: Iterate,
  direction: Float64Array,
): Promise<Iterate | undefined> {
  for (let length = 1; length >= SHORTEST; length /= 2) {
    const x = sharedCopy(from.x);
    addMultiple(x, length, direction);
    const next = await system.at(x);
    if ('residual' in next && normOf(next.residual) < (1 - 1e-4 * length) * normOf(from.residual))
      return next;
  }
  return undefined;
}

const failure = (cause: string): Failure =>
  new Failure(
    `Newton's method failed: ${cause}. In a run in time, raise "steps". If it then fails at the same time, the solution blows up there.`,
  );

export const newtonNode = builtin('solve.newton', {
  check({ unknown, with: coefficients, ...settings }, definitions) {
    checkForm({ ...settings, with: { ...coefficients, ...unknown } }, definitions);
    return { solution: Object.values(unknown)[0] };
  },
  async compute({ tolerance, maxIterations, solver, factor: earlier, keepFactor, ...settings }, context) {
    let factor = earlier ?? null;
    const system = new NonlinearSystem(context, settings);
    const first = await system.at(system.start);
    if (!('residual' in first))
      throw failure(`near ${first.near} the equation has no finite value at the first guess`);
    let [current, iterations, jacobian] = [first, 0, await system.jacobianAt(first.x)];
    for (let isFresh = true; current.worst > tolerance; ) {
      if (iterations++ === maxIterations)
        throw failure(
          `after ${maxIterations} iterations its relative residual is ${current.overall.toPrecision(2)}`,
        );
      const solved = await solveLinear(context, {
        factor,
        keepFactor,
        matrix: jacobian,
        load: { test: settings.test, values: scale(sharedCopy(current.residual), -1) },
        on: settings.on,
        solver,
        tolerance: Math.min(0.01, Math.max(1e-5, (0.3 * tolerance) / current.worst)),
      });
      factor = solved.factor;
      const next = await searchLine(system, current, solved.x);
      const isSlow = next === undefined || normOf(next.residual) > CONTRACTION * normOf(current.residual);
      current = next ?? current;
      // What is left then is the round-off of a component that is tiny beside the others.
      if (isSlow && isFresh && current.overall <= tolerance) break;
      if (next === undefined && isFresh)
        throw failure(`no step lowers its relative residual of ${current.overall.toPrecision(2)}`);
      isFresh = isSlow;
      if (isSlow && current.worst > tolerance) jacobian = await system.jacobianAt(current.x);
    }
    const fields = fieldsOf(
      mapValues(settings.unknown, ({ space }) => space),
      current.x,
    );
    return { solution: Object.values(fields)[0], fields, iterations, factor };
  },
});
