/**
 * Runs again whenever a file of the run is saved. It asks for the files' stamps in turn, which unlike the
 * system's notices holds for a file that is replaced, is reached by a link, lies on a network or is not there yet.
 */
import { setTimeout } from 'node:timers/promises';
import { stampOf } from '../graph/load/data-file.js';
import { shortPath } from '../graph/load/documents.js';
import { EXIT } from './exit.js';
import { remark } from './progress.js';

const POLL_MILLISECONDS = 150;

/** The reason with which a run is cancelled for a newer one. */
export const SUPERSEDED = new Error('a file was saved');

type Attempt = (signal: AbortSignal, willRead: (path: string) => void) => Promise<number>;

/** The first of the files that is not as it was. */
async function nextChange(
  stamps: ReadonlyMap<string, string>,
  signal: AbortSignal,
): Promise<string | undefined> {
  while (!signal.aborted) {
    await setTimeout(POLL_MILLISECONDS);
    for (const [path, stamp] of stamps) if (stampOf(path) !== stamp) return path;
  }
  return undefined;
}

/** A save may take several steps, and a large file a while. */
async function stillness(paths: readonly string[], signal: AbortSignal): Promise<void> {
  const look = (): string => paths.map(stampOf).join('\n');
  for (
    let before: string | undefined, now = look();
    now !== before && !signal.aborted;
    [before, now] = [now, look()]
  )
    await setTimeout(POLL_MILLISECONDS);
}

/** Ends only when it is interrupted. */
export async function watch(attempt: Attempt, interruption: AbortSignal): Promise<number> {
  while (!interruption.aborted) {
    const stamps = new Map<string, string>();
    const cancellation = new AbortController();
    const change = nextChange(stamps, interruption).finally(() =>
      cancellation.abort(interruption.aborted ? interruption.reason : SUPERSEDED),
    );
    const status = await attempt(
      cancellation.signal,
      (path) => stamps.has(path) || stamps.set(path, stampOf(path)),
    );
    // The flags were refused, and no save can mend that.
    if (stamps.size === 0) return status;
    const isCancelled = cancellation.signal.aborted;
    if (!isCancelled) remark('note', 'watching for changes. Ctrl-C stops.');
    const path = await change;
    if (path === undefined) break;
    remark(
      'note',
      `${shortPath(path)} has changed${isCancelled ? ', so the run is cancelled' : ''}. Running again.`,
    );
    await stillness([...stamps.keys()], interruption);
  }
  return EXIT.interrupted;
}
