import { SettingError } from '../../graph/errors.js';
import { constant, type Expr } from '../../numerics/formula/expression.js';
import { type Definitions, type Formula, readFormula } from '../../numerics/formula/formula.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import { expressionOf, type Sampled } from './sampled.js';

export interface Box {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** How many numbers a flat sheet has for each cell. */
export const CELL_DATA = 4;

/** A surface that comes with its triangles. Unless they are flat and have a map, they are the exact surface themselves. */
export interface Sheet {
  readonly flat?: {
    /** Three formulas in X and Y for each patch. */
    readonly maps: readonly (readonly Formula[])[];
    /** X and Y at the Lagrange nodes of this degree, cell by cell, since they jump at seams. */
    readonly degree: number;
    readonly nodes: Float64Array;
    /** For each cell: X and Y at its centre, its patch, and 1 or -1 for whether its normal is that of the map. */
    readonly cells: Float64Array;
  };
}

/** The zero set of a function, as far as it lies in a box, or else a sheet. */
export interface Shape {
  readonly levelset?: Formula | Sampled;
  readonly sheet?: Sheet;
  readonly definitions: Definitions;
  readonly box: Box;
  /** The value of t. Default: 0. */
  readonly time?: number;
  /** The last time for which the box was made. */
  readonly end?: number;
}

export function levelsetOf(
  { levelset, definitions, time = 0 }: Omit<Shape, 'box'>,
  at: Expr = constant(time),
): Expr {
  if (levelset === undefined)
    throw new SettingError(
      ['shape'],
      'this node needs a level set, which a "domain" or a "mesh" does not have.',
    );
  return typeof levelset === 'object'
    ? expressionOf(levelset, at)
    : readFormula(levelset, definitions, { time: at });
}

/** From the least coordinates and then the greatest. */
export const boxAround = (hull: ArrayLike<number>): Box => ({
  low: [hull[0], hull[1], hull[2]],
  high: [hull[3], hull[4], hull[5]],
});

export const boxAroundBoxes = (boxes: readonly Box[]): Box =>
  boxes.reduce((a, b) => ({
    low: a.low.map((x, axis) => Math.min(x, b.low[axis])),
    high: a.high.map((x, axis) => Math.max(x, b.high[axis])),
  }));

export const sidesOf = ({ low, high }: Box): number[] => high.map((end, axis) => end - low[axis]);

/** Around a shape from a file. From 16 cells on, it keeps the cut cells off the walls, where the deformation is not free. */
export const MARGIN = 0.075;

/** With a margin that is a share of the longest side. */
export function widen(box: Box, share: number): Box {
  const margin = share * Math.max(...sidesOf(box));
  return { low: box.low.map((x) => x - margin), high: box.high.map((x) => x + margin) };
}

/** The distance below which two points of the box differ by round-off only. */
export const roundOff = ({ low, high }: Box): number =>
  16 * Number.EPSILON * Math.max(...low.map(Math.abs), ...high.map(Math.abs));

/** To about a thousandth of the `extent`. */
export function describeCoordinates(point: ArrayLike<number>, extent: number): string {
  const step = 10 ** Math.floor(Math.log10(extent / 400));
  return `(${Array.from(point, (x) => Number((Math.round(x / step) * step).toPrecision(14)) + 0).join(', ')})`;
}

/** A point as messages give it: to a thousandth of the box, wherever that lies. */
export const describePoint = (point: ArrayLike<number>, box: Box): string =>
  describeCoordinates(point, Math.max(...sidesOf(box)));

export const describeBox = (box: Box): string =>
  `${describePoint(box.low, box)} to ${describePoint(box.high, box)}`;

/** Runs a step that reads or compiles formulas, and puts a mistake down to the setting at `path`. */
export function blaming<T>(path: readonly string[], step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof FormulaError ? new SettingError(path, error) : error;
  }
}
