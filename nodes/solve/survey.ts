/** What a solve needs to know of a matrix. It is found once, however many steps of a loop use that matrix. */
import { SettingError } from '../../graph/errors.js';
import type { Team } from '../../numerics/parallel/team.js';
import { transposedProduct } from '../../numerics/sparse/asymmetry.js';
import type { SparseMatrix } from '../../numerics/sparse/matrix.js';
import { type RowSummary, summariseRows } from '../../numerics/sparse/row-summary.js';
import { type Matrix, sameSpaces } from '../assembly/layout.js';
import { dofCountOf, type Space } from '../space/space.js';
import { kindsOf, looseFunction } from './coupled.js';
import { floatingParts, type Parts } from './floating.js';

import { isSaddle, type Saddle, surveySaddle } from './saddle.js';

export interface Survey {
  readonly summary: RowSummary;
  /** Where constants are in the kernel of the matrix, or of its transpose. */
  readonly floating: Parts;
  readonly isDoubtful: boolean;
  /** The name of a coupled function that is fixed only up to a constant. */
  readonly loose?: string;
  /** If the unknowns are a vector and a scalar. Only the scalar may then float. */
  readonly saddle?: Saddle;
}

const surveys = new WeakMap<SparseMatrix, Survey>();

/** Refuses a matrix that is not square, or zero. */
export async function surveyOf(team: Team, matrix: Matrix): Promise<Survey> {
  const { test, trial, entries, isSymmetric } = matrix;
  const known = surveys.get(entries);
  if (known) return known;
  if (!sameSpaces(test, trial))
    throw new SettingError(
      ['matrix'],
      'its trial and test spaces differ, so it is not square. Use the same ones.',
    );
  const summary = await summariseRows(team, entries);
  if (summary.absoluteSums.every((sum) => sum === 0))
    throw new SettingError(
      ['matrix'],
      'all its entries are zero. Check its coefficients, such as "diffusion".',
    );
  if (isSaddle(trial)) {
    const saddle = await surveySaddle(
      team,
      entries,
      summary,
      entries.rowCount - dofCountOf(Object.values(trial).at(-1) as Space),
    );
    const survey = { summary, floating: saddle.floating, isDoubtful: false, saddle };
    surveys.set(entries, survey);
    return survey;
  }
  const columnSums = isSymmetric
    ? undefined
    : await transposedProduct(team, entries, new Float64Array(entries.rowCount).fill(1));
  const kinds = kindsOf(trial);
  const { parts, isDoubtful } = await floatingParts(team, entries, summary, columnSums, kinds);
  const loose = kinds && (await looseFunction(team, matrix, kinds));
  const survey = { summary, floating: parts, isDoubtful, loose };
  surveys.set(entries, survey);
  return survey;
}

/** For a node that has no surface on which to take a mean. */
export async function refuseFloating(team: Team, matrix: Matrix): Promise<void> {
  if ((await surveyOf(team, matrix)).floating.length > 0)
    throw new SettingError(
      ['matrix'],
      'it maps constants to zero, which this node cannot take. Add a reaction, or use "solve".',
    );
}
