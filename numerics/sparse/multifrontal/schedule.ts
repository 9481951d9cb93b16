/**
 * Who factorises what, and where. Small subtrees go to one thread each, a wave at a time; the
 * large fronts above them are shared among all threads. Every address is fixed beforehand.
 */
import { aligned } from '../../kernels/arena.js';
import { STEP } from '../../kernels/layout.js';
import {
  type Analysis,
  borderOf,
  childrenOf,
  flopsOf,
  pivotsOf,
  totalOf,
  triangleSize,
  trianglesOf,
} from './analysis.js';

/** A subtree that one thread factorises, or a single front that all threads share. */
export interface Job {
  readonly front: number;
  readonly isShared: boolean;
  /** Addresses in the workspace: of the update for the parent, and of room for the work. */
  readonly update: number;
  readonly room: number;
}

export interface Schedule {
  /** Children before parents. Subtrees that are next to each other in the list run at once. */
  readonly jobs: readonly Job[];
  readonly workspaceBytes: number;
}

/** Bytes from row to row of a panel. Rows a multiple of 512 bytes apart would compete for cache sets. */
export function panelStride({ size }: Analysis, pivots: number): number {
  const bytes = 16 * Math.ceil((size * pivots) / 16);
  return bytes % 512 === 0 ? bytes + 16 : bytes;
}

export function panelBytes(analysis: Analysis, front: number): number {
  const pivots = pivotsOf(analysis, front);
  return aligned(panelStride(analysis, pivots) * (pivots + borderOf(analysis, front)));
}

export const triangleBytes = (analysis: Analysis, front: number): number =>
  aligned(analysis.size * triangleSize(borderOf(analysis, front)));

export const updateBytes = (analysis: Analysis, front: number): number =>
  trianglesOf(analysis) * triangleBytes(analysis, front);

/** What pivoting needs: for LU the exchanges of rows, and for L S Lᵀ the panel of L S, the steps and one column. */
export function scratchBytes(analysis: Analysis, front: number): number {
  const pivots = pivotsOf(analysis, front);
  if (analysis.kind === 'ldlt') return panelBytes(analysis, front) + aligned(8 * (STEP + 1) * pivots);
  return analysis.kind === 'lu' ? aligned(4 * pivots) : 0;
}

/** The panel of each side, then the scratch, then for each child the list of its rows' places in the front. */
const frontBytes = (analysis: Analysis, front: number): number =>
  childrenOf(analysis, front).reduce(
    (bytes, child) => bytes + aligned(4 * borderOf(analysis, child)),
    trianglesOf(analysis) * panelBytes(analysis, front) + scratchBytes(analysis, front),
  );

/** First-fit allocation, on paper. */
class Planner {
  peak = 0;
  private readonly used: { start: number; end: number }[] = [];

  take(bytes: number): number {
    const size = Math.max(bytes, 64);
    let [index, start] = [0, 0];
    while (index < this.used.length && this.used[index].start - start < size) start = this.used[index++].end;
    this.used.splice(index, 0, { start, end: start + size });
    this.peak = Math.max(this.peak, start + size);
    return start;
  }

  release(address: number): void {
    this.used.splice(
      this.used.findIndex(({ start }) => start === address),
      1,
    );
  }
}

/** Per front: the work in its subtree, and the room that one thread needs for it. */
function subtreeCosts(analysis: Analysis): { flops: Float64Array; room: Float64Array } {
  const [flops, room] = [new Float64Array(analysis.frontCount), new Float64Array(analysis.frontCount)];
  for (let front = 0; front < analysis.frontCount; front++) {
    flops[front] = flopsOf(analysis, front);
    let held = 0;
    for (const child of childrenOf(analysis, front)) {
      flops[front] += flops[child];
      held += updateBytes(analysis, child);
      room[front] = Math.max(room[front], held + room[child]);
    }
    room[front] = Math.max(room[front], held + frontBytes(analysis, front));
  }
  return { flops, room };
}

const SUBTREES_PER_WAVE = 32;

export function scheduleFronts(analysis: Analysis): Schedule {
  const { flops, room } = subtreeCosts(analysis);
  // Small enough to balance the threads and to notice a cancellation, large enough to be worth sharing.
  const limit = Math.min(Math.max(totalOf(analysis, flopsOf) / 128, 2e7), 1e9);
  const planner = new Planner();
  const jobs: Job[] = [];
  const updates = new Map<number, number>();
  let [wave, waiting]: number[][] = [[], []];

  const plan = (front: number, isShared: boolean): Job => {
    const update = planner.take(updateBytes(analysis, front));
    const job = {
      front,
      isShared,
      update,
      room: planner.take(isShared ? frontBytes(analysis, front) : room[front]),
    };
    updates.set(front, update);
    jobs.push(job);
    return job;
  };
  const flush = (): void => {
    for (const job of wave.map((front) => plan(front, false))) planner.release(job.room);
    for (const front of waiting) {
      planner.release(plan(front, true).room);
      for (const child of childrenOf(analysis, front)) planner.release(updates.get(child) ?? NaN);
    }
    [wave, waiting] = [[], []];
  };
  const visit = (front: number): void => {
    if (flops[front] <= limit) {
      wave.push(front);
      return;
    }
    childrenOf(analysis, front).forEach(visit);
    waiting.push(front);
    // Each wave ends with a shared front, which keeps it apart from the next wave in the list.
    if (wave.length >= SUBTREES_PER_WAVE) flush();
  };
  visit(analysis.frontCount - 1);
  flush();
  return { jobs, workspaceBytes: planner.peak };
}
