/** A file that nodes read, known by its content. */
import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync, statSync } from 'node:fs';

export interface DataFile {
  /** Absolute. */
  readonly path: string;
  readonly hash: string;
  /** When it was last seen to have that hash. */
  stamp: string;
}

/** It changes whenever the file is written, replaced or removed. A folder counts as no file. */
export function stampOf(path: string): string {
  try {
    const status = statSync(path);
    return status.isDirectory() ? '' : [status.ino, status.size, status.mtimeMs, status.ctimeMs].join();
  } catch {
    return '';
  }
}

export function hashFile(path: string): string {
  // Reading these might never end, and would leave nothing for the node.
  const status = statSync(path);
  if (!status.isFile() && !status.isDirectory()) throw new Error('it is a device or a pipe');
  const hash = createHash('sha256');
  const buffer = Buffer.allocUnsafe(2 ** 20);
  const file = openSync(path, 'r');
  try {
    for (let size = readSync(file, buffer); size > 0; size = readSync(file, buffer))
      hash.update(buffer.subarray(0, size));
  } finally {
    closeSync(file);
  }
  return hash.digest('hex');
}

export function dataFileAt(path: string): DataFile {
  // Hashing it would take long, and no reader takes it.
  if (statSync(path).size >= 2 ** 31) throw new Error('it is past the limit of 2 GiB');
  return { path, stamp: stampOf(path), hash: hashFile(path) };
}

export function hasChanged(file: DataFile): boolean {
  const stamp = stampOf(file.path);
  if (stamp === file.stamp) return false;
  if (stamp === '' || hashFile(file.path) !== file.hash) return true;
  file.stamp = stamp;
  return false;
}
