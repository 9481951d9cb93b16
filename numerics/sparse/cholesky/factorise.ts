/** The numerical phase of the multifrontal Cholesky factorisation. */
import { Arena } from '../../kernels/arena.js';
import { sharedUint8 } from '../../parallel/shared.js';
import { defineTask } from '../../parallel/task.js';
import { inParallel, type Loop, type Team } from '../../parallel/team.js';

import { type Analysis, borderOf, childrenOf, entriesOf, flopsOf, pivotsOf, totalOf } from './analysis.js';
import { allocateFactor, type Factor, type Piece } from './factor.js';
import { BLOCK, Front, type FrontData } from './front.js';
import { type Job, type Schedule, updateBytes } from './schedule.js';

interface FactorData extends FrontData {
  readonly jobs: readonly Job[];
  readonly pieces: readonly Piece[];
  /** Where the schedule's addresses start in the workspace. */
  readonly base: number;
}

/** Rows per chunk. */
const ROWS = 32;
const chunksOf = (rows: number): number => Math.ceil(rows / ROWS);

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
    for (let from = 0; from < pivots; from += BLOCK) {
      const to = Math.min(from + BLOCK, pivots);
      work.factorBlock(from, to);
      work.solveRows(to, rows, from, to);
    }
    work.updateRows(0, rows - pivots);
    work.storeRows(pieces[index].values, stored, 0, rows);
    stored += entriesOf(analysis, front);
  };
  visit(jobs[index].front, base + jobs[index].update, base + jobs[index].room);
}

const factorTask = defineTask('factorise', (data: FactorData) => {
  const { analysis, jobs, pieces, base } = data;
  const work = new Front(data);
  const updateOf = new Map(jobs.map(({ front, update }) => [front, base + update]));
  const shared = (job: number): Front =>
    work.select(jobs[job].front, base + jobs[job].room, base + jobs[job].update);
  /** The rows of a chunk. The last and longest come first, which evens out the threads' finish. */
  const range = (chunk: number, from: number, to: number): [number, number] => {
    const start = from + (chunksOf(to - from) - 1 - chunk) * ROWS;
    return [start, Math.min(start + ROWS, to)];
  };
  return {
    subtree: (chunk: number, [first]: Float64Array): void => factorSubtree(data, first + chunk, work),
    place: (_: number, [job]: Float64Array): void => shared(job).placeChildren(),
    children(chunk: number, [job]: Float64Array): void {
      const updates = childrenOf(analysis, jobs[job].front).map((child) => updateOf.get(child) ?? NaN);
      shared(job).gatherChildren(updates, ...range(chunk, 0, work.rows));
    },
    matrix: (chunk: number, [job]: Float64Array): void =>
      shared(job).gatherMatrix(...range(chunk, 0, work.pivots)),
    /** The first chunk goes on to factorise the next diagonal block, while the others still solve. */
    block(chunk: number, [job, from, to, end]: Float64Array): void {
      if (chunk > 0) return shared(job).solveRows(...range(chunk - 1, end, work.rows), from, to);
      shared(job).solveRows(to, end, from, to);
      work.factorBlock(to, end);
    },
    update: (chunk: number, [job]: Float64Array): void =>
      shared(job).updateRows(...range(chunk, 0, work.rows - work.pivots)),
    store: (chunk: number, [job]: Float64Array): void =>
      shared(job).storeRows(pieces[job].values, 0, ...range(chunk, 0, work.rows)),
  };
});

type FactorStep = keyof ReturnType<typeof factorTask.setUp>;

async function factorShared(
  loop: Loop<FactorStep>,
  job: number,
  pivots: number,
  border: number,
): Promise<void> {
  const rows = pivots + border;
  await loop('place', 1, job);
  await loop('children', chunksOf(rows), job);
  await loop('matrix', chunksOf(pivots), job);
  for (let [from, to] = [0, 0]; from < pivots; ) {
    const end = Math.min(to + BLOCK, pivots);
    await loop('block', 1 + (to > 0 ? chunksOf(rows - end) : 0), job, from, to, end);
    [from, to] = [to, end];
  }
  await loop('update', chunksOf(border), job);
  await loop('store', chunksOf(rows), job);
}

/** Factorises matrix + diag(shifts), in arenas of about `arenaBytes`. Returns nothing if that is not positive definite. */
export function factorise(
  team: Team,
  { matrix, shifts, scales }: Pick<FrontData, 'matrix' | 'shifts' | 'scales'>,
  analysis: Analysis,
  schedule: Schedule,
  arenaBytes = 2 ** 30,
): Promise<Factor | undefined> {
  const { jobs, workspaceBytes } = schedule;
  const factor = allocateFactor(analysis, scales, schedule, arenaBytes);
  const { pieces } = factor;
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
    workspace: workspace.memory,
    base: workspace.top,
  };
  const total = totalOf(analysis, flopsOf);

  return inParallel(team, factorTask, data, async (loop) => {
    let done = 0;
    for (let job = 0, end = 1; job < jobs.length; job = end++) {
      const { front, isShared } = jobs[job];
      if (isShared) {
        await factorShared(loop, job, pivotsOf(analysis, front), borderOf(analysis, front));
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
    return factor;
  });
}
