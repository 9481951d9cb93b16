/** What NRRD and NIfTI share: the checks of the grid, and the voxels. */
import { cross, dot } from '../point.js';
import { checkClaim, checkLimit, damaged, isPadding } from './bytes.js';
import { FileError, type Image } from './contents.js';
import { decode, type Scalar } from './scalars.js';

export type Grid = Pick<Image, 'sizes' | 'origin' | 'steps'>;

/** Bytes that may follow the voxels. */
export const MOST_PADDING = 4096;

export const voxelCount = ({ sizes }: Grid): number => sizes[0] * sizes[1] * sizes[2];

export const alongAxes = (spacings: readonly number[]): number[][] =>
  spacings.map((spacing, axis) => [0, 1, 2].map((other) => (other === axis ? spacing : 0)));

export function checkSizes(sizes: readonly number[]): void {
  if (!sizes.every((size) => Number.isSafeInteger(size) && size > 0))
    throw damaged(`its sizes are ${sizes.join(' × ')}`);
  if (sizes.length > 3)
    throw new FileError(
      `the image has ${sizes.join(' × ')} values, so more than one for each voxel. Save one volume or channel of it`,
    );
  if (sizes.length < 3 || sizes.includes(1))
    throw new FileError(
      `the image is flat, with ${sizes.join(' × ') || 'no'} voxels. Give a volume with at least two along each of three axes`,
    );
}

export function checkGrid(grid: Grid): void {
  const { origin, steps } = grid;
  const [a, b, c] = steps.map((step) => step.map((entry) => entry / Math.hypot(...step)));
  const volume = dot(a, cross(b, c));
  const listed = (vector: readonly number[]): string => `(${vector.join(', ')})`;
  if (!origin.every(Number.isFinite))
    throw new FileError(`the image's origin is ${listed(origin)}. Correct the header`);
  if (!(Math.abs(volume) > 1e-6))
    throw new FileError(
      `the steps between voxels, ${steps.map(listed).join(' ')}, span no volume. Correct the spacing in the header`,
    );
  checkLimit(4 * voxelCount(grid), `the ${grid.sizes.join(' × ')} voxels that it claims`);
}

/** The voxels with which `data` start. Only a little padding may follow, or the header would be wrong. */
export function binaryVoxels(data: Buffer, grid: Grid, type: Scalar, isLittle: boolean): ArrayLike<number> {
  const size = voxelCount(grid) * type.size;
  const what = `the ${grid.sizes.join(' × ')} voxels that it claims`;
  checkClaim(what, size, data.length);
  const rest = data.subarray(size);
  if (rest.length > Math.min(MOST_PADDING, size / grid.sizes[2] - 1) || !isPadding(rest))
    throw damaged(`${rest.length} bytes follow ${what}`);
  return decode(data.subarray(0, size), type, isLittle);
}

/** Checks the scaled values, and tells whether single precision holds them all. */
function fitsSingle(
  stored: ArrayLike<number>,
  [nx, ny]: readonly number[],
  slope: number,
  shift: number,
): boolean {
  let fits = true;
  for (let i = 0; i < stored.length; i++) {
    const value = slope * stored[i] + shift;
    if (!Number.isFinite(value)) {
      const voxel = [i % nx, Math.floor(i / nx) % ny, Math.floor(i / (nx * ny))];
      throw new FileError(
        `voxel (${voxel.join(', ')}), counted from 0, is ${value}. Replace it with a number`,
      );
    }
    if (Math.fround(value) !== value) fits = false;
  }
  return fits;
}

export function imageOf(grid: Grid, stored: ArrayLike<number>, slope = 1, shift = 0): Image {
  const isScaled = slope !== 1 || shift !== 0;
  const isSmallInteger = [Int8Array, Uint8Array, Int16Array, Uint16Array].some(
    (type) => stored instanceof type,
  );
  const isSingle = (isSmallInteger && !isScaled) || fitsSingle(stored, grid.sizes, slope, shift);
  if (!isSingle) checkLimit(8 * stored.length, 'the voxels in double precision');
  const Values = isSingle ? Float32Array : Float64Array;
  if (!isScaled)
    return { kind: 'image', ...grid, values: stored instanceof Values ? stored : new Values(stored) };
  const values = new Values(stored.length);
  for (let i = 0; i < values.length; i++) values[i] = slope * stored[i] + shift;
  return { kind: 'image', ...grid, values };
}
