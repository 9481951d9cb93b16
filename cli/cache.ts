import { Cache, capacity } from '../graph/cache/cache.js';
import { causeOf, Failure } from '../graph/errors.js';
import { EXIT } from './exit.js';
import { columns, print } from './text.js';

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;

export async function cacheCommand(
  action: 'info' | 'clear',
  flags: { readonly cache?: string },
): Promise<number> {
  const cache = Cache.open(flags.cache);
  try {
    const { entries, bytes } = await cache.usage();
    if (action === 'clear') await cache.clear();
    const table = [
      ['folder', cache.folder],
      ['entries', String(entries)],
      ['size', `${megabytes(bytes)} of at most ${capacity() / 1e9} GB`],
    ];
    print(action === 'clear' ? `Removed ${megabytes(bytes)} from ${cache.folder}` : columns(table));
    return EXIT.done;
  } catch (error) {
    throw new Failure(`cannot use the cache "${cache.folder}": ${causeOf(error)}.`);
  }
}
