/** A level set from a series of files. Only the frames around the present time are in memory. */
import { SettingError } from '../../graph/errors.js';
import { remembering, type ShapeFile, shapeFromFile } from './from-file.js';
import type { Sampled } from './sampled.js';
import { type Box, boxAroundBoxes } from './shape.js';

export interface Series extends Omit<ShapeFile, 'file'> {
  readonly files: readonly string[];
  readonly times?: readonly number[];
}

export const isSeries = (value: unknown): value is Series =>
  typeof value === 'object' && value !== null && 'files' in value;

/** The time of each file. By default they are spread evenly from 0 to `end`. */
export function timesOf({ files, times }: Series, end: number): readonly number[] {
  if (times === undefined) return files.map((_, i) => (end * i) / (files.length - 1));
  const refuse = (message: string): never => {
    throw new SettingError(['levelset', 'times'], message);
  };
  if (times.length !== files.length)
    refuse(`there are ${files.length} files but ${times.length} times. Give one for each.`);
  if (times.some((time, i) => i > 0 && time <= times[i - 1]))
    refuse('each time must be later than the one before.');
  const last = times[times.length - 1];
  if (times[0] > 0 || last < end * (1 - 1e-12))
    refuse(
      `they run from ${times[0]} to ${last}, but must cover the whole run, from 0 to ${end}. Change them, or "end".`,
    );
  return times;
}

export const fileOf = ({ files, times: _, ...options }: Series, index: number): ShapeFile => ({
  ...options,
  file: files[index],
});

/** The box that holds the surface of every frame. Only here are the files' warnings shown, one of each kind. */
export function boxOfSeries(series: Series, given: Box | undefined, warn: (message: string) => void): Box {
  const kinds = new Set<string>();
  const warnOnce = (message: string): void => {
    const kind = message.replace(/^".*?": |[-+\d.e]*\d/g, '');
    if (!kinds.has(kind)) warn(message);
    kinds.add(kind);
  };
  return boxAroundBoxes(series.files.map((_, i) => shapeFromFile(fileOf(series, i), given, warnOnce).box));
}

const recentFrames = remembering<Sampled>(8);

/** The level set for the times `from` to `to`. */
export function filmOf(
  series: Series,
  times: readonly number[],
  box: Box,
  from: number,
  to: number,
): Sampled {
  const pieceOf = (time: number): number =>
    Math.min(
      times.length - 2,
      Math.max(
        0,
        times.findLastIndex((other) => other <= time),
      ),
    );
  const first = Math.max(0, pieceOf(from) - 1);
  const near = times.slice(first, pieceOf(to) + 3);
  const frames = near.map((_, i) => {
    const source = { ...fileOf(series, first + i), box };
    return recentFrames(source, () => shapeFromFile(fileOf(series, first + i), box, () => {}).levelset);
  });
  return { ...frames[pieceOf(from) - first], film: { times: near, frames } };
}
