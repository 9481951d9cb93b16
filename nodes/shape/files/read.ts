/** Reads a file in any of the formats. */
import { isGzip, readBytes, unpackAll, unpackStart } from './bytes.js';
import type { Contents } from './contents.js';
import { type Format, identify } from './identify.js';
import { readMsh } from './msh.js';
import { readNifti, unpackNifti } from './nifti.js';
import { readNrrd } from './nrrd.js';
import { readObj } from './obj.js';
import { readPly } from './ply.js';
import { hasSizeOfBinaryStl, readStl } from './stl.js';
import { readVtu } from './vtu.js';

const READERS: Readonly<Record<Format, (bytes: Buffer) => Contents>> = {
  stl: readStl,
  obj: readObj,
  ply: readPly,
  nrrd: readNrrd,
  nii: readNifti,
  vtu: readVtu,
  msh: readMsh,
};

/** Text with a byte-order mark becomes UTF-8 without one. */
function withoutMark(bytes: Buffer): Buffer {
  if (hasSizeOfBinaryStl(bytes)) return bytes;
  const mark = bytes.toString('hex', 0, 3);
  if (mark === 'efbbbf') return bytes.subarray(3);
  if (!mark.startsWith('fffe') && !mark.startsWith('feff')) return bytes;
  const decoder = new TextDecoder(mark.startsWith('fffe') ? 'utf-16le' : 'utf-16be');
  const parts: Buffer[] = [];
  // In slices, because the whole may be longer than a string can be.
  for (let at = 0, slice = 2 ** 24; at < bytes.length; at += slice)
    parts.push(Buffer.from(decoder.decode(bytes.subarray(at, at + slice), { stream: true })));
  return Buffer.concat(parts);
}

function unpacked(path: string, bytes: Buffer): Buffer {
  if (!isGzip(bytes)) return bytes;
  const start = withoutMark(unpackStart(bytes));
  const isNifti = start.length > 1024 && identify(path, start) === 'nii';
  return isNifti ? unpackNifti(bytes) : unpackAll(bytes);
}

/** Of the path, only the extension counts. */
export function parseContents(path: string, stored: Buffer): Contents {
  const bytes = withoutMark(unpacked(path, stored));
  return READERS[identify(path, bytes)](bytes);
}

/** Throws a FileError for every kind of bad file. */
export const readContents = (path: string): Contents => parseContents(path, readBytes(path));
