/** The levels of a multigrid preconditioner: from a high degree down to degree 1, and then by aggregation. */
import { sharedFloat64 } from '../../parallel/shared.js';
import type { Team } from '../../parallel/team.js';
import type { SparseMatrix } from '../matrix.js';
import { bindOperator, type Operator, setScales } from '../operator.js';
import { type RowSummary, summariseRows } from '../row-summary.js';
import { smoothedAggregation } from './aggregation.js';
import { type Colours, colourRuns } from './colours.js';
import { galerkin } from './galerkin.js';
import { rowProduct, type Transfer, transposed } from './transfer.js';

export interface Level extends Colours {
  readonly operator: Operator;

  readonly residual: Float64Array;
  /** From and to the next level. */
  readonly prolongation?: Transfer;
  readonly restriction?: Transfer;
}

const SMALLEST = 8;
/** A diagonal entry this small, beside the fine ones that it came from, belongs to a constant in the kernel. */
const ROUND_OFF = 1e-13;

/** `first` is the prolongation from degree 1, if the matrix has a higher one. Returns nothing if a level shows that it is indefinite. */
export async function buildHierarchy(
  team: Team,
  operator: Operator,
  matrix: SparseMatrix,
  summary: RowSummary,
  first?: Transfer,
): Promise<Level[] | undefined> {
  const levels: Level[] = [];
  for (let level = { operator, matrix, summary, sizes: summary.absoluteSums }; ; ) {
    const { rowCount } = level.matrix;
    const { diagonal } = level.summary;
    const { sizes } = level;
    for (let i = 0; i < rowCount; i++) if (diagonal[i] < -ROUND_OFF * sizes[i]) return undefined;
    setScales(level.operator, diagonal, (row) => ROUND_OFF * sizes[row]);
    const { blocks } = level.operator;
    const own = {
      operator: level.operator,
      ...(await colourRuns(team, level.operator)),
      residual: blocks.length === 1 ? blocks[0].output : sharedFloat64(rowCount),
    };
    const prolongation =
      rowCount <= SMALLEST
        ? undefined
        : levels.length === 0 && first
          ? first
          : await smoothedAggregation(team, level.matrix, level.summary);
    if (prolongation === undefined || prolongation.columnCount === 0) return [...levels, own];
    const restriction = await transposed(team, prolongation);
    levels.push({ ...own, prolongation, restriction });
    const coarse = await galerkin(team, level.matrix, prolongation, restriction);

    level = {
      operator: bindOperator(coarse),
      matrix: coarse,
      summary: await summariseRows(team, coarse),
      sizes: new Float64Array(coarse.rowCount).map((_, row) => Math.abs(rowProduct(restriction, row, sizes))),
    };
  }
}
