/** Output files appear whole or not at all. */
import { randomUUID } from 'node:crypto';
import { accessSync, constants, mkdirSync, rmSync } from 'node:fs';
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { causeOf, Failure } from '../errors.js';
import { sha256 } from '../hash.js';
import { inputError, type Place } from '../load/item.js';

/** What a port of type "file" carries: its content, whole or in consecutive parts. */
export type FileContent = string | Uint8Array | readonly (string | Uint8Array)[];

/** What a port of type "files" carries: a file that refers to others. Each is made only when its turn comes. */
export interface FileSet {
  /** The paths are relative to the folder, and the file called `name` comes last. */
  readonly named: (name: string) => AsyncIterable<readonly [path: string, content: FileContent]>;
}

/** Refuses an unusable folder before anything is computed. */
export function prepareFolder(folder: string, place: Place): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw inputError(
      place,
      `cannot write to the folder ${JSON.stringify(folder)}: ${causeOf(error)}. Choose another.`,
    );
  }
}

/** A draft is named after its machine and its process. */
const draftPrefix = (): string => `.${sha256(hostname()).slice(0, 8)}-`;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

let lastSwept: string | undefined;

/** Removes the drafts of runs that were killed. */
async function sweep(folder: string): Promise<void> {
  if (folder === lastSwept) return;
  lastSwept = folder;
  const pattern = new RegExp(`^\\${draftPrefix()}(\\d+)-[\\da-f-]{36}\\.tmp$`);
  for (const name of await readdir(folder)) {
    const pid = pattern.exec(name)?.[1];
    if (pid !== undefined && !isRunning(Number(pid))) await rm(join(folder, name), { force: true });
  }
}

export async function writeWhole(
  path: string,
  content: FileContent | AsyncIterable<Uint8Array>,
): Promise<void> {
  const draft = join(dirname(path), `${draftPrefix()}${process.pid}-${randomUUID()}.tmp`);
  const discard = (): void => rmSync(draft, { force: true });
  process.once('exit', discard);
  try {
    await mkdir(dirname(path), { recursive: true });
    await sweep(dirname(path)).catch(() => {});
    await writeFile(draft, content, { flush: true })
      .then(() => rename(draft, path))
      .finally(discard);
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(`cannot write ${JSON.stringify(path)}: ${causeOf(error)}.`);
  } finally {
    process.off('exit', discard);
  }
}
