/** Essential conditions: some unknowns are found from equations of their own, such as a projection on the rim, and then held. */
import { SettingError } from '../../graph/errors.js';
import { indicesWhere } from '../../numerics/int-list.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { factorPinned, planOf } from '../../numerics/sparse/direct.js';
import { allocateBlock, rowsIn, type SparseMatrix } from '../../numerics/sparse/matrix.js';
import { analyse } from '../../numerics/sparse/multifrontal/analysis.js';
import type { Factor } from '../../numerics/sparse/multifrontal/factor.js';
import { solveFactored } from '../../numerics/sparse/multifrontal/sweeps.js';
import { bindOperator, residualOf } from '../../numerics/sparse/operator.js';
import { summariseRows } from '../../numerics/sparse/row-summary.js';
import { placesIn, pointsOfRows, submatrix } from '../../numerics/sparse/submatrix.js';
import { largest } from '../../numerics/vector.js';
import { type Layout, type Matrix, pointsOf, requireSpaces, requireTestSpaces } from '../assembly/layout.js';
import { builtin } from '../builtin.js';

/** What the port `fixed` carries. */
export interface Fixed {
  readonly test: Layout;
  /** Null if no unknown is held. */
  readonly held: {
    readonly unknowns: Int32Array;
    /** Of their own equations. */
    readonly factor: Factor;
    /** The columns that the matrix had for them, and the diagonal entries that it has now. */
    readonly columns: SparseMatrix;
    readonly diagonal: Float64Array;
  } | null;
}

/** A diagonal entry this small beside the largest is the rounding error of a basis function that has no part in the equations. */
const NEGLIGIBLE = 1e-12;

async function factorOf(team: Team, { entries, trial }: Matrix, unknowns: Int32Array): Promise<Factor> {
  const matrix = await submatrix(team, entries, unknowns, unknowns);
  const plan = planOf(await analyse(team, matrix, pointsOfRows(pointsOf(trial), unknowns)));
  const factor = await factorPinned(team, { matrix, summary: await summariseRows(team, matrix) }, plan, []);
  if (factor) return factor;
  throw new SettingError(['equations'], 'it must be positive definite in the unknowns that it holds.');
}

/** A copy in which the rows and columns of the unknowns have only the given diagonal. It keeps the pattern. */
async function uncoupled(
  team: Team,
  matrix: SparseMatrix,
  unknowns: Int32Array,
  diagonal: Float64Array,
): Promise<SparseMatrix> {
  const places = placesIn(unknowns, matrix.rowCount);
  const blocks = [];
  for (const block of matrix.blocks) {
    const { firstRow, starts, columns, values } = block;
    const copy = allocateBlock(firstRow, rowsIn(block), values.length, matrix.columnCount);
    copy.starts.set(starts);
    copy.columns.set(columns);
    await inSlices(
      team,
      rowsIn(block),
      (from, to) => {
        for (let i = from; i < to; i++) {
          const place = places[firstRow + i];
          for (let k = starts[i]; k < starts[i + 1]; k++) {
            if (place < 0 && places[columns[k]] < 0) copy.values[k] = values[k];
            else if (columns[k] === firstRow + i) copy.values[k] = diagonal[place];
          }
        }
      },
      1024,
    );
    blocks.push(copy);
  }
  return { ...matrix, blocks };
}

export const fixMatrixNode = builtin('matrix.fix', {
  takesAnySpace: true,
  check: ({ matrix }) => ({ matrix }),
  async compute({ matrix, equations }, context) {
    const { test, entries } = matrix;
    requireSpaces(test, matrix.trial, ['matrix'], "the matrix's test functions");
    requireTestSpaces(matrix, equations, ['equations']);
    if (!equations.isSymmetric) throw new SettingError(['equations'], 'it must be symmetric.');
    const weights = (await summariseRows(context, equations.entries)).diagonal;
    const least = NEGLIGIBLE * largest(weights);
    const unknowns = indicesWhere(weights.length, (i) => Math.abs(weights[i]) > least);
    if (unknowns.length === 0) return { matrix, fixed: { test, held: null } };
    const summary = await summariseRows(context, entries);
    const diagonal = Float64Array.from(
      unknowns,
      (i) => Math.abs(summary.diagonal[i]) || summary.absoluteSums[i] || 1,
    );
    const held = {
      unknowns,
      factor: await factorOf(context, equations, unknowns),
      columns: await submatrix(
        context,
        entries,
        indicesWhere(entries.rowCount, () => true),
        unknowns,
      ),
      diagonal,
    };
    return {
      matrix: {
        ...matrix,
        hasRim: matrix.hasRim || equations.hasRim,
        entries: await uncoupled(context, entries, unknowns, diagonal),
      },
      fixed: { test, held },
    };
  },
});

export const fixVectorNode = builtin('vector.fix', {
  takesAnySpace: true,
  async compute({ load, fixed: { test, held }, data }, context) {
    requireTestSpaces({ test }, load, ['load']);
    requireTestSpaces({ test }, data, ['data']);
    if (held === null) return { vector: load };
    const { unknowns, factor, columns, diagonal } = held;
    const x = await solveFactored(
      context,
      factor,
      Float64Array.from(unknowns, (i) => data.values[i]),
    );
    const values = await residualOf(context, bindOperator(columns), x, load.values);
    for (let i = 0; i < x.length; i++) values[unknowns[i]] = diagonal[i] * x[i];
    return { vector: { test, values } };
  },
});
