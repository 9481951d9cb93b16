/** What is asked of a solution beside its equations: mean zero where it floats, or a constraint of the caller's. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import type { Constraints } from '../../numerics/sparse/constraints.js';
import { largest } from '../../numerics/vector.js';
import { type Matrix, requireTestSpaces, type Vector } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { connectedParts, partCountOf } from './floating.js';
import { meanWeights } from './means.js';
import { isScalar } from './methods.js';
import type { Rotations } from './rotations.js';
import type { Survey } from './survey.js';

export interface Conditions {
  readonly on?: Geometry;
  readonly rotations?: Rotations;
  readonly meanZero?: boolean;
  readonly constraint?: { readonly weights: Vector; readonly total: number };
}

function givenConstraint(
  matrix: Matrix,
  { floating }: Survey,
  { weights, total }: NonNullable<Conditions['constraint']>,
): Constraints {
  requireTestSpaces(matrix, weights, ['constraint', 'weights']);
  if (largest(weights.values) === 0)
    throw new SettingError(['constraint'], 'all its weights are zero. Check their form.');
  if (partCountOf(floating) > 1)
    throw new SettingError(
      ['constraint'],
      'it fixes one constant, but the matrix leaves one free on each of several components. Use "meanZero".',
    );
  return {
    parts: new Int32Array(weights.values.length),
    weights: weights.values,
    totals: Float64Array.of(total),
  };
}

export async function constraintsOf(
  context: NodeContext,
  matrix: Matrix,
  survey: Survey,
  { on, meanZero, constraint }: Conditions,
): Promise<Constraints | undefined> {
  if (constraint && meanZero)
    throw new SettingError(['meanZero'], 'it cannot hold together with "constraint". Leave one out.');
  if (constraint) return givenConstraint(matrix, survey, constraint);
  if (meanZero && !isScalar(Object.values(matrix.trial)))
    throw new SettingError(['meanZero'], 'it takes a single scalar unknown. Use "constraint".');
  if (meanZero && on === undefined)
    throw new SettingError(['meanZero'], 'a mean needs the surface. Give it to this node, as "on".');
  const { floating, isDoubtful } = survey;
  if (!meanZero && isDoubtful)
    context.warn(
      'the reaction is so small beside the diffusion that rounding spoils the mean of the solution. Set it to 0, or rescale.',
    );
  if (!meanZero && floating.length === 0) return undefined;
  if (!meanZero && matrix.hasReaction && !survey.saddle)
    context.warn(
      'the reaction is zero, or lost in rounding, on a whole component. The solution was given mean zero there.',
    );
  const isFound = !meanZero || (floating.length > 0 && !floating.includes(-1));
  const parts = isFound ? floating : await connectedParts(context, matrix.entries);
  return {
    parts,
    weights: await meanWeights(context, matrix.test, on),
    totals: new Float64Array(partCountOf(parts)),
  };
}
