/** Solving by a factorisation. A large one is tried in single precision first, which halves its time and its memory. */
import { ARENA_CAPACITY } from '../kernels/arena.js';
import { sharedFloat64 } from '../parallel/shared.js';
import type { Team } from '../parallel/team.js';
import { addMultiple, dot, largest, normOf, scale } from '../vector.js';
import { type Analysis, analyse, entriesOf, flopsOf, totalOf } from './cholesky/analysis.js';
import type { Factor } from './cholesky/factor.js';
import { factorise } from './cholesky/factorise.js';
import { type Schedule, scheduleFronts } from './cholesky/schedule.js';
import { solveFactored } from './cholesky/sweeps.js';
import type { SparseMatrix } from './matrix.js';
import { bindOperator, type Operator, residualOf } from './operator.js';
import { refine, type Solution, type System } from './solve.js';

/** All that is known of a factorisation before it starts. */
export interface FactorPlan {
  readonly analysis: Analysis;
  readonly schedule: Schedule;
  /** The memory that it needs; infinite if its largest fronts exceed one arena. */
  readonly bytes: number;
}

function planOf(analysis: Analysis): FactorPlan {
  const schedule = scheduleFronts(analysis);
  const { workspaceBytes } = schedule;
  return {
    analysis,
    schedule,
    bytes:
      workspaceBytes > ARENA_CAPACITY
        ? Infinity
        : workspaceBytes + analysis.size * totalOf(analysis, entriesOf),
  };
}

/** Below so many operations, the further sweeps would cost more than single precision saves. */
const SINGLE_FROM = 1.5e9;
const MOST_SWEEPS = 25;

/** The first attempt. `points` gives three coordinates for each unknown. */
export async function planFactor(
  team: Team,
  matrix: SparseMatrix,
  points: Float64Array,
): Promise<FactorPlan> {
  const analysis = await analyse(team, matrix, points);
  return planOf({ ...analysis, size: totalOf(analysis, flopsOf) > SINGLE_FROM ? 4 : 8 });
}

/** The same in double precision. */
export const doubled = ({ analysis }: FactorPlan): FactorPlan => planOf({ ...analysis, size: 8 });

/** Conjugate gradients on A x = b, with an inexact factor as the preconditioner. */
async function polish(
  team: Team,
  operator: Operator,
  factor: Factor,
  b: Float64Array,
  target: number,
  { project }: System,
): Promise<Float64Array> {
  const [x, p, r, zero] = [
    new Float64Array(b.length),
    new Float64Array(b.length),
    b.slice(),
    new Float64Array(b.length),
  ];
  for (let [sweeps, previous] = [0, Infinity]; sweeps < MOST_SWEEPS && normOf(r) > target; sweeps++) {
    const z = await solveFactored(team, factor, r);
    const rz = dot(r, z);
    addMultiple(scale(p, rz / previous), 1, z);
    const negated = await residualOf(team, operator, p, zero);
    const alpha = -rz / dot(p, negated);
    if (!(alpha > 0 && alpha < Infinity)) break;
    addMultiple(x, alpha, p);
    addMultiple(r, alpha, negated);
    project?.(r);
    previous = rz;
  }
  return x;
}

/**
 * `pins` holds one unknown of each part on which constants are in the kernel. Doubling its diagonal
 * entry makes the matrix definite, and leaves a consistent system the solution that is zero there.
 */
export async function factorPinned(
  team: Team,
  { matrix, summary: { diagonal } }: Pick<System, 'matrix' | 'summary'>,
  { analysis, schedule }: FactorPlan,
  pins: readonly number[],
): Promise<Factor | undefined> {
  const floor = 1e-6 * largest(diagonal);
  const [shifts, scales] = [sharedFloat64(diagonal.length), sharedFloat64(diagonal.length)];
  for (let i = 0; i < scales.length; i++) scales[i] = 1 / Math.sqrt(Math.abs(diagonal[i]) + floor);
  const attempt = (shift: number): Promise<Factor | undefined> => {
    for (let i = 0; i < shifts.length; i++) shifts[i] = shift * (Math.abs(diagonal[i]) + floor);
    for (const pin of pins) shifts[pin] = diagonal[pin];
    return factorise(team, { matrix, shifts, scales }, analysis, schedule);
  };
  // A matrix that is only semidefinite has pivots that are round-off. A slight shift lifts them, and refinement undoes it.
  return (await attempt(0)) ?? (analysis.size === 4 ? undefined : await attempt(1e-13));
}

/** Returns nothing if the matrix is indefinite, or in single precision too ill-conditioned. */
export async function solveDirectly(
  team: Team,
  system: System,
  plan: FactorPlan,
  pins: readonly number[],
): Promise<Solution | undefined> {
  const isSingle = plan.analysis.size === 4;
  const factor = await factorPinned(team, system, plan, pins);
  if (factor === undefined) return undefined;
  const operator = bindOperator(system.matrix);
  const solution = await refine(team, system, operator, async (r, target) => ({
    x: await (isSingle ? polish(team, operator, factor, r, target, system) : solveFactored(team, factor, r)),
    iterations: 0,
  }));
  return solution.converged || !isSingle ? solution : undefined;
}
