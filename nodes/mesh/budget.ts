/** Refuses, before anything is computed, a request that cannot fit in memory. */
import { totalmem } from 'node:os';
import { SettingError } from '../../graph/errors.js';
import { memoryCaps } from '../../numerics/parallel/caps.js';
import type { Corners } from './mesh.js';

/** The spaces on triangles that are not continuous Lagrange elements. */
export type Family = 'broken' | 'piola' | 'bdm' | 'edgeScalar' | 'edgeTangent' | 'edgeVector';

/** What is known in advance of a mesh, or of something that lives on one. */
export interface Sketch {
  readonly corners: Corners;
  readonly degree: number;
  readonly components: number;
  /** As in a space. */
  readonly family?: Family;
  readonly names?: readonly string[];
  /** The triangles are the band of a curve, and not a surface. */
  readonly isCurve?: boolean;
  /** Of a slab, or of a space on one. */
  readonly times?: readonly number[];
  /** The memory for it and for all that it rests on, per tetrahedron or triangle. */
  readonly bytesPerCell: number;
  /** The parameter `cells`, a bound on the number of those, and an estimate of it that takes some milliseconds. */
  readonly resolution: number;
  readonly mostCells: number;
  readonly likelyCells: () => number;
}

export function memoryLimit(): number {
  return (
    Number(process.env.TRACEFEM_MEMORY_GB) * 1e9 ||
    Math.min(totalmem(), process.constrainedMemory() || Infinity, ...Object.values(memoryCaps()))
  );
}

const gigabytes = (bytes: number): string =>
  `${Number((bytes / 1e9).toPrecision(2)).toLocaleString('en')} GB`;

/** `resolution` is the present value of `cells`, if known. */
export function tooLarge(bytes: number, resolution?: number, alternative = ''): SettingError {
  const target =
    resolution === undefined
      ? ''
      : ` to well below ${Math.floor(resolution * Math.sqrt(memoryLimit() / bytes))}`;
  return new SettingError(
    ['cells'],
    `this needs at least ${gigabytes(bytes)} of memory, but there are ${gigabytes(memoryLimit())}. Lower "cells"${target}${alternative}.`,
  );
}

/** Returns the sketch, unless what it describes is too large. */
export function withinMemory(sketch: Sketch): Sketch {
  const { bytesPerCell, mostCells, likelyCells, resolution } = sketch;
  if (bytesPerCell * mostCells <= memoryLimit() || bytesPerCell * likelyCells() <= memoryLimit())
    return sketch;
  throw tooLarge(bytesPerCell * likelyCells(), resolution);
}
