/** NIfTI 1 and 2, with header and voxels in one file. */
import { cutOff, damaged, unpackClaimed, unpackStart } from './bytes.js';
import { FileError, type Image } from './contents.js';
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
import { type Scalar, SCALARS, viewOf } from './scalars.js';

const { Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float32, Float64 } = SCALARS;

/** The type and offset of each field, in the first version and in the second. */
const FIELDS = {
  dim: [Int16, 40, Int64, 16],
  datatype: [Int16, 70, Int16, 12],
  pixdim: [Float32, 76, Float64, 104],
  voxOffset: [Float32, 108, Int64, 168],
  /** scl_slope and scl_inter. */
  scaling: [Float32, 112, Float64, 176],
  /** qform_code and sform_code. */
  codes: [Int16, 252, Int32, 344],
  /** quatern_b, _c and _d, then qoffset_x, _y and _z. */
  qform: [Float32, 256, Float64, 352],
  /** srow_x, _y and _z, with four entries each. */
  sform: [Float32, 280, Float64, 400],
} as const;
const VERSIONS = [
  { size: 348, magicAt: 344 },
  { size: 540, magicAt: 4 },
];
const TYPES: Readonly<Record<number, Scalar | undefined>> = {
  2: UInt8,
  4: Int16,
  8: Int32,
  16: Float32,
  64: Float64,
  256: Int8,
  512: UInt16,
  768: UInt32,
  1024: Int64,
  1280: UInt64,
};

type Fields = (name: keyof typeof FIELDS, count: number) => number[];

interface Header {
  readonly grid: Grid;
  readonly type: Scalar;
  readonly isLittle: boolean;
  readonly start: number;
  readonly scaling: readonly number[];
}

/** A header starts with its own size, in either byte order. */
const versionOf = (bytes: Buffer): number =>
  VERSIONS.findIndex(
    ({ size }) => bytes.length >= 4 && [bytes.readInt32LE(0), bytes.readInt32BE(0)].includes(size),
  );

export const isNifti = (bytes: Buffer): boolean => versionOf(bytes) >= 0;

/** The columns of the rotation by the unit quaternion (a, b, c, d), of which the file leaves out a ≥ 0. */
function rotation(stored: readonly number[]): number[][] {
  const length = Math.hypot(...stored);
  if (length > 1.001) throw damaged('the quaternion of its qform is longer than 1');
  // Near a half turn, a would be the square root of the rounding error of single precision.
  const isHalfTurn = 1 - length ** 2 < 1e-7;
  const a = isHalfTurn ? 0 : Math.sqrt(1 - length ** 2);
  const [b, c, d] = stored.map((entry) => (isHalfTurn ? entry / length : entry));
  return [
    [a * a + b * b - c * c - d * d, 2 * (b * c + a * d), 2 * (b * d - a * c)],
    [2 * (b * c - a * d), a * a + c * c - b * b - d * d, 2 * (c * d + a * b)],
    [2 * (b * d + a * c), 2 * (c * d - a * b), a * a + d * d - b * b - c * c],
  ];
}

function placement(fields: Fields): Omit<Grid, 'sizes'> {
  const [qformCode, sformCode] = fields('codes', 2);
  if (sformCode > 0) {
    const rows = fields('sform', 12);
    const column = (j: number): number[] => [rows[j], rows[4 + j], rows[8 + j]];
    return { origin: column(3), steps: [0, 1, 2].map(column) };
  }
  const [qfac, ...spacings] = fields('pixdim', 4);
  if (qformCode <= 0) return { origin: [0, 0, 0], steps: alongAxes(spacings) };
  const qform = fields('qform', 6);
  const lengths = spacings.map((spacing, axis) => Math.abs(spacing) * (axis === 2 && qfac < 0 ? -1 : 1));
  const steps = rotation(qform.slice(0, 3)).map((column, axis) =>
    column.map((entry) => entry * lengths[axis]),
  );
  return { origin: qform.slice(3), steps };
}

function readHeader(bytes: Buffer): Header {
  const version = versionOf(bytes);
  if (version < 0) throw damaged('it does not start with a NIfTI header');
  const { size, magicAt } = VERSIONS[version];
  if (bytes.length < size) throw cutOff('it ends inside its header');
  if (bytes.toString('latin1', magicAt, magicAt + 3) !== `n+${version + 1}`)
    throw new FileError('it is a header whose voxels are in a second file. Save the image as one .nii file');
  const [view, isLittle] = [viewOf(bytes), bytes.readInt32LE(0) === size];
  const fields: Fields = (name, count) => {
    const [first, firstAt, second, secondAt] = FIELDS[name];
    const [type, at] = version === 0 ? [first, firstAt] : [second, secondAt];
    return Array.from({ length: count }, (_, i) => type.read(view, at + i * type.size, isLittle));
  };

  const [rank, ...dimensions] = fields('dim', 8);
  if (rank < 1 || rank > 7) throw damaged(`it claims ${rank} dimensions`);
  const sizes = dimensions.slice(0, rank);
  while (sizes.length > 3 && sizes.at(-1) === 1) sizes.pop();
  checkSizes(sizes);
  const grid = { sizes, ...placement(fields) };
  checkGrid(grid);

  const [datatype] = fields('datatype', 1);
  const type = TYPES[datatype];
  if (!type)
    throw new FileError(
      `its voxels have the type ${datatype}, which is not read. Save one real number for each`,
    );
  const [offset] = fields('voxOffset', 1);
  if (!Number.isSafeInteger(offset) || (offset !== 0 && offset < size))
    throw damaged(`its voxels are said to start at byte ${offset}`);
  const [slope, shift] = fields('scaling', 2);
  const scaling = slope === 0 || !Number.isFinite(slope) ? [1, 0] : [slope, shift || 0];
  return { grid, type, isLittle, start: offset || size + 4, scaling };
}

export function readNifti(bytes: Buffer): Image {
  const { grid, type, isLittle, start, scaling } = readHeader(bytes);
  return imageOf(grid, binaryVoxels(bytes.subarray(start), grid, type, isLittle), ...scaling);
}

/** Unpacks no more than the header claims. */
export function unpackNifti(packed: Buffer): Buffer {
  const { grid, type, start } = readHeader(unpackStart(packed));
  return unpackClaimed(packed, start + voxelCount(grid) * type.size, MOST_PADDING);
}
