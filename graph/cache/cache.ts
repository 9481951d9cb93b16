/** The cache of one folder: recent values in memory, in front of the disk. It never makes a run fail. */
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { causeOf } from '../errors.js';
import type { Usage } from './blobs.js';
import { Disk } from './disk.js';
import { arraysIn, bytesOf } from './values.js';

const MEMORY_BYTES = 256 * 2 ** 20;
const MEMORY_ENTRIES = 2000;

/** A value up to this size is always stored. A larger one is if computing it took longer than writing it will. */
const SMALL_BYTES = 128 * 2 ** 20;
const WRITTEN_BYTES_PER_SECOND = 1e9;

function defaultFolder(): string {
  const { TRACEFEM_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return TRACEFEM_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'tracefem');
}

/** The most that a cache folder holds. */
export const capacity = (): number => (Number(process.env.TRACEFEM_CACHE_GB) || 8) * 1e9;

let current: Cache | undefined;

export class Cache {
  private readonly disk: Disk;
  /** Least recently used first. */
  private readonly memory = new Map<string, { readonly value: unknown; readonly bytes: number }>();
  private memoryBytes = 0;
  private hasWritten = false;
  private writing = 0;

  private constructor(readonly folder: string) {
    this.disk = new Disk(folder);
  }

  /** The process remembers values for the folder that it used last. */
  static open(folder: string = defaultFolder()): Cache {
    if (current?.folder !== resolve(folder)) current = new Cache(resolve(folder));
    return current;
  }

  /** Nothing on a miss. A damaged entry is a miss. */
  async get(key: string): Promise<unknown> {
    const value = this.memory.get(key)?.value ?? (await this.read(key));
    if (value !== undefined) this.remember(key, value);
    return value;
  }

  async has(key: string): Promise<boolean> {
    return this.memory.has(key) || this.disk.has(key).catch(() => false);
  }

  /** Stores a value that took `seconds` to compute. Returns a warning if the disk refused it. */
  async put(key: string, value: unknown, seconds: number): Promise<string | undefined> {
    this.remember(key, value);
    const bytes = bytesOf(this.disk.newArrays(value));
    if (bytes > capacity() / 2 || (bytes > SMALL_BYTES && bytes > seconds * WRITTEN_BYTES_PER_SECOND))
      return undefined;
    return this.write(key, value);
  }

  /** As `get`, past the memory. */
  read(key: string): Promise<unknown> {
    return this.disk.read(key).catch(() => undefined);
  }

  /** As `put`, past the memory and whatever its size. */
  async write(key: string, value: unknown): Promise<string | undefined> {
    this.writing++;
    try {
      await this.disk.write(key, value);
      this.hasWritten = true;
      return undefined;
    } catch (error) {
      return `results cannot be kept in the cache "${this.folder}": ${causeOf(error)}. Choose another folder with --cache.`;
    } finally {
      this.writing--;
    }
  }

  /** Waits until nothing has been written for a moment. */
  async settled(): Promise<void> {
    for (let quiet = 0; quiet < 3; quiet = this.writing > 0 ? 0 : quiet + 1) await setTimeout(20);
  }

  /** Brings the folder back under its cap. */
  async tidy(): Promise<void> {
    if (!this.hasWritten) return;
    this.hasWritten = false;
    // Another run may be trimming or clearing the same folder.
    await Promise.allSettled([this.disk.blobs.trim(capacity()), this.disk.blobs.sweep()]);
  }

  usage(): Promise<Usage> {
    return this.disk.blobs.usage();
  }

  clear(): Promise<void> {
    for (const key of this.memory.keys()) this.forget(key);
    return this.disk.blobs.clear();
  }

  private remember(key: string, value: unknown): void {
    this.forget(key);
    const bytes = bytesOf(arraysIn(value));
    if (bytes > MEMORY_BYTES) return;
    this.memory.set(key, { value, bytes });
    this.memoryBytes += bytes;
    for (const oldest of this.memory.keys()) {
      if (this.memoryBytes <= MEMORY_BYTES && this.memory.size <= MEMORY_ENTRIES) break;
      this.forget(oldest);
    }
  }

  private forget(key: string): void {
    this.memoryBytes -= this.memory.get(key)?.bytes ?? 0;
    this.memory.delete(key);
  }
}
