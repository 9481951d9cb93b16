/** What a worker thread does: it joins a region, and takes chunks until the region closes. */
import { scratchArena, withScratch } from '../kernels/arena.js';
import { adoptKernelModule } from '../kernels/kernels.js';
import { Board } from './board.js';
import { collectGarbage } from './collection.js';
import { taskNamed } from './task.js';

export interface Invitation {
  readonly task: string;
  readonly data: unknown;
  readonly board: SharedArrayBuffer;
  readonly kernels: WebAssembly.Module;
  readonly collect: boolean;
}

/** Returns the claimed chunk that failed here, or -1. */
export async function joinRegion(invitation: Invitation): Promise<number> {
  if (invitation.collect) await collectGarbage();
  const board = new Board(invitation.board);
  if (board.isClosed) return -1;
  adoptKernelModule(invitation.kernels);
  try {
    scratchArena();
  } catch {
    // There is no memory for this thread, so the others do its share.
    return -1;
  }
  return withScratch((scratch) => {
    const steps = Object.values(taskNamed(invitation.task).setUp(invitation.data as never, scratch));
    while (!board.isClosed) {
      const claimed = board.claim();
      try {
        if (claimed < 0) board.awaitWork();
        else board.perform(claimed, steps);
      } catch {
        return claimed;
      }
    }
    return -1;
  });
}
