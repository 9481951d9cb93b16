/** What holds for files of every format. */
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FileError } from '../../nodes/shape/files/contents.js';
import { parseContents, readContents } from '../../nodes/shape/files/read.js';
import { concat, OCTAHEDRON, obj, pack, refusal } from '../fixtures/files.js';
import { nifti, SMALL_VOLUME } from '../fixtures/files-images.js';
import { attempt, isSound, SAMPLES } from '../fixtures/files-samples.js';
import { folderWith } from '../fixtures/workspace.js';

describe.each(SAMPLES)('%s', (name, bytes) => {
  const [whole, packed] = [parseContents(name, bytes), gzipSync(bytes)];

  test('may be gzipped, and named in capitals', () => {
    const other = `${name}.gz`.toUpperCase();
    expect(readContents(join(folderWith({ [other]: packed }), other))).toEqual(whole);
  });

  test('is refused under the name of another format', () => {
    const extension = name.split('.')[1];
    for (const other of ['stl', 'obj', 'ply', 'nrrd', 'nii', 'vtu', 'msh', 'dat'].filter(
      (entry) => entry !== extension,
    ))
      expect(refusal(`a.${other}`, bytes)).toContain(`Rename it to end in .${extension}`);
  });

  test('is refused or whole when cut off anywhere', () => {
    for (let length = 0; length < bytes.length; length++) {
      const read = attempt(name, bytes.subarray(0, length));
      // Nothing marks the end of these formats, so a cut between lines or sections leaves a valid file.
      const isBetween = name.endsWith('obj')
        ? bytes.subarray(length - 1, length + 1).includes('\n')
        : /\$EndElements\n?$/.test(bytes.toString('latin1', 0, length));
      if (read && !isBetween) expect(read, `${length} bytes`).toEqual(whole);
    }
    for (let length = 0; length < packed.length; length++)
      expect(attempt(name, packed.subarray(0, length))).toBeUndefined();
  });

  test('is refused or sound when bytes change', () => {
    const words = ['-1', '0', '99999999999', '1e400', 'nan', '\n', ' ', '"', '<', '\xff\xff\xff\x7f', ''];
    const insert = fc.oneof(
      fc.uint8Array({ maxLength: 4 }),
      fc.constantFrom(...words.map((word) => Buffer.from(word, 'latin1'))),
    );
    const edit = fc.tuple(fc.noBias(fc.nat(bytes.length)), insert, fc.option(fc.nat(8), { freq: 2 }));
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
        const changed = edits.reduce(
          (old, [at, added, removed]) =>
            concat([old.subarray(0, at), added, old.subarray(at + (removed ?? added.length))]),
          bytes,
        );
        const read = attempt(name, changed);
        return !read || isSound(read);
      }),
      { numRuns: 500 },
    );
  });
});

test.each([
  ['a.stl', /empty/, ''],
  ['a.obj', /empty/, '\uFEFF \r\n'],
  ['a.nii.gz', /empty/, gzipSync('')],
  ['a.stl', /an HTML page/, '\n<!DOCTYPE html>\n<html lang="en"></html>'],
  [
    'a.vtu',
    /Git LFS pointer.*git lfs pull/,
    'version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 5\n',
  ],
  ['a.obj', /archive/, 'PK\x03\x04\x14\0'],
  ['a.vtu', /legacy/, '# vtk DataFile Version 3.0\n'],
  ['a.nii', /DICOM/, concat([Buffer.alloc(128), 'DICM'])],
  ['a.ply', /starts with "404: Not Found", which is not PLY/, '404: Not Found'],
  ['a.stl', /^line 1: expected "solid", but found "404:"/, '404: Not Found'],
  ['a.ply', /starts with "\uFFFD\[2J"/, '\x1b[2J'],
  ['a.3ds', /".3ds" is not known. Convert it to one of .stl/, 'MM'],
  ['a.nhdr', /two files.*one .nrrd file/, 'NRRD0004\n'],
  ['a.hdr', /two files.*one .nii file/, nifti(SMALL_VOLUME)],
  ['a.img.gz', /two files.*one .nii file/, gzipSync('voxels')],
  ['a.obj.gz', /cut off: its compressed data end/, gzipSync(obj(OCTAHEDRON)).subarray(0, 50)],
  ['a.obj.gz', /damaged: its compressed data/, gzipSync(obj(OCTAHEDRON)).fill(0, 30, 40)],
])('%s is refused with %s', (name, message, content) => expect(refusal(name, content)).toMatch(message));

test('a missing file, a folder and a file past the limit are refused', () => {
  const folder = folderWith({ 'large.stl': '' });
  truncateSync(join(folder, 'large.stl'), 2 ** 31);
  expect(() => readContents(join(folder, 'a.stl'))).toThrow(
    new FileError('there is no such file. Check the path'),
  );
  expect(() => readContents(folder)).toThrow(/it is a folder/);
  expect(() => readContents(join(folder, 'large.stl'))).toThrow(/past the limit of 2 GiB/);
});

test('a gzip stream that states a size past the limit is not unpacked', () => {
  const start = gzipSync(Buffer.alloc(2 ** 23));
  const packed = concat([start, Buffer.alloc(3 * 2 ** 20), pack('uint32', [3 * 2 ** 30])]);
  expect(refusal('a.stl.gz', packed)).toMatch(/unpacks past the limit of 2 GiB/);
});
