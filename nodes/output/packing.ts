/** Rounds and compresses the numbers of a drawing, in the layout that scene.ts describes. */
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import type { NamedArray } from './drawing.js';
import type { Block, Column, PackedArray, PackedSurface, Range } from './scene.js';
import type { Thinned } from './thinning.js';

/** Into how many steps a range is cut. */
const VALUE_STEPS = 2 ** 18;
const NORMAL_STEPS = 2 ** 10;
const [FEWEST_COORDINATE_STEPS, MOST_COORDINATE_STEPS] = [2 ** 16, 2 ** 24];

function rangeOf(count: number, valueAt: (i: number) => number): Range {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < count; i++) {
    const value = valueAt(i);
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : [0, 0];
}

const rangesOf = ({ components, values }: Omit<NamedArray, 'name'>): Range[] =>
  Array.from({ length: components }, (_, c) =>
    rangeOf(values.length / components, (i) => values[i * components + c]),
  );

const widthOf = (ranges: readonly Range[]): number => Math.max(...ranges.map(([low, high]) => high - low));

function normsOf({ components, values }: NamedArray, ranges: readonly Range[]): Range {
  const scale = Math.max(...ranges.flat().map(Math.abs)) || 1;
  return rangeOf(values.length / components, (i) => {
    let sum = 0;
    for (let c = 0; c < components; c++) sum += (values[i * components + c] / scale) ** 2;
    return scale * Math.sqrt(sum);
  });
}

export class Packer {
  /** Frames that share a surface share its blocks. */
  private readonly indices = new Map<string, Block>();

  get blocks(): string[] {
    return [...this.indices.keys()];
  }

  async array(array: NamedArray, kept: Int32Array, steps = VALUE_STEPS): Promise<PackedArray> {
    const ranges = rangesOf(array);
    const columns = await this.columns(array.values, ranges, kept, widthOf(ranges) / steps);
    return { name: array.name, columns, norms: normsOf(array, ranges) };
  }

  /** The coordinates are fine enough for the smallest triangles of a graded mesh. */
  async surface(
    points: Float64Array,
    { kept, triangles, spacing }: Thinned,
    normal: NamedArray | undefined,
  ): Promise<PackedSurface> {
    const ranges = rangesOf({ components: 3, values: points });
    const width = widthOf(ranges);
    const step = Math.max(
      width / MOST_COORDINATE_STEPS,
      Math.min(width / FEWEST_COORDINATE_STEPS, spacing / 32),
    );
    return {
      coordinates: await this.columns(points, ranges, kept, step),
      triangles: await this.block(triangles),
      ...(normal && { normal: await this.array(normal, kept, NORMAL_STEPS) }),
    };
  }

  private async columns(
    values: Float64Array,
    ranges: readonly Range[],
    kept: Int32Array,
    step: number,
  ): Promise<Column[]> {
    const columns: Column[] = [];
    for (const [c, range] of ranges.entries()) {
      const numbers = kept.map((point) => {
        const value = values[point * ranges.length + c];
        return Number.isFinite(value) ? 1 + Math.round((value - range[0]) / (step || 1)) : 0;
      });
      columns.push({ block: await this.block(numbers), step, range });
    }
    return columns;
  }

  private async block(numbers: Int32Array): Promise<Block> {
    const count = numbers.length;
    const planes = new Uint8Array(4 * count);
    for (let i = 0, last = 0; i < count; last = numbers[i++]) {
      const difference = numbers[i] - last;
      const folded = (difference << 1) ^ (difference >> 31);
      for (let plane = 0; plane < 4; plane++) planes[plane * count + i] = folded >>> (8 * plane);
    }
    const text = (await promisify(deflate)(planes, { level: 4 })).toString('base64');
    const index = this.indices.get(text) ?? this.indices.size;
    this.indices.set(text, index);
    return index;
  }
}
