/** At which value an image has its surface, and on which side the inside lies. */
import { type Grid, stridesOf } from '../../numerics/sampled/grid.js';
import { FileError } from './files/contents.js';

export function rangeOf(values: ArrayLike<number>): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  return [least, most];
}

export const describeRange = (range: readonly number[]): string =>
  `from ${range.map((value) => Number(value.toPrecision(4))).join(' to ')}`;

const MOST_LABELS = 32;

/** The ascending values of a mask: two of them, or a few whole numbers that seldom change from voxel to voxel. */
function labelsOf({ sizes, values }: Grid): number[] | undefined {
  const labels = new Set([values[0]]);
  for (let i = 1; i < values.length; i++)
    if (values[i] !== values[i - 1] && labels.add(values[i]).size > MOST_LABELS) return undefined;
  const sorted = [...labels].toSorted((a, b) => a - b);
  if (sorted.length === 2) return sorted;
  let changes = 0;
  for (const stride of stridesOf(sizes))
    for (let i = stride; i < values.length; i++) changes += Number(values[i] !== values[i - stride]);
  return sorted.every(Number.isInteger) && changes < 0.4 * values.length ? sorted : undefined;
}

function cornersOf({ sizes, values }: Grid): number[] {
  const places = [0, 1, 2, 3, 4, 5, 6, 7].map((corner) =>
    stridesOf(sizes).reduce(
      (at, stride, axis) => at + ((corner >> axis) & 1) * stride * (sizes[axis] - 1),
      0,
    ),
  );
  return places.map((at) => values[at]);
}

/** Without a level, the background is outside: what all corners have, and else what is positive or least. */
function maskThreshold(image: Grid, labels: readonly number[], given: number | undefined): Threshold {
  const corners = cornersOf(image);
  const above = (value: number, insideSign: number): Threshold => {
    const next = labels.findIndex((label) => label > value);
    return { level: (labels[next - 1] + labels[next]) / 2, insideSign, isMask: true };
  };
  if (given !== undefined) return above(given, 1);
  const [least, most] = [labels[0], labels[labels.length - 1]];
  if (least < 0 && most > 0) return above(-Number.MIN_VALUE, corners.every((value) => value < 0) ? 1 : -1);
  return corners.every((value) => value === most) ? above(labels[labels.length - 2], -1) : above(least, 1);
}

export interface Threshold {
  readonly level: number;
  /** 1 if the inside lies above the level, and -1 if below. */
  readonly insideSign: number;
  readonly isMask: boolean;
}

export function thresholdOf(
  image: Grid,
  given: number | undefined,
  warn: (message: string) => void,
): Threshold {
  const [least, most] = rangeOf(image.values);
  const range = describeRange([least, most]);
  if (least === most)
    throw new FileError(`all its voxels are ${least}, so it has no surface. Check the export.`);
  const labels = labelsOf(image);
  const isInRange = given !== undefined && given < most && (labels ? given >= least : given > least);
  if (given !== undefined && !isInRange)
    throw new FileError(
      `its values run ${range}, so it has no surface at ${given}. Choose a "level" between those.`,
    );
  if (labels) return maskThreshold(image, labels, given);
  if (given !== undefined) return { level: given, insideSign: 1, isMask: false };
  if (least < 0 && most > 0) {
    if (image.values.every(Number.isInteger))
      warn(`no "level" is given, so the surface is taken at 0. The image's values run ${range}.`);
    return { level: 0, insideSign: cornersOf(image).every((value) => value < 0) ? 1 : -1, isMask: false };
  }
  warn(
    `no "level" is given, so the surface is taken halfway through the image's values, which run ${range}.`,
  );
  return { level: (least + most) / 2, insideSign: 1, isMask: false };
}
