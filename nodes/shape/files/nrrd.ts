/** NRRD, with header and voxels in one file. */
import { cutOff, damaged, quote, unpackClaimed } from './bytes.js';
import { FileError, type Image } from './contents.js';
import { Cursor, notANumber, parseNumber } from './cursor.js';
import {
  alongAxes,
  binaryVoxels,
  checkGrid,
  checkSizes,
  type Grid,
  imageOf,
  MOST_PADDING,
  voxelCount,
} from './image.js';
import { type Scalar, SCALARS, scalarsNamed } from './scalars.js';

const TYPES = scalarsNamed({
  Int8: 'signed char, int8, int8_t',
  UInt8: 'uchar, unsigned char, uint8, uint8_t',
  Int16: 'short, short int, signed short, signed short int, int16, int16_t',
  UInt16: 'ushort, unsigned short, unsigned short int, uint16, uint16_t',
  Int32: 'int, signed int, int32, int32_t',
  UInt32: 'uint, unsigned int, uint32, uint32_t',
  Int64: 'longlong, long long, long long int, signed long long, signed long long int, int64, int64_t',
  UInt64: 'ulonglong, unsigned long long, unsigned long long int, uint64, uint64_t',
  Float32: 'float',
  Float64: 'double',
});
/** All fields of the format, without their spaces. A misspelt one would otherwise move the image in silence. */
const FIELDS = new Set(
  `dimension type sizes encoding endian lineskip byteskip datafile blocksize content number min max oldmin oldmax
  sampleunits space spacedimension spaceunits spaceorigin spacedirections measurementframe spacings thicknesses
  axismins axismaxs centers labels units kinds`.split(/\s+/),
);
const SPATIAL_KINDS = new Set(['domain', 'space', 'none', '???']);

const keyOf = (name: string): string =>
  name.toLowerCase().replaceAll(' ', '').replace('centerings', 'centers');

class Header {
  private readonly fields = new Map<string, { value: string; at: number }>();

  /** Leaves the cursor after the blank line that ends the header. */
  constructor(private readonly cursor: Cursor) {
    if (!/^NRRD000\d$/.test(cursor.line())) throw damaged('it does not start with a line such as "NRRD0004"');
    for (;;) {
      const { at } = cursor;
      const line = cursor.line();
      if (/^data ?file:/i.test(line))
        throw cursor.error('its voxels are in a second file. Save the image as one .nrrd file', at);
      if (cursor.at === cursor.bytes.length) throw cutOff('no voxels follow its header');
      if (line === '') return;
      if (line.startsWith('#') || line.includes(':=')) continue;
      const [, name = '', value] = /^([^:]*):\s*(.*)$/s.exec(line) ?? [];
      if (!FIELDS.has(keyOf(name)))
        throw cursor.error(`${quote(line)} is no field of NRRD. Correct it, or export the file again`, at);
      if (this.fields.has(keyOf(name))) throw cursor.error(`${quote(name)} is given twice. Remove one`, at);
      this.fields.set(keyOf(name), { value: value.toLowerCase(), at });
    }
  }

  error(name: string, message: string): FileError {
    return this.cursor.error(message, this.fields.get(keyOf(name))?.at);
  }

  has(name: string): boolean {
    return this.fields.has(keyOf(name));
  }

  text(name: string): string {
    const field = this.fields.get(keyOf(name));
    if (!field) throw new FileError(`its header lacks the field "${name}". Add it, or export the file again`);
    return field.value;
  }

  /** Words, or vectors in parentheses. */
  entries(name: string, count: number): string[] {
    const entries = this.text(name).match(/\([^()]*\)|\S+/g) ?? [];
    if (entries.length !== count)
      throw this.error(name, `"${name}" has ${entries.length} entries. Give it ${count}`);
    return entries;
  }

  numbers(name: string, count: number): number[] {
    return this.entries(name, count).map((word) => this.number(name, word));
  }

  vector(name: string, entry: string): number[] {
    const words = /^\((.*)\)$/.exec(entry)?.[1].split(',') ?? [];
    if (words.length !== 3)
      throw this.error(name, `${quote(entry)} is no vector in space. Write three numbers, as in (0.5,0,0)`);
    return words.map((word) => this.number(name, word.trim()));
  }

  /** A count that is 0 unless given. */
  skipCount(name: string, lowest: number): number {
    const [count] = this.has(name) ? this.numbers(name, 1) : [0];
    if (!Number.isSafeInteger(count) || count < lowest)
      throw this.error(name, `"${name}" cannot be ${count}. Correct it`);
    return count;
  }

  private number(name: string, word: string): number {
    const value = parseNumber(word);
    if (value === undefined) throw this.error(name, notANumber(word));
    return value;
  }
}

function readGrid(header: Header): Grid {
  const [rank] = header.numbers('dimension', 1);
  const allSizes = header.numbers('sizes', rank);
  const axes = [...allSizes.keys()].filter((axis) => rank <= 3 || allSizes[axis] !== 1);
  const ofAxes = <Entry>(entries: readonly Entry[]): Entry[] => axes.map((axis) => entries[axis]);
  const words = (name: string): string[] => (header.has(name) ? ofAxes(header.entries(name, rank)) : []);
  const numbers = (name: string): number[] =>
    header.has(name) ? ofAxes(header.numbers(name, rank)) : axes.map(() => Number.NaN);

  const sizes = ofAxes(allSizes);
  checkSizes(sizes);
  const kind = words('kinds').find((word) => !SPATIAL_KINDS.has(word));
  if (kind)
    throw header.error(
      'kinds',
      `an axis is of the kind ${quote(kind)}. Give a volume with three axes in space`,
    );

  // "axis mins" and "axis maxs" bound the voxels' cells, unless the samples are said to be nodes.
  const [mins, maxs, centers] = [numbers('axis mins'), numbers('axis maxs'), words('centers')];
  const margins = sizes.map((_, axis) => (centers[axis] === 'node' ? 0 : 0.5));
  const spacings = numbers('spacings').map((given, axis) => {
    const spanned = (maxs[axis] - mins[axis]) / (sizes[axis] - 1 + 2 * margins[axis]);
    return [given, spanned].find((spacing) => !Number.isNaN(spacing)) ?? 1;
  });
  const steps = header.has('space directions')
    ? words('space directions').map((entry) => header.vector('space directions', entry))
    : alongAxes(spacings);
  const origin = header.has('space origin')
    ? header.vector('space origin', header.text('space origin'))
    : mins.map((min, axis) => (Number.isNaN(min) ? 0 : min + margins[axis] * steps[axis][axis]));
  return { sizes, origin, steps };
}

function textVoxels(cursor: Cursor, count: number): Float64Array {
  cursor.claim(count, 'voxels', [SCALARS.Float64]);
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) values[i] = cursor.number();
  if (cursor.hasMore())
    throw cursor.error(`more than ${count} voxels follow the header. Correct its "sizes"`);
  const step = (back: number): number => Math.abs(values[count - back] - values[count - back - 1]);
  if (cursor.endsAbruptly() && step(1) > 3 * Math.max(step(2), step(3), step(4))) throw cursor.abruptEnd();
  return values;
}

function isLittleEndian(header: Header, type: Scalar): boolean {
  const endian = type.size > 1 ? header.text('endian') : 'little';
  if (endian !== 'little' && endian !== 'big')
    throw header.error('endian', `"endian" is ${quote(endian)}. Write "little" or "big"`);
  return endian === 'little';
}

function readVoxels(cursor: Cursor, header: Header, grid: Grid): ArrayLike<number> {
  const type = TYPES.get(header.text('type'));
  if (!type)
    throw header.error(
      'type',
      `the type ${quote(header.text('type'))} is not read. Save the voxels as numbers`,
    );
  for (let left = header.skipCount('line skip', 0); left > 0 && cursor.at < cursor.bytes.length; left--)
    cursor.skipLine();
  const encoding = header.text('encoding');
  const size = voxelCount(grid) * type.size;
  // A skip of -1 puts the voxels at the end of the file.
  const skip = header.skipCount('byte skip', encoding === 'raw' ? -1 : 0);
  if (['text', 'txt', 'ascii'].includes(encoding)) {
    cursor.at = Math.min(cursor.at + skip, cursor.bytes.length);
    return textVoxels(cursor, voxelCount(grid));
  }
  if (!['raw', 'gzip', 'gz'].includes(encoding))
    throw header.error(
      'encoding',
      `the encoding ${quote(encoding)} is not read. Save the image as raw, gzip or text`,
    );
  const rest = cursor.bytes.subarray(cursor.at);
  const data = encoding === 'raw' ? rest : unpackClaimed(rest, skip + size, MOST_PADDING);
  return binaryVoxels(data.subarray(skip < 0 ? -size : skip), grid, type, isLittleEndian(header, type));
}

export function readNrrd(bytes: Buffer): Image {
  const cursor = new Cursor(bytes);
  const header = new Header(cursor);
  const grid = readGrid(header);
  checkGrid(grid);
  return imageOf(grid, readVoxels(cursor, header, grid));
}
