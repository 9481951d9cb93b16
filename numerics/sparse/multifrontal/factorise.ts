/** The numerical phase of the multifrontal factorisation, of any kind. */
import { Arena } from '../../kernels/arena.js';
import { STEP } from '../../kernels/layout.js';
import { sharedFloat64, sharedInt32, sharedUint8 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Loop, type Team } from '../../parallel/team.js';
import { type Analysis, borderOf, childrenOf, entriesOf, flopsOf, pivotsOf, totalOf } from './analysis.js';
import { CholeskyFront, shareCholesky } from './cholesky.js';
import { allocatePieces, type Factor, type Piece } from './factor.js';
import { chunksOf, type Front, type FrontData, rowsOfChunk } from './front.js';
import { SignedFront, shareSigned } from './ldlt.js';
import { PivotedFront, sharePivoted } from './lu.js';
import { type Job, type Schedule, updateBytes } from './schedule.js';

const FRONTS = { cholesky: CholeskyFront, ldlt: SignedFront, lu: PivotedFront };
const SHARING = { cholesky: shareCholesky, ldlt: shareSigned, lu: sharePivoted };

interface FactorData extends FrontData {
  readonly jobs: readonly Job[];
  readonly pieces: readonly Piece[];
  /** Where the schedule's addresses start in the workspace. */
  readonly base: number;
}

/** Factorises a whole subtree on this thread, with the updates of finished children on a stack. */
function factorSubtree({ analysis, jobs, pieces, base }: FactorData, index: number, work: Front): void {
  let stored = 0;
  const visit = (front: number, update: number, room: number): void => {
    let top = room;
    const updates = childrenOf(analysis, front).map((child) => {
      const address = top;
      top += updateBytes(analysis, child);
      visit(child, address, top);
      return address;
    });
    const { pivots, rows } = work.select(front, top, update);
    work.placeChildren();
    work.gatherChildren(updates, 0, rows);
    work.gatherMatrix(0, pivots);
    work.eliminate();
    work.updateRows(0, rows - pivots);
    work.storeRows(pieces[index], stored, 0, rows);
    stored += entriesOf(analysis, front);
  };
  visit(jobs[index].front, base + jobs[index].update, base + jobs[index].room);
}

const factorTask = defineTask('factorise', (data: FactorData) => {
  const { analysis, jobs, pieces, base } = data;
  const work = new FRONTS[analysis.kind](data);
  const updateOf = new Map(jobs.map(({ front, update }) => [front, base + update]));
  const shared = (job: number): Front =>
    work.select(jobs[job].front, base + jobs[job].room, base + jobs[job].update);
  return {
    subtree: (chunk: number, [first]: Float64Array): void => factorSubtree(data, first + chunk, work),
    place: (_: number, [job]: Float64Array): void => shared(job).placeChildren(),
    children(chunk: number, [job]: Float64Array): void {
      const updates = childrenOf(analysis, jobs[job].front).map((child) => updateOf.get(child) ?? NaN);
      shared(job).gatherChildren(updates, ...rowsOfChunk(chunk, 0, work.rows));
    },
    matrix: (chunk: number, [job]: Float64Array): void =>
      shared(job).gatherMatrix(...rowsOfChunk(chunk, 0, work.pivots)),
    eliminate: (chunk: number, [job, a, b, c]: Float64Array): void =>
      shared(job).eliminateChunk(chunk, a, b, c),
    update: (chunk: number, [job]: Float64Array): void =>
      shared(job).updateRows(...rowsOfChunk(chunk, 0, work.rows - work.pivots)),
    store: (chunk: number, [job]: Float64Array): void =>
      shared(job).storeRows(pieces[job], 0, ...rowsOfChunk(chunk, 0, work.rows)),
  };
});

type FactorStep = keyof ReturnType<typeof factorTask.setUp>;

async function factorShared(
  loop: Loop<FactorStep>,
  analysis: Analysis,
  job: number,
  front: number,
): Promise<void> {
  const [pivots, border] = [pivotsOf(analysis, front), borderOf(analysis, front)];
  const rows = pivots + border;
  await loop('place', 1, job);
  await loop('children', chunksOf(rows), job);
  await loop('matrix', chunksOf(pivots), job);
  const share = SHARING[analysis.kind];
  await share((chunks, ...numbers) => loop('eliminate', chunks, job, ...numbers), pivots, rows);
  await loop('update', chunksOf(border), job);
  await loop('store', chunksOf(rows), job);
}

/** Factorises matrix + diag(shifts), in arenas of about `arenaBytes`. Cholesky returns nothing if that is not positive definite. */
export function factorise(
  team: Team,
  { matrix, shifts, scales }: Pick<FrontData, 'matrix' | 'shifts' | 'scales'>,
  analysis: Analysis,
  schedule: Schedule,
  arenaBytes?: number,
): Promise<Factor | undefined> {
  const { jobs, workspaceBytes } = schedule;
  const spans = jobs.map(({ front: last, isShared }) => ({
    first: isShared ? last : analysis.subtreeStarts[last],
    last,
    isShared,
  }));
  const pieces = allocatePieces(analysis, spans, arenaBytes);
  const swaps = sharedInt32(analysis.kind === 'lu' ? matrix.rowCount : 0);
  const steps = sharedFloat64(analysis.kind === 'ldlt' ? STEP * matrix.rowCount : 0);
  const workspace = Arena.create(workspaceBytes);
  const failed = sharedUint8(1);
  const data = {
    matrix,
    shifts,
    scales,
    analysis,
    jobs,
    pieces,
    failed,
    swaps,
    steps,
    workspace: workspace.memory,
    base: workspace.top,
  };
  const total = totalOf(analysis, flopsOf);

  return inParallel(team, factorTask, data, async (loop) => {
    let done = 0;
    for (let job = 0, end = 1; job < jobs.length; job = end++) {
      const { front, isShared } = jobs[job];
      if (isShared) {
        await factorShared(loop, analysis, job, front);
      } else {
        while (end < jobs.length && !jobs[end].isShared) end++;
        await loop('subtree', end - job, job);
      }
      if (failed[0]) return undefined;
      for (const { first, last } of pieces.slice(job, end)) {
        for (let finished = first; finished <= last; finished++) done += flopsOf(analysis, finished);
      }
      team.progress(done / total);
    }
    return { scales, analysis, pieces, swaps, steps };
  });
}
