/** From an image to a level set, or to data. */
import { hullOf } from '../../numerics/sampled/box-tree.js';
import type { Solid } from '../../numerics/sampled/distance.js';
import { blur, cropped, forEachCrossing, type Grid, stridesOf } from '../../numerics/sampled/grid.js';
import { endsOf, fitSpline, type Spline, SplineReader } from '../../numerics/sampled/spline.js';
import { surfaceNet } from '../../numerics/sampled/surface-nets.js';
import { FileError, type Image } from './files/contents.js';
import { cross, dot } from './point.js';
import type { Sampled } from './sampled.js';
import { type Box, boxAround, MARGIN, describePoint, sidesOf, widen } from './shape.js';
import { solidOfMesh } from './solid.js';
import { rangeOf, thresholdOf } from './threshold.js';

/** The deviation, in voxels, of the Gaussian that takes the steps out of a mask. */
const MASK_SMOOTHING = 1.2;

const MOST_CROSSINGS = 10_000_000;

type Frame = Pick<Image, 'origin' | 'steps'>;

const toWorld = ({ origin, steps: [a, b, c] }: Frame, i: number, j: number, k: number): number[] =>
  origin.map((x, axis) => x + i * a[axis] + j * b[axis] + k * c[axis]);

const voxelVolume = ({ steps: [a, b, c] }: Frame): number => dot(cross(b, c), a);

const toGridOf = (frame: Frame): number[][] =>
  [1, 2, 0].map((i) => cross(frame.steps[i], frame.steps[(i + 1) % 3]).map((x) => x / voxelVolume(frame)));

const extentOf = (image: Image): Box =>
  boxAround(
    hullOf(
      [0, 1, 2, 3, 4, 5, 6, 7].flatMap((corner) => {
        const [i, j, k] = image.sizes.map((size, axis) => ((corner >> axis) & 1) * (size - 1));
        return toWorld(image, i, j, k);
      }),
    ),
  );

/** An image whose neighbours jump is interpolated linearly, since a cubic would overshoot. */
export function imageData(image: Image): Sampled {
  const { sizes, values, origin } = image;
  const [least, most] = rangeOf(values);
  const jumps = stridesOf(sizes).some((stride, axis) => {
    for (let at = stride; at + stride < values.length; at++) {
      if (Math.abs(values[at - stride] - 2 * values[at] + values[at + stride]) <= 0.1 * (most - least))
        continue;
      if ((Math.floor(at / stride) + 1) % sizes[axis] > 1) return true;
    }
    return false;
  });
  return { table: fitSpline(image, jumps ? 1 : 3), placement: { origin, toGrid: toGridOf(image) } };
}

/** The grid coordinates of all points at which the level is crossed, three each. */
function crossingsOf(grid: Grid, level: number): number[] {
  const points: number[] = [];
  forEachCrossing(grid, level, (i, j, k) => {
    if (points.push(i, j, k) > 3 * MOST_CROSSINGS)
      throw new FileError(
        `its surface passes between more than ${MOST_CROSSINGS.toLocaleString('en')} pairs of voxels. If that is noise, choose another "level". Otherwise crop the image.`,
      );
  });
  return points;
}

/**
 * The median slope on the surface, and whether the function levels off within a coarse cell of it, as a scan does.
 * Polynomials could not follow that. `size` is the surface's, in voxels.
 */
function profileOf(
  spline: Spline,
  crossings: readonly number[],
  size: number,
): { slope: number; levelsOff: boolean } {
  const [reader, ends] = [new SplineReader(spline), endsOf(spline)];
  const [slopes, shares]: number[][] = [[], []];
  for (let at = 0; at < crossings.length; at += 3 * Math.ceil(crossings.length / 3000)) {
    const point = crossings.slice(at, at + 3);
    reader.at(point[0], point[1], point[2]);
    const gradient = reader.results.slice(1, 4);
    const slope = Math.hypot(...gradient);
    const shareAt = (reach: number): number => {
      const [i, j, k] = point.map((u, axis) =>
        Math.max(0, Math.min(ends[axis], u + (reach * gradient[axis]) / slope)),
      );
      reader.at(i, j, k);
      return reader.results[0] / (reach * slope) || 0;
    };
    slopes.push(slope);
    shares.push(Math.max(shareAt(size / 16), shareAt(-size / 16)));
  }
  const median = (list: readonly number[]): number => list.toSorted((a, b) => a - b)[list.length >> 1];
  return { slope: median(slopes), levelsOff: median(shares) < 0.7 };
}

/** The distance to a triangulation of the zero set, which is closed at the image's edge. A cavity needs no closing. */
function redistanced(part: Image, spline: Spline, isCavity: boolean): Solid {
  const { vertices, cells } = surfaceNet(
    isCavity
      ? cropped(part, [0, 0, 0], part.sizes, (value) => (value < 0 ? -value : -value || -Number.MIN_VALUE))
      : part,
    spline,
  );
  for (let at = 0; at < vertices.length; at += 3)
    vertices.set(toWorld(part, vertices[at], vertices[at + 1], vertices[at + 2]), at);
  // A mirrored frame turns the triangles over.
  if (voxelVolume(part) < 0) cells.reverse();
  return solidOfMesh({ vertices, cells });
}

export interface ImageOptions {
  readonly level?: number;
  readonly smooth?: number;
}

/**
 * The first voxel and the sizes of a part that holds the `hull` with a margin. If that reaches the image's edge, the
 * surface may get a cap, so no inside is cut off.
 */
function windowOf(
  image: Image,
  hull: ArrayLike<number>,
  margin: number,
  isInside: (value: number) => boolean,
): { first: number[]; sizes: number[] } {
  const { sizes, values } = image;
  const starts = sizes.map((_, axis) => Math.max(0, Math.floor(hull[axis] - margin)));
  const ends = sizes.map((size, axis) => Math.min(size, Math.ceil(hull[3 + axis] + margin)));
  if (sizes.some((size, axis) => starts[axis] === 0 || ends[axis] === size)) {
    // What lies beyond one side of the hull is all inside or all outside.
    if (isInside(values[0])) starts.fill(0);
    if (isInside(values[values.length - 1])) ends.splice(0, 3, ...sizes);
  }
  return { first: starts, sizes: ends.map((end, axis) => end - starts[axis]) };
}

/** The part of the image around the surface, negative inside. */
function levelsetPart(
  image: Image,
  options: ImageOptions,
  warn: (message: string) => void,
): { part: Image; isMask: boolean } {
  const { level, insideSign, isMask } = thresholdOf(image, options.level, warn);
  const sigma = options.smooth ?? (isMask ? MASK_SMOOTHING : 0);
  const hull = hullOf(crossingsOf(image, level));
  // The margin holds the blur, and the cells of a coarse mesh.
  const margin = 4 * sigma + (isMask ? 4 : 12 + Math.max(...sidesOf(boxAround(hull))) / 4);
  const levelsetAt = (value: number): number =>
    insideSign * (isMask ? Math.sign(level - value) : level - value);
  const { first, sizes } = windowOf(image, hull, margin, (value) => levelsetAt(value) < 0);
  const grid = cropped(image, first, sizes, levelsetAt);
  if (sigma > 0) blur(grid, sigma);
  if (isMask && options.smooth === undefined)
    warn(
      `the image is a mask, whose steps were smoothed over ${sigma} voxels. Parts thinner than about 3 voxels shrink or vanish. Set "smooth" to change that. The inside is all ${insideSign > 0 ? 'above' : 'below'} ${level}.`,
    );
  return { part: { ...image, ...grid, origin: toWorld(image, first[0], first[1], first[2]) }, isMask };
}

/** The level set, and the box for it unless one is `given`. */
export function imageShape(
  image: Image,
  options: ImageOptions,
  given: Box | undefined,
  warn: (message: string) => void,
): { levelset: Sampled; box: Box } {
  const { part, isMask } = levelsetPart(image, options, warn);
  const crossings = crossingsOf(part, 0);
  if (crossings.length === 0) throw new FileError('smoothing leaves nothing of its surface. Lower "smooth".');
  const points = crossings.map(
    (_, i) =>
      part.origin[i % 3] +
      part.steps.reduce((x, step, axis) => x + step[i % 3] * crossings[i - (i % 3) + axis], 0),
  );
  const [spline, extent, hull] = [fitSpline(part, 3), extentOf(image), boxAround(hullOf(points))];
  const { slope, levelsOff } = profileOf(
    spline,
    crossings,
    Math.max(...sidesOf(boxAround(hullOf(crossings)))),
  );
  const voxel = Math.max(...part.steps.map((step) => Math.hypot(...step)));
  const around = widen(hull, MARGIN + voxel / Math.max(voxel, ...sidesOf(hull)));

  const isUpright = part.steps.every((step) => step.filter((x) => Math.abs(x) > 1e-6 * voxel).length === 1);
  const within = {
    low: around.low.map((x, axis) => Math.max(x, extent.low[axis])),
    high: around.high.map((x, axis) => Math.min(x, extent.high[axis])),
  };
  const box = given ?? (isUpright ? within : around);
  const isCovered =
    isUpright &&
    box.low.every((x, axis) => x >= extent.low[axis] - voxel && box.high[axis] <= extent.high[axis] + voxel);
  const edge = crossings.findIndex((u, i) => u === 0 || u === part.sizes[i % 3] - 1);
  const isClosedOff = isMask || levelsOff || (edge >= 0 && !isCovered);
  if (edge >= 0) {
    const near = describePoint(points.slice(edge - (edge % 3), edge - (edge % 3) + 3), extent);
    warn(
      `near ${near} the surface touches the image's edge, so a part of it is missing. ${isClosedOff ? 'It was closed there with a flat cap' : 'It ends there'}.`,
    );
  }
  if (isClosedOff) {
    const isCavity = edge < 0 && part.values[0] < 0;
    const table = redistanced(part, spline, isCavity);
    return {
      levelset: { table, isCavity, isFromMask: isMask },
      box: given ?? widen(boxAround(table.tree.boxes), MARGIN),
    };
  }
  const placement = {
    origin: part.origin,
    toGrid: toGridOf(part),
    growth: edge >= 0 ? 0 : part.values[0] < 0 ? -slope : slope,
    slope: slope / Math.cbrt(Math.abs(voxelVolume(part))),
  };
  return { levelset: { table: spline, placement }, box };
}
