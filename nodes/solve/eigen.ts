/** The lowest eigenpairs of A x = λ M x. They are the largest of M x = θ (A + σM) x, with θ = 1/(λ + σ). */
import { Failure, SettingError } from '../../graph/errors.js';
import {
  bundleOf,
  inBundles,
  multiplyBundle,
  pairedProducts,
  vectorOf,
} from '../../numerics/eigen/bundle.js';
import type { Eigenpair } from '../../numerics/eigen/dense.js';
import { lanczosBytes, largestEigenpairs, worstResidual } from '../../numerics/eigen/lanczos.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { entryCount, type SparseMatrix } from '../../numerics/sparse/matrix.js';
import { summariseRows } from '../../numerics/sparse/row-summary.js';
import { addToDiagonal, matrixSum } from '../../numerics/sparse/sum.js';
import { largest, scale, sumOf } from '../../numerics/vector.js';
import { type Matrix, pointsOf, sameSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';
import { memoryLimit, tooLarge } from '../mesh/budget.js';
import { sizeNear } from '../mesh/mesh.js';
import { type Inversion, inverseOf } from './eigen-inverse.js';
import { checkTrust, type Quality } from './eigen-trust.js';
import { floatingParts, heaviestUnknowns, type Parts, partSums } from './floating.js';

/** An eigenvalue this small beside the shift is rounding. */
const ZERO = 1e-10;
/** A part is a speck if it has about this share of the area, or less. */
const SPECK = 1e-5;

function checkMatrices(matrices: Readonly<Record<string, Matrix | undefined>>, { trial }: Matrix): void {
  if (Object.keys(trial).length > 1)
    throw new SettingError(
      ['stiffness'],
      'it has several trial functions, but a mode is one field. Use one space, with "components" if need be.',
    );
  for (const [name, matrix] of Object.entries(matrices)) {
    if (matrix && !(matrix.isSymmetric && sameSpaces(matrix.trial, trial)))
      throw new SettingError(
        [name],
        'it must be symmetric, with the trial space of "stiffness" for both its functions. Change its form or its spaces.',
      );
  }
}

const tooMany = (count: number, most: number): SettingError =>
  new SettingError(
    ['count'],
    `the mesh has no more than ${most} modes, and not ${count}. Lower "count", or raise "cells".`,
  );

/**
 * The constant on each of the first floating parts that has mass. Its θ is 1/σ. On a speck of surface σM is lost in the
 * rounding of A, so one diagonal entry of B is doubled there. That moves only the speck's other eigenvalues, which are huge.
 */
function constantPairs(
  definite: SparseMatrix,
  parts: Parts,
  diagonal: Float64Array,
  masses: Float64Array,
  { shift, count }: { shift: number; count: number },
): Eigenpair[] {
  const pins = heaviestUnknowns(parts, diagonal);
  const pairs: Eigenpair[] = [];
  partSums(parts, (i) => masses[i]).forEach((mass, part) => {
    const pinned = shift * mass < SPECK * diagonal[pins[part]] ? diagonal[pins[part]] : 0;
    addToDiagonal(definite, pins[part], pinned);
    if (!(mass > 0) || pairs.length === count) return;
    const [vector, value] = [sharedFloat64(parts.length), 1 / Math.sqrt(shift * mass + pinned)];
    for (let i = 0; i < parts.length; i++) if (parts[i] === part) vector[i] = value;
    pairs.push({ value: 1 / shift, vector });
  });
  return pairs;
}

/** The pairs (λ, x), ascending, and their largest true residual. */
async function lowestPairs(
  team: Team,
  stiffness: SparseMatrix,
  { entries: mass, trial }: Matrix,
  { count, maxRestarts, ...inversion }: Omit<Inversion, 'heldBytes'> & { count: number; maxRestarts: number },
): Promise<{ pairs: Eigenpair[]; residual: number }> {
  const { rowCount } = mass;
  if (count > rowCount) throw tooMany(count, rowCount);
  const heldBytes = lanczosBytes(rowCount, count) + 5 * 12 * entryCount(stiffness);
  if (heldBytes > memoryLimit()) throw tooLarge(heldBytes, undefined, ', or "count"');
  const [ofStiffness, ofMass] = [await summariseRows(team, stiffness), await summariseRows(team, mass)];
  const traces = { stiffness: sumOf(ofStiffness.diagonal), mass: sumOf(ofMass.diagonal) };
  for (const [name, trace] of Object.entries(traces))
    if (!(trace > 0))
      throw new SettingError([name], 'its diagonal is not positive. Check the signs of its form.');
  // By Weyl's law the eigenvalues of a surface are evenly spaced, so this is of the size of the first, in any units.
  const shift = traces.stiffness / traces.mass / rowCount;
  const { parts } = await floatingParts(team, stiffness, ofStiffness);
  const definite = await matrixSum(team, stiffness, shift, mass);
  const constants = constantPairs(definite, parts, ofStiffness.diagonal, ofMass.sums, { shift, count });
  if (constants.length === count)
    return { pairs: constants.map(({ vector }) => ({ value: 0, vector })), residual: 0 };

  const pencil = {
    definite,
    mass,
    solve: await inverseOf(team, definite, trial, { ...inversion, heldBytes }),
  };
  const { tolerance } = inversion;
  const found = await largestEigenpairs(team, pencil, { count, tolerance, maxRestarts }, constants);
  if (found === undefined)
    throw new Failure(
      `the eigenvalues did not converge in ${maxRestarts} restarts. Check the stabilisation, or raise "maxRestarts".`,
    );
  if (found.length < count) throw tooMany(count, found.length);
  const residual = await worstResidual(
    team,
    pencil,
    found.filter((pair) => !constants.includes(pair)),
  );
  if (!(residual <= Math.max(100 * tolerance, 1e-7)))
    throw new Failure(
      `the modes have a relative residual of ${residual.toPrecision(2)}, not ${tolerance}: the matrices are too ill-conditioned. Check the stabilisation, or lower "count".`,
    );
  const pairs = found.map(({ value, vector }) => ({
    value: Math.abs(1 - shift * value) < ZERO ? 0 : 1 / value - shift,
    vector,
  }));
  return { pairs, residual };
}

/** Scales each vector, in place, to xᵀM x = 1 and to be positive where M x first comes close to its peak. */
async function normalise(
  team: Team,
  pairs: readonly Eigenpair[],
  mass: Matrix,
  stabilization: Matrix | undefined,
): Promise<Quality[]> {
  const [[{ mesh, degree }], points] = [Object.values(mass.trial), pointsOf(mass.trial)];
  const qualities: Quality[] = [];
  for (const some of inBundles(pairs)) {
    const x = bundleOf(
      some.map(({ vector }) => vector),
      mass.entries.rowCount,
    );
    const loads = await multiplyBundle(team, mass.entries, x);
    const squares = pairedProducts(x, loads);
    const energies = stabilization && pairedProducts(x, await multiplyBundle(team, stabilization.entries, x));
    some.forEach(({ value, vector }, j) => {
      const load = vectorOf(loads, j);
      const high = 0.9 * largest(load);
      const peak = load.findIndex((entry) => Math.abs(entry) >= high);
      scale(vector, Math.sign(load[peak]) / Math.sqrt(squares[j]));
      qualities.push({
        share: energies && value > 0 ? energies[j] / (value * squares[j]) : 0,
        phase:
          (Math.sqrt(Math.abs(value)) * sizeNear(mesh, [...points.subarray(3 * peak, 3 * peak + 3)])) /
          degree,
      });
    });
  }
  return qualities;
}

export const eigenNode = builtin('solve.eigen', {
  async compute({ stiffness, mass, stabilization, ...request }, context) {
    checkMatrices({ stiffness, mass, stabilization }, stiffness);
    const whole = stabilization
      ? await matrixSum(context, stiffness.entries, 1, stabilization.entries)
      : stiffness.entries;
    const { pairs, residual } = await lowestPairs(context, whole, mass, request);
    const [space] = Object.values(stiffness.trial);
    checkTrust(await normalise(context, pairs, mass, stabilization), space.degree, context.warn);
    return {
      modes: Object.fromEntries(pairs.map(({ vector }, i) => [`mode ${i}`, { space, values: vector }])),
      eigenvalues: pairs.map(({ value }) => value),
      residual,
    };
  },
});
