/** Functions that are known by their samples. A table is plain data, and crosses threads. */
import { DistanceReader, type Solid } from './distance.js';
import { LinearReader, type PiecewiseLinear } from './linear.js';
import type { Reader } from './reader.js';
import { type Spline, SplineReader } from './spline.js';

export type Table = Spline | Solid | PiecewiseLinear;

export function readerOf(table: Table): Reader {
  if (table.kind === 'spline') return new SplineReader(table);
  return table.kind === 'solid' ? new DistanceReader(table) : new LinearReader(table);
}
