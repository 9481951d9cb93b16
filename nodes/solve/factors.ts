/** The factorisations that a matrix may get, from the cheapest to the most robust. */
import { Failure } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { type FactorPlan, factorPinned, planOf, singlePays } from '../../numerics/sparse/direct.js';
import { entryCount } from '../../numerics/sparse/matrix.js';
import { type Analysis, analyse } from '../../numerics/sparse/multifrontal/analysis.js';
import type { Factor } from '../../numerics/sparse/multifrontal/factor.js';
import { solveFactored } from '../../numerics/sparse/multifrontal/sweeps.js';
import { hasZeroDiagonal, type RowSummary } from '../../numerics/sparse/row-summary.js';
import type { Inverse } from '../../numerics/sparse/saddle.js';
import { type Matrix, pointsOf, unknownsOf } from '../assembly/layout.js';
import { memoryLimit, type Sketch, tooLarge } from '../mesh/budget.js';
import { placesOf } from '../space/hybrid.js';
import { nodesPerCell } from '../space/space.js';
import { heaviestUnknowns } from './floating.js';
import { type Choice, INDEFINITE, isDirect, type Solver } from './methods.js';
import { surveyOf } from './survey.js';

const adviceFor = (solver: Solver): string =>
  `, or set "solver" to "${solver === 'lu' || solver === 'ldlt' ? 'gmres' : 'cg'}-multigrid"`;

/** Nested dissection on a band of tetrahedra: a fit to the single-precision factor and its workspace on the torus, slightly low. */
function likelyFactorBytes({ degree, components, corners }: Sketch, cells: number): number {
  const unknowns = components * nodesPerCell(degree, corners) * cells;
  return 4 * unknowns * components * (corners === 3 ? 4 : 1 + 3.6 * degree) * Math.log2(2 + cells);
}

/** Refuses in advance a factorisation that will not fit. */
export function checkFactorMemory(matrix: Sketch, { solver }: { readonly solver: Solver }): void {
  if (!isDirect(solver)) return;
  const needed = (cells: number): number =>
    matrix.bytesPerCell * cells + (solver === 'lu' ? 2 : 1) * likelyFactorBytes(matrix, cells);
  if (needed(matrix.mostCells) <= memoryLimit()) return;
  const bytes = needed(matrix.likelyCells());
  if (bytes > memoryLimit()) throw tooLarge(bytes, matrix.resolution, adviceFor(solver));
}

/** For a hybrid method: for each unknown the cell that it is inside of, or -1 if it lies on an edge. */
function ownersOf({ trial, hasJumps }: Matrix): Int32Array | undefined {
  const spaces = Object.values(trial);
  if (hasJumps || !spaces.every(({ family }) => family)) return undefined;
  const owners = new Int32Array(unknownsOf(trial)).fill(-1);
  let first = 0;
  for (const { family = 'broken', degree, cellNodes, nodeCount } of spaces) {
    const places = placesOf(family, degree);
    cellNodes.forEach((node, at) => {
      if (!places[at % places.length]) owners[first + node] = Math.floor(at / places.length);
    });
    first += nodeCount;
  }
  return owners.includes(-1) && owners.includes(0) ? owners : undefined;
}

export interface Factoring extends Pick<Choice, 'onIndefinite'> {
  readonly solver: Solver;
  readonly semidefinite: boolean;
  readonly summary: RowSummary;
  /** One unknown of each floating part. */
  readonly pins: readonly number[];
  /** That of an earlier matrix with the same pattern. */
  readonly analysis?: Analysis;
  /** Double precision comes first, if it fits. That pays if the factor is used many times. */
  readonly isExact?: boolean;
}

/** A mixed system is indefinite by design, and a semidefinite one by rounding. */
function reportIndefinite(
  context: NodeContext,
  { trial }: Matrix,
  { solver, semidefinite, onIndefinite }: Factoring,
): void {
  if (solver !== 'auto') throw new Failure(`${INDEFINITE}. Check those.`);
  if (Object.keys(trial).length > 1 || semidefinite) return;
  if (onIndefinite) onIndefinite();
  else context.warn(`${INDEFINITE}. The problem may be ill-posed.`);
}

function kindsFor(
  { isSymmetric, trial }: Matrix,
  { solver, summary, semidefinite }: Factoring,
): Analysis['kind'][] {
  if (!isSymmetric || solver === 'lu') return ['lu'];
  const isPlainlyIndefinite =
    solver === 'auto' &&
    !semidefinite &&
    Object.keys(trial).length > 1 &&
    summary.diagonal.some((entry, row) => entry < 0 || hasZeroDiagonal(summary, row));
  return solver === 'ldlt' || isPlainlyIndefinite ? ['ldlt'] : ['cholesky', 'ldlt'];
}

/**
 * Cholesky before pivoting, and single precision before double. `use` gets each factor, and returns nothing to ask for the
 * next; one in double precision is the last. The result is nothing if "auto" runs out of memory first.
 */
export async function tryFactors<Result>(
  context: NodeContext,
  matrix: Matrix,
  factoring: Factoring,
  use: (factor: Factor) => Promise<Result | undefined>,
): Promise<Result | undefined> {
  const { solver, semidefinite, summary, pins, isExact } = factoring;
  const { entries } = matrix;
  const analysis =
    factoring.analysis ??
    (await analyse(context, entries, pointsOf(matrix.trial), summary, ownersOf(matrix)));
  const held = 12 * entryCount(entries);
  const attempt = async (plan: FactorPlan): Promise<Result | undefined> => {
    const factor = await factorPinned(context, { matrix: entries, summary, semidefinite }, plan, pins);
    return factor && use(factor);
  };
  for (const kind of kindsFor(matrix, factoring)) {
    const double = planOf({ ...analysis, kind, size: 8 });
    const fits = held + double.bytes <= memoryLimit();
    const prefersSingle = singlePays(analysis) && !isExact && !(semidefinite && kind !== 'cholesky');
    const single = prefersSingle || !fits ? planOf({ ...analysis, kind, size: 4 }) : undefined;
    const result =
      (single && held + single.bytes <= memoryLimit() ? await attempt(single) : undefined) ??
      (fits ? await attempt(double) : undefined);
    if (result !== undefined || (!fits && solver === 'auto')) return result;
    if (double.bytes === Infinity)
      throw new Failure(`the factorisation is too large for the kernels. Lower "cells"${adviceFor(solver)}.`);
    if (!fits) throw tooLarge(held + double.bytes, undefined, adviceFor(solver));
    if (kind === 'cholesky') reportIndefinite(context, matrix, factoring);
  }
  return undefined;
}

/** The inverse of a positive definite matrix, or nothing if it is not one. Unless `isExact`, single precision may do. */
export async function choleskyInverse(
  context: NodeContext,
  matrix: Matrix,
  isExact: boolean,
): Promise<Inverse | undefined> {
  const { summary, floating } = await surveyOf(context, matrix);
  const analysis = await analyse(context, matrix.entries, pointsOf(matrix.trial));
  const pins = heaviestUnknowns(floating, summary.diagonal);
  for (const size of singlePays(analysis) && !isExact ? ([4, 8] as const) : ([8] as const)) {
    const plan = planOf({ ...analysis, size });
    const bytes = 24 * entryCount(matrix.entries) + plan.bytes;
    if (bytes > memoryLimit()) throw tooLarge(Math.min(bytes, 2 * memoryLimit()));
    const factor = await factorPinned(context, { matrix: matrix.entries, summary }, plan, pins);
    if (factor) return (r) => solveFactored(context, factor, r);
  }
  return undefined;
}
