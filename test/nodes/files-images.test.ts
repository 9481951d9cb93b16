import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { concat, type NumberType, readAs, refusal, SIZES } from '../fixtures/files.js';
import {
  type NiftiOptions,
  type NrrdOptions,
  nifti,
  nrrd,
  SMALL_VOLUME,
  type Volume,
} from '../fixtures/files-images.js';

const TYPES = Object.keys(SIZES) as NumberType[];
const volumeIn = (name: string, content: Uint8Array | string): Volume => {
  const { sizes, values, origin, steps } = readAs('image', name, content);
  return { sizes, values: [...values], origin, steps };
};
const withVoxel = (value: number): Volume => ({
  ...SMALL_VOLUME,
  values: SMALL_VOLUME.values.with(17, value),
});
const extreme = (type: NumberType): Volume =>
  withVoxel(type.startsWith('u') ? 2 ** Math.min(8 * SIZES[type], 52) - 1 : -128);
const diagonal = (a: number, b: number, c: number): number[][] => [
  [a, 0, 0],
  [0, b, 0],
  [0, 0, c],
];

describe('NRRD', () => {
  const withFields = (fields: NrrdOptions['fields']): Buffer => nrrd(SMALL_VOLUME, { fields });
  const edited = (from: string | RegExp, to: string, options?: NrrdOptions): Buffer =>
    Buffer.from(nrrd(SMALL_VOLUME, options).toString('latin1').replace(from, to), 'latin1');
  const unplaced = { space: undefined, 'space directions': undefined, 'space origin': undefined };

  test.each(TYPES)('reads %s in each encoding and byte order', (type) => {
    for (const encoding of ['raw', 'gzip', 'text'] as const)
      for (const isBig of [false, true])
        expect(volumeIn('a.nrrd', nrrd(extreme(type), { type, encoding, isBig }))).toEqual(extreme(type));
  });

  test.each([
    ['comments and keys', edited('\n', '\n# a: b\nSegment0_Name:=left: kidney\n')],
    ['CRLF', edited(/\n/g, '\r\n', { encoding: 'text' })],
    ['a name of a type with spaces', edited('uint16', 'Unsigned Short', { type: 'uint16' })],
    ['bytes without a byte order', nrrd(SMALL_VOLUME, { type: 'uint8', fields: { endian: undefined } })],
    ['spaces in vectors', withFields({ 'space origin': '( -1, 2.5, 10 )' })],
    ['skipped lines and bytes', edited('\n\n', '\nline skip: 1\nbyteskip: 3\n\nline\nabc')],
    ['voxels at the end', edited('\n\n', '\nbyte skip: -1\n\nanything')],
    [
      'an axis with one channel',
      edited(/dimension: 3(.*?)sizes:(.*?)directions:/s, 'dimension: 4$1sizes: 1$2directions: none'),
    ],
  ])('reads %s', (_, content) => expect(volumeIn('a.nrrd', content)).toEqual(SMALL_VOLUME));

  test.each([
    [{}, [0, 0, 0], diagonal(1, 1, 1)],
    [{ spacings: '2 -3 nan' }, [0, 0, 0], diagonal(2, -3, 1)],
    [{ spacings: '2 3 4', 'axis mins': '10 20 30' }, [11, 21.5, 32], diagonal(2, 3, 4)],
    [
      { 'axis mins': '0 0 0', 'axis maxs': '1 6 6', centerings: 'cell cell node' },
      [0.25, 1, 0],
      diagonal(0.5, 2, 2),
    ],
  ])('places the voxels by %j', (fields, origin, steps) => {
    expect(volumeIn('a.nrrd', withFields({ ...unplaced, ...fields }))).toMatchObject({ origin, steps });
  });

  test.each([
    [/^line 10: its voxels are in a second file/, withFields({ 'data file': 'a.raw' })],
    [/^line 10: "spacing: 1 1 1" is no field/, withFields({ spacing: '1 1 1' })],
    [/^line 10: "0,5" has a decimal comma/, withFields({ spacings: '0,5 1 1' })],
    [/^line 7: "\(0,5,0,0\)" is no vector/, withFields({ 'space origin': '(0,5,0,0)' })],
    [/^line 9: the encoding "bzip2"/, withFields({ encoding: 'bzip2' })],
    [/^line 2: the type "block"/, withFields({ type: 'block' })],
    [/^line 5: "sizes" has 2 entries/, withFields({ sizes: '4 6' })],
    [/kind "rgb-color"/, withFields({ kinds: 'RGB-color domain domain' })],
    [/lacks the field "endian"/, withFields({ endian: undefined })],
    [/flat, with 4 × 6 × 1/, withFields({ sizes: '4 6 1' })],
    [/more than one for each voxel/, withFields({ dimension: '4', sizes: '3 2 2 2' })],
    [/span no volume/, withFields({ 'space directions': '(1,0,0) (0,1,0) (1,1,0)' })],
    [/cut off: the 500 × 500 × 500 voxels/, withFields({ sizes: '500 500 500' })],
    [/48 bytes follow/, withFields({ sizes: '2 3 3' })],
    [/past the limit of 2 GiB/, withFields({ sizes: '9000 9000 9000' })],
    [/cut off: 1000000000 unpacked bytes need/, edited('2 3 4', '500 500 500', { encoding: 'gzip' })],
    [/cut off: the 125000000 voxels/, edited('2 3 4', '500 500 500', { encoding: 'text' })],
    [/^line 11: more than 18 voxels/, edited('2 3 4', '2 3 3', { encoding: 'text' })],
    [
      /unpack to more than the 192 bytes/,
      nrrd({ ...SMALL_VOLUME, values: new Float64Array(1e5) }, { encoding: 'gzip' }),
    ],
    [/voxel \(1, 2, 2\), counted from 0, is NaN/, nrrd(withVoxel(Number.NaN), { encoding: 'text' })],
  ])('refuses with %s', (message, content) => expect(refusal('a.nrrd', content)).toMatch(message));
});

describe.each([1, 2] as const)('NIfTI %i', (version) => {
  const write = (volume: Volume, options?: NiftiOptions): Buffer => nifti(volume, { version, ...options });

  test.each(TYPES)('reads %s in each byte order, gzipped or not', (type) => {
    for (const isBig of [false, true]) {
      const bytes = write(extreme(type), { type, isBig });
      expect(volumeIn('a.nii', bytes)).toEqual(extreme(type));
      expect(volumeIn('a.nii.gz', gzipSync(bytes))).toEqual(extreme(type));
    }
  });

  test.each([
    [
      'a third of a turn about the diagonal',
      [0.5, 0.5, 0.5],
      1,
      [
        [0, 2, 0],
        [0, 0, 3],
        [4, 0, 0],
      ],
    ],
    [
      'a quarter turn and a reflection',
      [0, 0, Math.SQRT1_2],
      -1,
      [
        [0, 2, 0],
        [-3, 0, 0],
        [0, 0, -4],
      ],
    ],
    [
      'a half turn',
      [Math.SQRT1_2, Math.SQRT1_2, 0],
      1,
      [
        [0, 2, 0],
        [3, 0, 0],
        [0, 0, -4],
      ],
    ],
    ['a qfac of 0', [0, 0, 0], 0, diagonal(2, 3, 4)],
  ])('reads a qform with %s', (_, quaternion, qfac, steps) => {
    const read = volumeIn(
      'a.nii',
      write({ ...SMALL_VOLUME, steps }, { sform: false, qform: { quaternion, qfac } }),
    );
    expect(read.origin).toEqual(SMALL_VOLUME.origin);
    for (const [i, entry] of steps.flat().entries()) expect(read.steps.flat()[i]).toBeCloseTo(entry, 6);
  });

  test('the sform goes before the qform, and the spacings serve without either', () => {
    expect(volumeIn('a.nii', write(SMALL_VOLUME, { qform: { quaternion: [1, 0, 0], qfac: 1 } }))).toEqual(
      SMALL_VOLUME,
    );
    const steps = diagonal(2, 3, 4);
    expect(volumeIn('a.nii', write({ ...SMALL_VOLUME, steps }, { sform: false }))).toMatchObject({
      origin: [0, 0, 0],
      steps,
    });
  });

  test.each([
    [-0.5, 3, -0.5 * 6 + 3],
    [0, 3, 6],
    [Number.NaN, Number.NaN, 6],
  ])('the slope %d and the intercept %d turn 6 into %d', (slope, intercept, value) => {
    expect(volumeIn('a.nii', write(SMALL_VOLUME, { type: 'int16', slope, intercept })).values[1]).toBe(value);
  });

  test('trailing dimensions of size 1 are dropped', () => {
    expect(volumeIn('a.nii', write({ ...SMALL_VOLUME, sizes: [2, 3, 4, 1, 1] }))).toEqual(SMALL_VOLUME);
  });

  const sized = (...sizes: number[]): Buffer => write({ ...SMALL_VOLUME, sizes });
  const long = Buffer.alloc(2 ** 20);
  test.each([
    [/more than one for each voxel/, sized(2, 2, 2, 3)],
    [/flat, with 4 × 6 voxels/, sized(4, 6)],
    [/sizes are 2 × -3 × 4/, sized(2, -3, 4)],
    [/cut off: the 500 × 500 × 500 voxels/, sized(500, 500, 500)],
    [/past the limit of 2 GiB/, gzipSync(concat([sized(2000, 2000, 2000), long]))],
    [/unpack to more than/, gzipSync(concat([sized(2, 3, 4), long]))],
    [/second file/, Buffer.from(sized(2, 3, 4).toString('latin1').replace('n+', 'ni'), 'latin1')],
    [/span no volume/, write({ ...SMALL_VOLUME, steps: diagonal(1, 0, 1) })],
    [/voxel \(1, 2, 2\), counted from 0, is -Infinity/, write(withVoxel(-Infinity))],
  ])('refuses with %s', (message, content) => expect(refusal('a.nii', content)).toMatch(message));
});

test.each([
  ['uint8', 255, Float32Array],
  ['int32', 2 ** 24, Float32Array],
  ['int32', 2 ** 24 + 1, Float64Array],
  ['double', 0.5, Float32Array],
  ['double', 0.1, Float64Array],
] as const)('%s with the value %d loses no precision and wastes none', (type, value, Values) => {
  const { values } = readAs('image', 'a.nrrd', nrrd(withVoxel(value), { type }));
  expect(values).toBeInstanceOf(Values);
  expect(values[17]).toBe(value);
});
