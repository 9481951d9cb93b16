/** Linear combinations of matrices, of vectors and of fields. */
import { SettingError } from '../../graph/errors.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { bindOperator, residualOf } from '../../numerics/sparse/operator.js';
import { matrixSum } from '../../numerics/sparse/sum.js';
import { addMultiple, normOf } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import type { Field } from '../space/space.js';
import { type Layout, type Matrix, requireSpaces, unknownsOf, type Vector } from './layout.js';

/** A + factor·B */
export async function addMatrices(team: Team, a: Matrix, factor: number, b: Matrix): Promise<Matrix> {
  return {
    ...a,
    isSymmetric: a.isSymmetric && b.isSymmetric,
    hasReaction: a.hasReaction || b.hasReaction,
    hasJumps: a.hasJumps || b.hasJumps,
    hasRim: a.hasRim || b.hasRim,
    entries: await matrixSum(team, a.entries, factor, b.entries),
  };
}

/** y += factor·A x */
export async function addProduct(
  team: Team,
  y: Float64Array,
  factor: number,
  { entries }: Matrix,
  x: Float64Array,
): Promise<void> {
  addMultiple(y, -factor, await residualOf(team, bindOperator(entries), x, new Float64Array(y.length)));
}

function padded(values: Float64Array, length: number): Float64Array {
  if (values.length === length) return values;
  const longer = sharedFloat64(length);
  longer.set(values);
  return longer;
}

export const matrixSumNode = builtin('matrix.sum', {
  takesAnySpace: true,
  check: ({ matrix }) => ({ matrix }),
  async compute({ matrix, plus, times }, context) {
    requireSpaces(matrix.test, plus.test, ['plus']);
    requireSpaces(matrix.trial, plus.trial, ['plus']);
    return { matrix: await addMatrices(context, matrix, times, plus) };
  },
});

export const vectorSumNode = builtin('vector.sum', {
  takesAnySpace: true,
  async compute({ terms }, context) {
    const testOf = ({ matrix, of }: (typeof terms)[number], i: number): Layout => {
      const isField = 'space' in of;
      if (matrix && isField)
        requireSpaces({ u: Object.values(matrix.trial)[0] }, { u: of.space }, ['terms', String(i), 'of']);
      else if (matrix || isField)
        throw new SettingError(['terms', String(i)], 'a term is a vector, or a matrix with a field.');
      return (matrix ?? (of as Vector)).test;
    };
    const test = testOf(terms[0], 0);
    const values = sharedFloat64(unknownsOf(test));
    for (const [i, term] of terms.entries()) {
      const { times = 1, matrix, of } = term;
      const own = testOf(term, i);
      const leading = Object.entries(test).slice(0, matrix ? undefined : Object.keys(own).length);
      requireSpaces(Object.fromEntries(leading), own, ['terms', String(i)]);
      if (matrix)
        await addProduct(context, values, times, matrix, padded(of.values, unknownsOf(matrix.trial)));
      else addMultiple(values.subarray(0, of.values.length), times, of.values);
    }
    return { vector: { test, values } };
  },
});

export const fieldSumNode = builtin('field.sum', {
  takesAnySpace: true,
  check: ({ terms }) => ({ field: terms[0].of }),
  compute({ terms }) {
    const { space } = terms[0].of;
    const field: Field = { space, values: sharedFloat64(terms[0].of.values.length) };
    terms.forEach(({ times = 1, of }, i) => {
      requireSpaces({ space }, { space: of.space }, ['terms', String(i), 'of']);
      addMultiple(field.values, times, of.values);
    });
    return { field, size: Math.min(Number.MAX_VALUE, normOf(field.values) / Math.sqrt(space.nodeCount)) };
  },
});
