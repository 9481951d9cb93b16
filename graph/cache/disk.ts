/** Values on disk. A large array is stored once, in pieces, however many values hold it. */
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { Blobs } from './blobs.js';
import { ARRAY_TYPES, arraysIn, arrayTypeOf, mapArrays, type TypedArray } from './values.js';

/** Smaller arrays stay inside their value. */
const INLINE_BYTES = 16_384;

/** Hashing one piece holds up the event loop for some milliseconds only. */
const PIECE_BYTES = 16 * 2 ** 20;

interface StoredArray {
  readonly type: keyof typeof ARRAY_TYPES;
  readonly bytes: number;
  readonly pieces: readonly string[];
}

const bytesIn = (array: TypedArray): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

export class Disk {
  readonly blobs: Blobs;
  private readonly stored = new WeakMap<TypedArray, StoredArray>();
  /** Arrays that are in memory or on their way, so that values that shared one still do when read back. */
  private readonly loaded = new Map<string, WeakRef<TypedArray> | Promise<TypedArray>>();

  /** Everything goes into one subfolder, so that clearing it cannot touch files of the user's. */
  constructor(folder: string) {
    this.blobs = new Blobs(join(folder, 'results-1'));
  }

  /** The large arrays of a value that are not on disk yet. */
  newArrays(value: unknown): TypedArray[] {
    return [...arraysIn(value)].filter((array) => array.byteLength > INLINE_BYTES && !this.stored.has(array));
  }

  async write(key: string, value: unknown): Promise<void> {
    const large = [...arraysIn(value)].filter((array) => array.byteLength > INLINE_BYTES);
    const arrays = await Promise.all(large.map((array, i) => this.writeArray(`${key}/${i}`, array)));
    // An empty array of the same type holds each large one's place, in the order of a walk.
    const places: number[] = [];
    const outline = mapArrays(value, (array) => {
      places.push(large.indexOf(array));
      return large.includes(array) ? array.subarray(0, 0) : array;
    });
    await this.blobs.write(
      key,
      serialize({ outline, places, arrays }),
      arrays.flatMap(({ pieces }) => pieces),
    );
  }

  /** Nothing if the key is unknown. Throws if the entry is damaged. */
  async read(key: string): Promise<unknown> {
    const bytes = await this.blobs.read(key);
    if (bytes === undefined) return undefined;
    const { outline, places, arrays } = deserialize(bytes) as {
      outline: unknown;
      places: number[];
      arrays: StoredArray[];
    };
    const large = await Promise.all(arrays.map((array) => this.loadArray(array)));
    let next = 0;
    return mapArrays(outline, (array) => large[places[next++]] ?? array);
  }

  /** Whether the entry and its pieces are there, without reading the pieces. */
  async has(key: string): Promise<boolean> {
    const bytes = await this.blobs.read(key);
    if (bytes === undefined) return false;
    const { arrays } = deserialize(bytes) as { arrays: StoredArray[] };
    return (await Promise.all(arrays.map((array) => this.isWhole(array)))).every(Boolean);
  }

  private async isWhole({ pieces, bytes }: StoredArray): Promise<boolean> {
    const sizes = await Promise.all(pieces.map((digest) => this.blobs.sizeOf(digest)));
    return sizes.reduce((total: number, size) => total + (size ?? 0), 0) === bytes;
  }

  private async writeArray(owner: string, array: TypedArray): Promise<StoredArray> {
    const known = this.stored.get(array);
    if (known && (await this.isWhole(known))) return known;
    const pieces: string[] = [];
    for (let at = 0; at < array.byteLength; at += PIECE_BYTES) {
      pieces.push(
        await this.blobs.writePiece(`${owner}/${at}`, bytesIn(array).subarray(at, at + PIECE_BYTES)),
      );
    }
    const stored = { type: arrayTypeOf(array), bytes: array.byteLength, pieces };
    this.stored.set(array, stored);
    return stored;
  }

  private async loadArray(stored: StoredArray): Promise<TypedArray> {
    const name = `${stored.type} ${stored.pieces.join()}`;
    const known = this.loaded.get(name);
    const array = known instanceof WeakRef ? known.deref() : known;
    if (array) return array;
    const reading = this.readArray(stored);
    this.loaded.set(name, reading);
    try {
      this.loaded.set(name, new WeakRef(await reading));
    } catch (error) {
      this.loaded.delete(name);
      throw error;
    }
    return reading;
  }

  private async readArray(stored: StoredArray): Promise<TypedArray> {
    const type: new (buffer: SharedArrayBuffer) => TypedArray = ARRAY_TYPES[stored.type];
    const array = new type(new SharedArrayBuffer(stored.bytes));
    for (const [i, digest] of stored.pieces.entries())
      bytesIn(array).set(await this.blobs.readPiece(digest), i * PIECE_BYTES);
    this.stored.set(array, stored);
    return array;
  }
}
