/** The levels of a multigrid preconditioner: from a high degree down to degree 1, and then by aggregation. */
import { sharedFloat64 } from '../../parallel/shared.js';
import type { Team } from '../../parallel/team.js';
import type { SparseMatrix } from '../matrix.js';
import { bindOperator, type Operator, setScales } from '../operator.js';
import { type RowSummary, summariseRows } from '../row-summary.js';
import { type Colours, colourRuns } from './colours.js';
import { galerkin } from './galerkin.js';
import { aggregated, coarseKinds } from './kinds.js';
import { type Tangents, tangentialTransfer } from './tangential.js';
import { rowProduct, type Transfer, transposed } from './transfer.js';

export interface Level extends Colours {
  readonly operator: Operator;

  readonly residual: Float64Array;
  /** From and to the next level. */
  readonly prolongation?: Transfer;
  readonly restriction?: Transfer;
}

export interface Coarsening {
  /** If the unknowns have a degree above 1: the prolongation from that degree. */
  readonly linear?: Transfer;
  /** The unknowns of each node, which follow each other. */
  readonly components?: number;
  /** The unknowns are a tangential vector at these nodes. `linear` is then that of a scalar. */
  readonly tangents?: Tangents;
}

const SMALLEST = 8;
/** A diagonal entry this small, beside the fine ones that it came from, belongs to a constant in the kernel. */
const ROUND_OFF = 1e-13;

/** Returns nothing if a level shows that the matrix is indefinite. */
export async function buildHierarchy(
  team: Team,
  operator: Operator,
  matrix: SparseMatrix,
  summary: RowSummary,
  { linear, components = 1, tangents: finest }: Coarsening,
): Promise<Level[] | undefined> {
  const levels: Level[] = [];
  let tangents = finest;
  let kinds: Int32Array | undefined =
    components > 1 ? new Int32Array(matrix.rowCount).map((_, i) => i % components) : undefined;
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
    if (rowCount <= SMALLEST) return [...levels, own];
    const given = levels.length === 0 ? linear : undefined;
    const tangential = tangents && (await tangentialTransfer(team, level.matrix, tangents, given));
    const prolongation =
      tangential?.prolongation ?? given ?? (await aggregated(team, level.matrix, kinds, level.summary));
    tangents = tangential?.next;
    if (prolongation.columnCount === 0) return [...levels, own];
    const restriction = await transposed(team, prolongation);
    levels.push({ ...own, prolongation, restriction });
    const coarse = await galerkin(team, level.matrix, prolongation, restriction);
    kinds &&= coarseKinds(restriction, kinds);
    level = {
      operator: bindOperator(coarse),
      matrix: coarse,
      summary: await summariseRows(team, coarse),
      sizes: new Float64Array(coarse.rowCount).map((_, row) => Math.abs(rowProduct(restriction, row, sizes))),
    };
  }
}
