/** A file's bytes, and unpacking within a bound. */
import { readFileSync, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { constants, gunzipSync, unzipSync } from 'node:zlib';
import { causeOf, messageOf } from '../../../graph/errors.js';
import { FileError } from './contents.js';

/** For a file, for what it unpacks to, and for the numbers made from it. */
const MOST_BYTES = 2 ** 31;
/** Deflate spends at least two bits on a run of 258 bytes. */
const BEST_RATIO = 1032;
const SAMPLE_BYTES = 2 ** 12;
const TOO_LARGE = 'the limit of 2 GiB. Crop or coarsen the data';

export const AGAIN = 'Copy or export the file again';

export const cutOff = (detail: string): FileError =>
  new FileError(`the file is cut off: ${detail}. ${AGAIN}`);
export const damaged = (detail: string): FileError =>
  new FileError(`the file is damaged: ${detail}. ${AGAIN}`);

/** Text from a file, made short and printable for a message. */
export const quote = (text: string): string =>
  `"${text.slice(0, 40).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, '\uFFFD')}${text.length > 40 ? '…' : ''}"`;

export function checkLimit(size: number, what: string): void {
  if (size >= MOST_BYTES)
    throw new FileError(`${what} would take ${(size / 2 ** 30).toPrecision(3)} GiB, past ${TOO_LARGE}`);
}

export function checkClaim(what: string, needed: number, held: number): void {
  if (needed > held)
    throw cutOff(`${what} need at least ${needed} bytes, but only ${Math.max(held, 0)} are left`);
}

/** Zeros, white space, and the end-of-file mark of DOS. */
export const isPadding = (bytes: Uint8Array): boolean =>
  bytes.every((byte) => byte === 0 || byte === 32 || byte === 26 || (byte >= 9 && byte <= 13));

let confinement: string | undefined;

/** For the rest of the process, whatever way a path takes to a reader. */
export function readOnlyBelow(folder: string): void {
  confinement = resolve(folder) + sep;
}

export function readBytes(path: string): Buffer {
  try {
    if (confinement !== undefined && !resolve(path).startsWith(confinement))
      throw new FileError('it did not come with the job, and a worker reads no other file');
    const status = statSync(path);
    if (!status.isFile() && !status.isDirectory())
      throw new FileError('it is a device or a pipe. Save the data to a file');
    checkLimit(status.size, 'the file');
    return readFileSync(path);
  } catch (error) {
    if (error instanceof FileError) throw error;
    throw new FileError(`${causeOf(error)}. Check the path`);
  }
}

function explained(unpack: () => Buffer, tooLarge: () => FileError): Buffer {
  try {
    return unpack();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    if (code === 'Z_BUF_ERROR') throw cutOff('its compressed data end too early');
    throw damaged(`its compressed data do not unpack (${messageOf(error)})`);
  }
}

const pastLimit = (): FileError => new FileError(`the file unpacks past ${TOO_LARGE}`);

const inflate = (packed: Buffer, most: number, tooLarge: () => FileError): Buffer =>
  explained(
    () => unzipSync(packed, { maxOutputLength: most, chunkSize: Math.min(most + 64, 2 ** 20) }),
    tooLarge,
  );

export const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8;

/** What the first few kilobytes of a gzip stream unpack to. */
export const unpackStart = (packed: Buffer): Buffer =>
  explained(
    () => gunzipSync(packed.subarray(0, SAMPLE_BYTES), { finishFlush: constants.Z_SYNC_FLUSH }),
    pastLimit,
  );

/** Unpacks a gzip stream of unknown size. */
export function unpackAll(packed: Buffer): Buffer {
  // The last four bytes state the size, but are arbitrary in a file that is cut off. So the start must agree.
  const stated = packed.length > SAMPLE_BYTES ? packed.readUInt32LE(packed.length - 4) : 0;
  const extrapolated = (unpackStart(packed).length * packed.length) / SAMPLE_BYTES;
  if (stated >= MOST_BYTES && extrapolated >= MOST_BYTES / 2) throw pastLimit();
  return inflate(packed, MOST_BYTES - 1, pastLimit);
}

/** Unpacks a gzip or zlib stream whose size a header claims, and stops `slack` bytes after that size. */
export function unpackClaimed(packed: Buffer, size: number, slack = 0): Buffer {
  checkLimit(size + slack, 'the unpacked data');
  checkClaim(`${size} unpacked bytes`, Math.floor(size / BEST_RATIO), packed.length);
  const bytes = inflate(packed, Math.max(size + slack, 1), () =>
    damaged(`its data unpack to more than the ${size} bytes that the header claims`),
  );
  if (bytes.length < size)
    throw cutOff(`its data unpack to ${bytes.length} bytes, but the header claims ${size}`);
  return bytes;
}
