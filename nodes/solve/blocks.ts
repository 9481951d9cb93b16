/** Solves for a tangential vector and a scalar by MINRES or GMRES, with a preconditioner for each of the two. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { parse } from '../../numerics/formula/syntax.js';
import { meaning } from '../../numerics/formula/meaning.js';
import { entries as entriesOf } from '../../numerics/formula/tensor.js';
import { conjugateGradients } from '../../numerics/sparse/conjugate-gradients.js';
import { type Effort, solveGeneral } from '../../numerics/sparse/general.js';
import { cycleOf } from '../../numerics/sparse/iterative.js';
import type { SparseMatrix } from '../../numerics/sparse/matrix.js';
import { framesOf, leadingBlock, turn } from '../../numerics/sparse/multigrid/frames.js';
import { bindOperator, productOf, setScales } from '../../numerics/sparse/operator.js';
import type { Solution, System } from '../../numerics/sparse/refine.js';
import { summariseRows } from '../../numerics/sparse/row-summary.js';
import { blockDiagonal, blockTriangular, type Inverse } from '../../numerics/sparse/saddle.js';
import { normOf } from '../../numerics/vector.js';
import { FormReader } from '../assembly/form.js';
import { type Matrix, sameSpaces } from '../assembly/layout.js';
import { type Geometry, isMapped } from '../geometry/geometry.js';
import { nodeSites, sampleAt } from '../geometry/sample.js';
import { requireMesh } from '../mesh/mesh.js';
import type { Space } from '../space/space.js';
import { choleskyInverse } from './factors.js';
import { linearPart } from './linear-part.js';
import { blockSolver, type Choice } from './methods.js';
import { rimUnknowns } from './rim-unknowns.js';

export function checkSchur({ trial }: Matrix, { schur, on }: Pick<Choice, 'schur' | 'on'>): void {
  const [vector, scalar] = Object.values(trial);
  schur?.forEach((each, i) => {
    if (!(vector.components === 3 && each.isSymmetric && scalar && sameSpaces(each.trial, { scalar })))
      throw new SettingError(
        ['schur', String(i)],
        'it must be a symmetric matrix on the second trial space of "matrix", and the first must have three components.',
      );
    if (on === undefined)
      throw new SettingError(['schur'], 'multigrid needs the normals. Give this node the surface, as "on".');
    requireMesh(on.mesh, vector.mesh, ['matrix']);
  });
}

function normalsAt(
  context: NodeContext,
  space: Space,
  on: Geometry,
  shape: Choice['shape'],
): Promise<Float64Array> {
  const { chart, scopes } = new FormReader({ on, shape, definitions: context.definitions });
  const normal = entriesOf(meaning(parse(shape ? 'extend(n)' : 'n'), scopes.of()));
  return sampleAt(context, chart, nodeSites(space), chart.locate(normal));
}

/** One cycle of multigrid, in the frames of the nodes. Nothing if the block is indefinite. */
async function vectorCycle(
  context: NodeContext,
  { trial, entries, isSymmetric, hasRim }: Matrix,
  on: Geometry,
  shape: Choice['shape'],
): Promise<Inverse | undefined> {
  const [space] = Object.values(trial);
  const frames = framesOf(await normalsAt(context, space, on, shape));
  const cycle = await cycleOf(context, await leadingBlock(context, entries, space.nodeCount, frames), {
    tangents: { frames, heights: space.degree === 1 && isMapped(on) ? on.levels : undefined },
    linear: space.degree > 1 ? await linearPart(context, { ...space, components: 1 }) : undefined,
    together: hasRim && isSymmetric ? await rimUnknowns(context, on, space) : undefined,
  });
  return cycle && (async (r) => turn(frames, await cycle(turn(frames, r)), true));
}

/** The inverse of the vector's block. */
export async function vectorInverse(
  context: NodeContext,
  matrix: Matrix,
  isExact: boolean,
): Promise<Inverse | undefined> {
  const [vector] = Object.values(matrix.trial);
  const entries = await leadingBlock(context, matrix.entries, vector.nodeCount);
  return choleskyInverse(context, { ...matrix, trial: { vector }, test: { vector }, entries }, isExact);
}

/** A rotation that little resists takes GMRES a long stretch of steps, which a restart would throw away. */
const RESTART = 120;
const INNER_REDUCTION = 1e-4;

/** The papers' blocks: conjugate gradients with symmetric Gauss-Seidel. `counts` receives the iterations of each call. */
async function innerIteration(
  context: NodeContext,
  matrix: SparseMatrix,
  counts: number[],
): Promise<Inverse> {
  const operator = bindOperator(matrix);
  setScales(operator, (await summariseRows(context, matrix)).diagonal, () => 0);
  return async (r) => {
    const limits = { target: INNER_REDUCTION * normOf(r), maxIterations: r.length };
    const { x, iterations } = await conjugateGradients(context, operator, r, {
      preconditioner: 'sgs',
      ...limits,
    });
    if (iterations > 0) counts.push(iterations);
    return x;
  };
}

const meanOf = (counts: readonly number[]): number =>
  counts.reduce((a, b) => a + b, 0) / (counts.length || 1);

export interface BlockSolution extends Solution {
  /** For each of the two blocks, the mean iterations of an inner solve. */
  readonly inner?: readonly number[];
}

/** Returns nothing if a block is indefinite. */
export async function solveByBlocks(
  context: NodeContext,
  system: System,
  matrix: Matrix,
  { solver: given, schur = [], on, shape }: Choice,
  effort: Effort,
): Promise<BlockSolution | undefined> {
  const [{ nodeCount }, { degree }] = Object.values(matrix.trial);
  const solver = blockSolver(given, matrix);
  const isFactorised = solver.endsWith('cholesky');
  const counts: number[][] | undefined = solver === 'minres-cg' ? [[], []] : undefined;
  const leading = counts
    ? await innerIteration(context, await leadingBlock(context, matrix.entries, nodeCount), counts[0])
    : isFactorised
      ? await vectorInverse(context, matrix, false)
      : await vectorCycle(context, matrix, on as Geometry, shape);
  if (leading === undefined) return undefined;
  const blocks = { size: 3 * nodeCount, leading, schur: [] as Inverse[] };
  for (const each of schur) {
    const invert = await (counts
      ? innerIteration(context, each.entries, counts[1])
      : // Above degree 1 a point smoother is weak, and the factor costs little beside the vector's block.
        degree > 1 || isFactorised
        ? choleskyInverse(context, each, true)
        : cycleOf(context, each.entries, {}));
    if (invert === undefined) return undefined;
    blocks.schur.push(invert);
  }
  const operator = bindOperator(matrix.entries);
  const isMinres = solver.startsWith('minres');
  const maps = {
    multiply: (x: Float64Array) => productOf(context, operator, x),
    invert: isMinres ? blockDiagonal(blocks) : blockTriangular(context, operator, blocks),
  };
  const solution = await solveGeneral(context, { ...system, isGeneral: true }, maps, {
    ...effort,
    isMinres,
    restart: RESTART,
  });
  return { ...solution, inner: counts?.map(meanOf) };
}
