/** Expressions as a list of distinct steps, split into the stages of a program. */
import { type Expr, fold, withOperands } from './expression.js';

/** Where a variable is found: in a column of per-point values, or in the numbers of the cell. */
export type Input = { readonly column: number } | { readonly slot: number };

export interface Step {
  readonly expr: Expr;
  readonly args: readonly Step[];
  readonly id: number;
  readonly input: Input | undefined;
  readonly perPoint: boolean;
  /** The loop over the points that computes it, and the last one that reads it. */
  stage: number;
  lastStage: number;
}

function keyOf(expr: Expr, args: readonly { readonly id: number }[]): string {
  const ids = args.map((arg) => arg.id);
  if ((expr.op === 'add' || expr.op === 'mul') && ids[0] > ids[1]) ids.reverse();
  return expr.op === 'constant' ? `${expr.value}` : `${expr.op} ${expr.name}${ids.join()}`;
}

/** The same expressions, with equal subexpressions shared. Nested derivatives shrink many times over. */
export function merged(roots: readonly Expr[]): Expr[] {
  const known = new Map<string, { readonly id: number; readonly expr: Expr }>();
  return fold<{ readonly id: number; readonly expr: Expr }>(roots, (expr, args) => {
    const key = keyOf(expr, args);
    const entry = known.get(key) ?? {
      id: known.size,
      expr: withOperands(
        expr,
        args.map((arg) => arg.expr),
      ),
    };
    known.set(key, entry);
    return entry;
  }).map(({ expr }) => expr);
}

/** The distinct subexpressions, operands first. */
export function distinctSteps(
  outputs: readonly Expr[],
  inputOf: (name: string) => Input,
): { steps: Step[]; results: Step[] } {
  const known = new Map<string, Step>();
  const results = fold<Step>(outputs, (expr, args) => {
    const key = keyOf(expr, args);
    let step = known.get(key);
    if (step === undefined) {
      const input = expr.op === 'variable' ? inputOf(expr.name) : undefined;
      const perPoint = input ? 'column' in input : args.some((arg) => arg.perPoint);
      step = { expr, args, id: known.size, input, perPoint, stage: 0, lastStage: 0 };
      known.set(key, step);
    }
    return step;
  });
  return { steps: [...known.values()], results };
}

const STAGE_STEPS = 40;

/**
 * In a long chain of divisions and roots the processor waits, and cannot see as far as the next points.
 * Short loops let it overlap them. There is room for `most` values that pass from one to another.
 */
export function splitIntoStages(steps: readonly Step[], most: number): void {
  const work = steps.filter(({ perPoint, args }) => perPoint && args.length > 0);
  const slow = work.filter(({ expr }) => expr.op === 'div' || expr.op === 'sqrt');
  // Lookups use the room of the values that would pass.
  if (steps.some(({ expr }) => expr.lookup) || slow.length < 4 || work.length < 3 * STAGE_STEPS) return;
  work.forEach((step, i) => {
    step.stage = Math.floor(i / STAGE_STEPS);
    for (const arg of step.args) arg.lastStage = step.stage;
  });
  if (work.filter(({ stage, lastStage }) => lastStage > stage).length > most)
    for (const step of work) [step.stage, step.lastStage] = [0, 0];
}
