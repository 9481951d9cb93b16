import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Cursor } from '../../nodes/shape/files/cursor.js';
import {
  binaryStl,
  concat,
  cornersOf,
  type Mesh,
  type NumberType,
  OCTAHEDRON,
  obj,
  pack,
  ply,
  readAs,
  refusal,
  rowsOf,
  SIZES,
  textStl,
} from '../fixtures/files.js';

const CORNERS = cornersOf(OCTAHEDRON);
const [STL, OBJ, PLY] = [textStl(OCTAHEDRON), obj(OCTAHEDRON), ply(OCTAHEDRON).toString()];
const cornersIn = (name: string, content: string | Uint8Array): number[] =>
  cornersOf(readAs('triangles', name, content));
const withCoordinate = (value: number): Mesh => ({
  ...OCTAHEDRON,
  vertices: OCTAHEDRON.vertices.with(4, value),
});

function withCount(count: number): Buffer {
  const bytes = binaryStl(OCTAHEDRON, 'solid');
  bytes.writeUInt32LE(count, 80);
  return bytes;
}

test('numbers in text are rounded as the language rounds them', () => {
  const finite = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer().map((i) => i / 7919),
  );
  fc.assert(
    fc.property(finite, fc.integer({ min: 0, max: 20 }), (value, digits) =>
      [`${value}`, value.toExponential(digits).toUpperCase(), value.toFixed(digits)].every((text) =>
        Object.is(new Cursor(Buffer.from(text)).number(), Number(text)),
      ),
    ),
    { numRuns: 5000 },
  );
});

describe.each([
  ['a.stl', STL, textStl],
  ['a.obj', OBJ, obj],
  ['a.ply', PLY, ply],
])('%s in text', (name, text, write) => {
  test.each([
    ['as it is', text],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with tabs and blank lines', text.replaceAll(' ', '\t ').replaceAll('\n', ' \n\n')],
    ['with a byte-order mark', `\uFEFF${text}`],
    ['in UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['in big-endian UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['without the last line break', text.trimEnd()],
    ['with other spellings of numbers', text.replaceAll('1.5', '+.15E+001').replaceAll('3.125', '3125.e-3')],
  ])('is read %s', (_, content) => expect(cornersIn(name, content)).toEqual(CORNERS));

  test('keeps double precision', () => {
    const mesh = withCoordinate(1e6 + Math.PI);
    expect(cornersIn(name, write(mesh))).toEqual(cornersOf(mesh));
  });

  test.each([
    ['1,5', '"1,5" has a decimal comma'],
    ['1.5.1', 'expected a number, but found "1.5.1"'],
    ['0x10', 'expected a number, but found "0x10"'],
    ['1.5e', 'expected a number, but found "1.5e"'],
    ['nan', 'a coordinate is NaN'],
    ['1e999', 'a coordinate is Infinity'],
  ])('with the coordinate %s names the line', (word, message) => {
    const line = text.split('\n').findIndex((entry) => entry.includes('1.5')) + 1;
    expect(refusal(name, text.replace('1.5', word).replaceAll('\n', '\r\n'))).toContain(
      `line ${line}: ${message}`,
    );
  });
});

describe('STL', () => {
  test.each([
    ['binary', binaryStl(OCTAHEDRON)],
    ['binary that starts like text', binaryStl(OCTAHEDRON, 'solid a\nfacet normal'.padEnd(80))],
    ['binary that starts like PLY', binaryStl(OCTAHEDRON, 'ply\n')],
    ['binary with padding', concat([binaryStl(OCTAHEDRON, 'solid'.padEnd(80)), Buffer.alloc(500)])],
    ['text in capitals', STL.toUpperCase()],
    ['text with padding', `${STL}\0\0\x1a`],
    ['text with undefined normals', STL.replaceAll('normal 0 0 0', 'normal -1.#IND00 nan nan')],
    ['several solids', STL.replace('endfacet\n', 'endfacet\nendsolid\nsolid facet two\n')],
  ])('reads %s', (_, content) => expect(cornersIn('a.stl', content)).toEqual(CORNERS));

  test.each([
    [/^line 58: the file is cut off: expected "facet" or "endsolid"/, STL.replace('endsolid shape\n', '')],
    [/^line 7: expected "endloop", but found "vertex"/, STL.replace('endloop', 'vertex 0 0 0\nendloop')],
    [/^line 4: expected "vertex", but found "7"/, STL.replace('1.5 0 0', '1.5 0 0 7')],
    [/^line 59: expected "solid", but found "more"/, `${STL}more\n`],
    [/cut off: the 4000000000 triangles that it claims need/, withCount(4e9)],
    [/100 bytes follow the 6 triangles/, withCount(6)],
    [/triangle 1, counted from 0, is NaN/, binaryStl(withCoordinate(Number.NaN))],
    [/no faces/, 'solid\nendsolid\n'],
    [/no faces/, Buffer.alloc(84)],
  ])('refuses with %s', (message, content) => expect(refusal('a.stl', content)).toMatch(message));
});

describe('OBJ', () => {
  const faces = (change: (index: number) => string): string =>
    OBJ.replace(/^f.*/gm, (line) => line.replace(/\d+/g, (index) => change(Number(index))));

  test.each([
    ['negative indices', faces((index) => `${index - 7}`)],
    ['v/vt/vn', `vt 0 0\nvn 0 0 1\n${faces((index) => index + ['/1', '//1', '/1/1'][index % 3])}`],
    ['continued lines', `g a \\\n b\n${OBJ.replaceAll(' 0 ', ' 0\\\r\n').replaceAll(' 5', ' \\ \n 5')}`],
    ['comments and groups', `# a\\\nmtllib a b.mtl\no x\ns off\nl 1 2\n${OBJ.replaceAll('\n', '# c\n')}`],
    ['weights of 1', OBJ.replace(/^v.*/gm, '$& 1.0')],
    ['faces before their vertices', OBJ.replace(/^([^f]*)(.*)$/s, '$2$1')],
  ])('reads %s', (_, content) => expect(cornersIn('a.obj', content)).toEqual(CORNERS));

  test('negative indices count back from the vertices so far', () => {
    const triangle = (z: number): string => `v 0 0 ${z}\nv 1 0 ${z}\nv 0 1 ${z}\nf -3 -2 -1\n`;
    expect([...readAs('triangles', 'a.obj', triangle(0) + triangle(1)).cells]).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('colours are attributes if all vertices have them', () => {
    const { attributes } = readAs('triangles', 'a.obj', OBJ.replace(/^v.*/gm, '$& 0.25 0.5 1'));
    expect([...attributes].map(([name, values]) => [name, values[5]])).toEqual([
      ['red', 0.25],
      ['green', 0.5],
      ['blue', 1],
    ]);
    expect(readAs('triangles', 'a.obj', OBJ.replace(/^v.*/m, '$& 0 0 1')).attributes.size).toBe(0);
  });

  test.each([
    [/^line 15: a face uses vertex 7, but there are 6/, `${OBJ}f 1 2 7\n`],
    [/^line 15: there is no vertex 0/, `${OBJ}f 0 1 2\n`],
    [/^line 15: there is no vertex -7/, `${OBJ}f 1 2 -7\n`],
    [/^line 15: there is no vertex 1.5/, `${OBJ}f 1.5 2 3\n`],
    [/^line 1: expected a face with three corners/, `f 1 2\n${OBJ}`],
    [/^line 1: expected a number, but found the end of the line/, `v 1 2\n${OBJ}`],
    [/^line 1: a vertex has three coordinates/, `v 1 2 3 4\n${OBJ}`],
    [/^line 15: free-form surfaces/, `${OBJ}surf 0 1 0 1 1 2 3 4\n`],
    [/^line 15: "face" is no statement/, `${OBJ}face 1 2 3\n`],
    [/^line 15: the file ends inside this line/, `${OBJ}v 1 2 3.`],
    [/no faces/, 'v 0 0 0\n'],
  ])('refuses with %s', (message, content) => expect(refusal('a.obj', content)).toMatch(message));
});

test.each([
  ['a.obj', obj],
  ['a.ply', ply],
])('%s is refused if its last index lost a digit', (name, write) => {
  const shifted = {
    vertices: [...Array<number>(30).fill(0), ...OCTAHEDRON.vertices],
    cells: OCTAHEDRON.cells.map((i) => i + 10),
  };
  expect(refusal(name, write(shifted).toString().slice(0, -2))).toMatch(/ends inside this line/);
});

describe('polygons', () => {
  /** The triangles' signed areas, for a polygon that is given in the plane and tilted in space. */
  function areas(outline: number[][]): number[] {
    const vertices = outline.flatMap(([u, v]) => [3 * u + v, v, u]);
    const { cells } = readAs(
      'triangles',
      'a.obj',
      obj({ vertices, cells: [...outline.keys()] }, outline.length),
    );
    return rowsOf(cells, 3).map((triangle) => {
      const [a, b, c] = triangle.map((corner) => outline[corner]);
      return ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
    });
  }

  test.each([
    ['a dart', 2, [0, 0, 2, 1, 4, 0, 2, 2]],
    ['a comb', 11, [0, 0, 5, 0, 5, 3, 4, 3, 4, 1, 3, 1, 3, 3, 2, 3, 2, 1, 1, 1, 1, 3, 0, 3]],
    ['a square with corners on its sides', 4, [0, 0, 1, 0, 2, 0, 2, 1, 2, 2, 1, 2, 0, 2, 0, 1]],
    ['a frame with a slit', 8, [0, 0, 3, 0, 3, 3, 0, 3, 0, 0, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1]],
  ])('%s is covered exactly, from any corner and in both senses', (_, area, flat) => {
    const outline = rowsOf(flat, 2);
    for (const start of outline.keys())
      for (const sign of [1, -1]) {
        const turned = [...outline.slice(start), ...outline.slice(0, start)];
        const parts = areas(sign > 0 ? turned : turned.toReversed()).map((part) => sign * part);
        expect(parts.filter((part) => part > 0)).toHaveLength(outline.length - 2);
        expect(parts.reduce((sum, part) => sum + part)).toBe(area);
      }
  });

  test('no triangle of a star is turned over', () => {
    fc.assert(
      fc.property(
        fc.array(fc.integer({ min: 1, max: 1000 }), { minLength: 5, maxLength: 60, size: 'max' }),
        (radii) => {
          const angle = (2 * Math.PI) / radii.length;
          return areas(radii.map((r, i) => [r * Math.cos(i * angle), r * Math.sin(i * angle)])).every(
            (area) => area > -1e-9,
          );
        },
      ),
    );
  });

  test('one without area still gives triangles', () => {
    expect(areas(rowsOf([0, 0, 1, 0, 2, 0, 3, 0, 4, 0], 2))).toHaveLength(3);
  });
});

describe('PLY', () => {
  test.each(Object.keys(SIZES) as NumberType[])('reads %s in each encoding', (type) => {
    const low = type.startsWith('u') ? 0 : -100;
    const heat = [low, 1, 2, 3, 4, low < 0 ? 100 : 200];
    const mesh = {
      ...OCTAHEDRON,
      vertices: OCTAHEDRON.vertices.map((x) => 8 * x + 10),
      attributes: { heat },
    };
    for (const encoding of ['text', 'little', 'big'] as const) {
      const read = readAs('triangles', 'a.ply', ply(mesh, { encoding, type }));
      expect(cornersOf(read)).toEqual(cornersOf(mesh));
      expect(read.attributes).toEqual(new Map([['heat', Float64Array.from(heat)]]));
    }
  });

  test('skips other elements and lists, in any order', () => {
    const header = `ply\nformat binary_little_endian 1.0\ncomment end_header\nelement camera 1\nproperty short a
element face 1\nproperty list uchar float uv\nproperty list ushort uint vertex_index\nproperty uchar flags
element vertex 4\nproperty uchar z\nproperty list uchar uchar near\nproperty uchar y\nproperty uchar x\nend_header\n`;
    const points = [7, 0, 0, 0, 7, 1, 9, 0, 1, 7, 0, 1, 1, 7, 0, 1, 0];
    const face = [
      pack('uint8', [1]),
      pack('float', [9]),
      pack('uint16', [4]),
      pack('uint32', [0, 1, 2, 3]),
      '\n',
    ];
    const { vertices, cells } = readAs(
      'triangles',
      'a.ply',
      concat([header, '\n\n', ...face, pack('uint8', points)]),
    );
    expect([...vertices]).toEqual([0, 0, 7, 1, 0, 7, 1, 1, 7, 0, 1, 7]);
    expect([...cells]).toEqual([0, 1, 2, 2, 3, 0]);
  });

  test.each([
    [
      /cut off: the 9000000000 elements "vertex" that it claims/,
      PLY.replace('vertex 6', 'vertex 9000000000'),
    ],
    [/^line 23: more data follow/, PLY.replace('face 8', 'face 7')],
    [/^line 16: expected the end of the line, but found "4"/, PLY.replace('vertex 6', 'vertex 7')],
    [/^line 16: a face uses vertex 6, but there are 6/, PLY.replace('3 0 2 4', '3 0 2 6')],
    [/^line 16: expected a whole number that is not negative/, PLY.replace('3 0 2 4', '3 0 2 -1')],
    [/^line 16: a face has fewer than three/, PLY.replace('3 0 2 4', '2 0 2')],
    [/^line 4: expected a type, but found "real"/, PLY.replace('double', 'real')],
    [/^line 5: "x" is declared twice/, PLY.replace('double y', 'double x')],
    [/lack one of the properties/, PLY.replace('double z', 'double w')],
    [/triangle strips/, PLY.replace('face', 'tristrips')],
    [/no faces/, ply({ ...OCTAHEDRON, cells: [] })],
    [/^byte \d+: a coordinate is Infinity/, ply(withCoordinate(Infinity), { encoding: 'big' })],
  ])('refuses with %s', (message, content) => expect(refusal('a.ply', content)).toMatch(message));
});
