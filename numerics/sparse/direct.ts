/** Solving by a factorisation. A large one is tried in single precision first, which halves its time and its memory. */
import { ARENA_CAPACITY } from '../kernels/arena.js';
import { sharedFloat64 } from '../parallel/shared.js';
import type { Team } from '../parallel/team.js';
import { addMultiple, dot, normOf, scale } from '../vector.js';
import { type Analysis, entriesOf, flopsOf, totalOf, trianglesOf } from './multifrontal/analysis.js';
import type { Factor, Scales } from './multifrontal/factor.js';
import { factorise } from './multifrontal/factorise.js';
import { type Schedule, scheduleFronts } from './multifrontal/schedule.js';
import { solveFactored } from './multifrontal/sweeps.js';
import { type Effort, solveGeneral } from './general.js';
import { bindOperator, type Operator, productOf, residualOf } from './operator.js';
import { refine, type Solution, type System } from './refine.js';
import { equilibrate, indefiniteScales, symmetricScales } from './scaling.js';

/** All that is known of a factorisation before it starts. */
export interface FactorPlan {
  readonly analysis: Analysis;
  readonly schedule: Schedule;
  /** The memory that it needs; infinite if its largest fronts exceed one arena. */
  readonly bytes: number;
}

export function planOf(analysis: Analysis): FactorPlan {
  const schedule = scheduleFronts(analysis);
  const { workspaceBytes } = schedule;
  return {
    analysis,
    schedule,
    bytes:
      workspaceBytes > ARENA_CAPACITY
        ? Infinity
        : workspaceBytes + trianglesOf(analysis) * analysis.size * totalOf(analysis, entriesOf),
  };
}

/** Below so many operations, the further sweeps would cost more than single precision saves. */
const SINGLE_FROM = 1.5e9;
const MOST_SWEEPS = 25;

export const singlePays = (analysis: Analysis): boolean =>
  totalOf({ ...analysis, kind: 'cholesky' }, flopsOf) > SINGLE_FROM;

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

async function scalesFor(
  team: Team,
  { matrix, summary }: Pick<System, 'matrix' | 'summary'>,
  { kind }: Analysis,
  semidefinite = false,
): Promise<Scales> {
  if (kind === 'cholesky') return symmetricScales(summary.diagonal);
  if (semidefinite) return symmetricScales(summary.absoluteSums);
  return kind === 'lu'
    ? equilibrate(team, matrix, summary.absoluteSums)
    : indefiniteScales(team, matrix, summary);
}

const NEGLIGIBLE = 1e-10;

/**
 * `pins` holds one unknown of each part on which constants are in the kernel. Doubling its diagonal entry, or giving a
 * multiplier a negative one, makes the matrix regular, and leaves a consistent system the solution that is zero there.
 * Cholesky returns nothing if the matrix is indefinite, or in single precision too ill-conditioned.
 */
export async function factorPinned(
  team: Team,
  { matrix, summary, semidefinite }: Pick<System, 'matrix' | 'summary'> & { readonly semidefinite?: boolean },
  { analysis, schedule }: FactorPlan,
  pins: readonly number[],
): Promise<Factor | undefined> {
  const { diagonal } = summary;
  const scales = await scalesFor(team, { matrix, summary }, analysis, semidefinite);
  const shifts = sharedFloat64(diagonal.length);
  const attempt = (shift: number): Promise<Factor | undefined> => {
    for (let i = 0; i < shifts.length; i++) shifts[i] = shift / scales.rows[i] ** 2;
    for (const pin of pins) {
      const typical = 1 / (scales.rows[pin] * scales.columns[pin]);
      shifts[pin] =
        analysis.kind === 'cholesky' || diagonal[pin] > NEGLIGIBLE * typical ? diagonal[pin] : -typical;
    }
    return factorise(team, { matrix, shifts, scales }, analysis, schedule);
  };
  // A matrix that is only semidefinite has pivots that are round-off. A slight shift lifts them, and refinement undoes it.
  return (await attempt(0)) ?? (analysis.size === 4 ? undefined : await attempt(1e-13));
}

/** GMRES, with the factor of a matrix near the system's as its preconditioner. */
export function solveNearby(team: Team, system: System, factor: Factor, effort: Effort): Promise<Solution> {
  const operator = bindOperator(system.matrix);
  const maps = {
    multiply: (x: Float64Array) => productOf(team, operator, x),
    invert: (r: Float64Array) => solveFactored(team, factor, r),
  };
  return solveGeneral(team, { ...system, isGeneral: true }, maps, effort);
}

/** With the system's own factor. No iterations are reported, though a few may make up for single precision or raised pivots. */
export async function solveDirectly(team: Team, system: System, factor: Factor): Promise<Solution> {
  const isSingle = factor.analysis.size === 4;
  if (system.constraints || factor.analysis.kind !== 'cholesky') {
    const effort = { maxIterations: isSingle ? MOST_SWEEPS : 8 * MOST_SWEEPS, isImpatient: isSingle };
    const plain =
      isSingle || system.constraints
        ? undefined
        : await solveNearby(team, system, factor, { ...effort, isPlain: true });
    return { ...(plain?.converged ? plain : await solveNearby(team, system, factor, effort)), iterations: 0 };
  }
  const operator = bindOperator(system.matrix);
  return refine(system, {
    residualOf: (x, b) => residualOf(team, operator, x, b),
    correct: async (r, target) => ({
      x: await (isSingle
        ? polish(team, operator, factor, r, target, system)
        : solveFactored(team, factor, r)),
      iterations: 0,
    }),
  });
}
