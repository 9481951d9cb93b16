/** The frames of a loop lie on disk, so that their number costs no memory. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Cache } from '../cache/cache.js';
import { Disk } from '../cache/disk.js';
import { causeOf, Failure } from '../errors.js';
import type { Values } from '../node.js';

/** What an edge of type "series" carries. Each frame is an object with the loop's `emit` entries. */
export interface Series extends AsyncIterable<Values> {
  readonly length: number;
}

/** A temporary folder, for the frames of a run that cannot use the cache. */
export class Spool {
  private open: { readonly folder: string; readonly disk: Disk } | undefined;
  private count = 0;

  /** Returns a way to read the frame back. */
  async write(frame: Values): Promise<() => Promise<unknown>> {
    const key = String(this.count++);
    try {
      if (this.open === undefined) {
        const folder = mkdtempSync(join(tmpdir(), 'tracefem-'));
        this.open = { folder, disk: new Disk(folder) };
        process.once('exit', this.discard);
      }
      const { disk } = this.open;
      await disk.write(key, frame);
      return () => disk.read(key);
    } catch (error) {
      throw new Failure(`cannot store a frame in ${JSON.stringify(tmpdir())}: ${causeOf(error)}.`);
    }
  }

  readonly discard = (): void => {
    if (this.open) rmSync(this.open.folder, { recursive: true, force: true, maxRetries: 3 });
    process.off('exit', this.discard);
  };
}

function seriesOf(readers: readonly (() => Promise<unknown>)[]): Series {
  return {
    length: readers.length,
    async *[Symbol.asyncIterator]() {
      for (const read of readers) {
        const frame = await read();
        if (frame === undefined)
          throw new Failure('a frame was removed from the cache during the run. Run it again.');
        yield frame as Values;
      }
    },
  };
}

/** The keys of each series whose frames are all in the cache. They are what is stored of it. */
export const frameKeys = new WeakMap<object, readonly string[]>();

/** Nothing if a frame is lost or damaged. */
export async function storedSeries(cache: Cache, keys: readonly string[]): Promise<Series | undefined> {
  for (const key of keys) if ((await cache.read(key)) === undefined) return undefined;
  return seriesOf(keys.map((key) => () => cache.read(key)));
}

export class Film {
  private readonly readers: (() => Promise<unknown>)[] = [];
  private readonly keys: string[] = [];

  constructor(
    private readonly cache: Cache | undefined,
    private readonly spool: Spool,
  ) {}

  /** Adds the frame that the cache has under `key`, or else the one that `make` gives. */
  async add(key: string, make: () => Promise<Values>): Promise<void> {
    const { cache } = this;
    const frame = (await cache?.read(key)) === undefined ? await make() : undefined;
    if (cache && (frame === undefined || (await cache.write(key, frame)) === undefined)) {
      this.readers.push(() => cache.read(key));
      this.keys.push(key);
    } else this.readers.push(await this.spool.write(frame ?? {}));
  }

  series(): Series {
    const series = seriesOf(this.readers);
    if (this.keys.length === series.length) frameKeys.set(series, this.keys);
    return series;
  }
}
