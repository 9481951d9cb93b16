/** Checked, atomic storage of bytes in one folder, on top of cacache. */
import { appendFile, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import cacache from 'cacache';

const PIECE = 'piece/';

/** No write of a piece takes this long. */
const STALE_MILLISECONDS = 600_000;

/** The tally is read after every row, so past this length it is replaced by its sum. */
const MOST_TALLY_LINES = 1000;

export interface Usage {
  readonly entries: number;
  readonly bytes: number;
}

/** An entry has a key, and lists the pieces that it needs. Pieces are found by their digest, and shared among entries. */
export class Blobs {
  /** The sizes of all writes since the last trim, a line each. Adding them is far quicker than listing the folder. */
  private readonly tally: string;

  constructor(private readonly folder: string) {
    this.tally = join(folder, 'tally');
  }

  writePiece(owner: string, bytes: Uint8Array): Promise<string> {
    return this.write(PIECE + owner, bytes, []);
  }

  async write(key: string, bytes: Uint8Array, pieces: readonly string[]): Promise<string> {
    const data = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const put = async (): Promise<string> =>
      // The declarations promise text, but it is an object.
      (
        (await cacache.put(this.folder, key, data, { algorithms: ['sha256'], metadata: pieces })) as {
          toString(): string;
        }
      ).toString();
    const digest = await put();
    // cacache keeps a file that is already there, even a damaged one.
    if ((await this.sizeOf(digest)) !== data.length) {
      await cacache.rm.content(this.folder, digest);
      await put();
    }
    await appendFile(this.tally, `${data.length}\n`);
    return digest;
  }

  async sizeOf(digest: string): Promise<number | undefined> {
    const found = await cacache.get.hasContent(this.folder, digest);
    return found ? found.size : undefined;
  }

  /** Throws if the content is missing or damaged, and then removes it. */
  async readPiece(digest: string): Promise<Uint8Array> {
    try {
      return await cacache.get.byDigest(this.folder, digest);
    } catch (error) {
      await cacache.rm.content(this.folder, digest);
      throw error;
    }
  }

  async read(key: string): Promise<Uint8Array | undefined> {
    const entry = await cacache.get.info(this.folder, key);
    return entry ? this.readPiece(entry.integrity) : undefined;
  }

  async usage(): Promise<Usage> {
    const entries = Object.values(await cacache.ls(this.folder));
    const sizes = new Map(entries.map(({ integrity, size }) => [integrity, size]));
    return {
      entries: entries.filter(({ key }) => !key.startsWith(PIECE)).length,
      bytes: [...sizes.values()].reduce((a, b) => a + b, 0),
    };
  }

  /** If more than `cap` bytes are stored, keeps the newest entries that fit into three quarters of that. */
  async trim(cap: number): Promise<void> {
    const lines = (await readFile(this.tally, 'utf8')).split('\n');
    const tallied = lines.reduce((bytes, line) => bytes + Number(line), 0);
    if (tallied <= cap) {
      if (lines.length > MOST_TALLY_LINES) await writeFile(this.tally, `${tallied}\n`);
      return;
    }
    const all = Object.values(await cacache.ls(this.folder)).toSorted((a, b) => b.time - a.time);
    const sizes = new Map(all.map(({ integrity, size }) => [integrity, size]));
    const kept = new Set<string>();
    let bytes = 0;
    for (const { integrity, metadata } of all.filter(({ key }) => !key.startsWith(PIECE))) {
      const added = new Set([integrity, ...(metadata as string[])].filter((digest) => !kept.has(digest)));
      const more = [...added].reduce((total, digest) => total + (sizes.get(digest) ?? 0), 0);
      if (bytes + more > 0.75 * cap) continue;
      bytes += more;
      for (const digest of added) kept.add(digest);
    }
    for (const { key, integrity } of all.filter((entry) => !kept.has(entry.integrity))) {
      await removeEntry(this.folder, key, { removeFully: true });
      await cacache.rm.content(this.folder, integrity);
    }
    await writeFile(this.tally, `${bytes}\n`);
  }

  /** Removes the drafts of runs that were killed. */
  async sweep(): Promise<void> {
    const drafts = join(this.folder, 'tmp');
    for (const name of await readdir(drafts)) {
      const { mtimeMs } = await stat(join(drafts, name));
      if (mtimeMs < Date.now() - STALE_MILLISECONDS) await rm(join(drafts, name), { force: true });
    }
  }

  clear(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }
}

/** cacache's type declarations lack the options. */
const removeEntry: (folder: string, key: string, options: { removeFully: boolean }) => Promise<unknown> =
  cacache.rm.entry;
