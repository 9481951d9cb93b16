/** What can colour a surface, and what can be drawn as arrows or streamlines. Each is found in any frame by its place in the list. */
import type { PackedArray, Range, Scene, SceneFrame } from '../../nodes/output/scene.js';
import { valuesOf } from './unpack.js';

export interface Quantity {
  readonly name: string;
  readonly range: Range;
  readonly read: (scene: Scene) => Promise<Float64Array>;
}

async function norms(scene: Scene, { columns, norms: [, greatest] }: PackedArray): Promise<Float64Array> {
  const [values, width, scale] = [await valuesOf(scene, columns), columns.length, greatest || 1];
  return new Float64Array(values.length / width).map((_, i) => {
    let sum = 0;
    for (let c = 0; c < width; c++) sum += (values[i * width + c] / scale) ** 2;
    return scale * Math.sqrt(sum);
  });
}

export const quantitiesOf = ({ arrays }: SceneFrame): Quantity[] =>
  arrays.flatMap((array): Quantity[] => {
    const { name, columns } = array;
    const components = columns.map((column, c) => ({
      name: columns.length === 1 ? name : `${name}, ${columns.length === 3 ? 'xyz'[c] : c}`,
      range: column.range,
      read: (scene: Scene) => valuesOf(scene, [column]),
    }));
    if (columns.length === 1) return components;
    return [{ name: `|${name}|`, range: array.norms, read: (scene) => norms(scene, array) }, ...components];
  });

export const flowsOf = ({ arrays }: SceneFrame): PackedArray[] =>
  arrays.filter(({ columns }) => columns.length === 3);

export const vectorsOf = (frame: SceneFrame): PackedArray[] => [
  ...flowsOf(frame),
  ...(frame.surface.normal ? [frame.surface.normal] : []),
];

export const unionOf = (ranges: readonly Range[]): Range => [
  Math.min(...ranges.map(([low]) => low)),
  Math.max(...ranges.map(([, high]) => high)),
];
