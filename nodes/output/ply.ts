/** Binary PLY. A vertex is its coordinates and then its values, all as doubles. */
import { inSlices } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { allArrays, isNormal, type NamedArray } from './drawing.js';

/** Readers give these a meaning. */
const RESERVED = ['x', 'y', 'z', 'nx', 'ny', 'nz', 'red', 'green', 'blue', 'alpha'];

/** The header has no quoting, so a name keeps only its letters and digits. */
function propertyNames(arrays: readonly NamedArray[]): string[] {
  const taken = new Set(RESERVED);
  const unique = (wish: string): string => {
    let name = wish;
    for (let copy = 2; taken.has(name); copy++) name = `${wish}_${copy}`;
    taken.add(name);
    return name;
  };
  return arrays.flatMap((array) => {
    if (isNormal(array)) return ['nx', 'ny', 'nz'];
    const { name, components } = array;
    // Some readers look for the end of the header anywhere in a line.
    const words = (name.slice(0, 64).match(/[A-Za-z\d]+/g) ?? ['value'])
      .join('_')
      .replaceAll('end_header', 'endheader');
    const stem = words.replace(/^\d/, 'value_$&');
    return Array.from({ length: components }, (_, c) =>
      unique(components === 1 ? stem : `${stem}_${components === 3 ? 'xyz'[c] : c}`),
    );
  });
}

export const plyNode = builtin('output.ply', {
  async compute({ drawing }, context) {
    const { points, triangles } = drawing;
    const arrays = allArrays(drawing);
    const names = ['x', 'y', 'z', ...propertyNames(arrays)];
    const [vertexCount, faceCount, width] = [points.length / 3, triangles.length / 3, names.length];

    const vertices = new Float64Array(vertexCount * width);
    await inSlices(context, vertexCount, (from, to) => {
      let column = 0;
      for (const { components, values } of [{ components: 3, values: points }, ...arrays])
        for (let c = 0; c < components; c++, column++)
          for (let i = from; i < to; i++) vertices[i * width + column] = values[i * components + c];
    });
    const faces = new DataView(new ArrayBuffer(13 * faceCount));
    await inSlices(context, faceCount, (from, to) => {
      for (let i = from; i < to; i++) {
        faces.setUint8(13 * i, 3);
        for (let k = 0; k < 3; k++) faces.setInt32(13 * i + 1 + 4 * k, triangles[3 * i + k], true);
      }
    });
    const header = [
      'ply',
      'format binary_little_endian 1.0',
      `element vertex ${vertexCount}`,
      ...names.map((name) => `property double ${name}`),
      `element face ${faceCount}`,
      'property list uchar int vertex_indices',
      'end_header\n',
    ];
    return { file: [header.join('\n'), new Uint8Array(vertices.buffer), new Uint8Array(faces.buffer)] };
  },
});
