import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Simplices } from '../../nodes/shape/files/contents.js';
import { readContents } from '../../nodes/shape/files/read.js';
import {
  concat,
  cornersOf,
  type Mesh,
  OCTAHEDRON,
  pack,
  readAs,
  refusal,
  rowsOf,
} from '../fixtures/files.js';
import { cubeOfTetrahedra, msh, vtu } from '../fixtures/files-tetrahedra.js';
import { execute, filesUnder, folderWith, ROOT } from '../fixtures/workspace.js';

const CUBE = cubeOfTetrahedra(2, 1.5, (x, y, z) => x + 2 * y * y - z / 4);
const WITH_VECTOR = { ...CUBE, attributes: { phi: CUBE.attributes.phi, 'flow rate': CUBE.vertices } };
const EXPECTED: Simplices = {
  kind: 'tetrahedra',
  vertices: Float64Array.from(CUBE.vertices),
  cells: Int32Array.from(CUBE.cells),
  attributes: new Map([
    ['phi', Float64Array.from(CUBE.attributes.phi)],
    ...[0, 1, 2].map(
      (axis) =>
        [`flow rate.${axis}`, Float64Array.from(rowsOf(CUBE.vertices, 3), (point) => point[axis])] as const,
    ),
  ]),
};
const withCells = (...cells: number[]): Mesh => ({ ...CUBE, cells });
const QUADRATIC = withCells(0, 2, 6, 18, 1, 4, 3, 9, 10, 12);
const HEXAHEDRON = withCells(0, 1, 4, 3, 9, 10, 13, 12);

test('reads what VTK and meshio write', () => {
  const [source, folder] = [join(folderWith({ 'a.vtu': vtu(WITH_VECTOR) }), 'a.vtu'), folderWith()];
  expect(
    execute('/usr/bin/python3', [join(ROOT, 'test/fixtures/files_rewrite.py'), source], folder),
  ).toMatchObject({ status: 0 });
  expect(filesUnder(folder)).toHaveLength(57);
  for (const path of filesUnder(folder))
    if (/(inline|raw|base64)-LZ4/.test(path))
      expect(refusal('a.vtu', readFileSync(path))).toMatch(/Save it with zlib/);
    else expect(readContents(path), path).toEqual(EXPECTED);
});

describe('VTU', () => {
  const text = vtu(CUBE);
  const withPiece = (other: string): string =>
    text.replace('</Piece>', `$&${/<Piece.*<\/Piece>/s.exec(other)?.[0]}`);
  const withPoints = (count: number, header: number[]): string =>
    text
      .replace('"27"', `"${count}"`)
      .replace(
        /(Name="Points".*?)"ascii">[^<]*/,
        `$1"binary">${pack('uint32', header).toString('base64')}AAAA`,
      );

  test('quadratic tetrahedra count by their corners', () => {
    expect([...readAs('tetrahedra', 'a.vtu', vtu(QUADRATIC, { type: 24, points: 10 })).cells]).toEqual([
      0, 2, 6, 18,
    ]);
  });

  test.each([
    ['triangle', 5, [0, 1, 4], [0, 1, 4]],
    ['strip', 6, [0, 1, 3, 4], [0, 1, 3, 3, 1, 4]],
    ['polygon', 7, [0, 1, 4, 3], [0, 1, 4, 4, 3, 0]],
    ['pixel', 8, [0, 1, 3, 4], [0, 1, 4, 4, 3, 0]],
    ['quadratic quadrilateral', 23, [0, 2, 8, 6, 1, 5, 7, 3], [0, 2, 8, 8, 6, 0]],
  ])('a %s gives triangles', (_, type, points, triangles) => {
    const { cells } = readAs(
      'triangles',
      'a.vtu',
      vtu(withCells(...points), { type, points: points.length }),
    );
    expect([...cells]).toEqual(triangles);
  });

  test('pieces are joined, with the attributes that all have', () => {
    const other = { ...WITH_VECTOR, vertices: Array.from(CUBE.vertices, (x) => x + 3) };
    const read = readAs('tetrahedra', 'a.vtu', withPiece(vtu(other)));
    expect(cornersOf(read)).toEqual([...cornersOf(CUBE), ...cornersOf(other)]);
    expect(read.attributes).toEqual(
      new Map([
        ['phi', Float64Array.from([CUBE, other].flatMap(({ attributes }) => Array.from(attributes.phi)))],
      ]),
    );
  });

  test('faces beside tetrahedra, and ghost cells, are left out', () => {
    const ghost =
      '<CellData><DataArray type="UInt8" Name="vtkGhostType" format="ascii">1</DataArray></CellData>$&';
    for (const other of [
      vtu(OCTAHEDRON, { type: 5, points: 3 }),
      vtu(withCells(0, 1, 3, 9)).replace('<Cells>', ghost),
    ])
      expect(readAs('tetrahedra', 'a.vtu', withPiece(other)).cells).toEqual(EXPECTED.cells);
  });

  test.each([
    [/holds hexahedra/, withPiece(vtu(HEXAHEDRON, { type: 12, points: 8 }))],
    [/a cell of type 10 has 8 points/, vtu(HEXAHEDRON, { points: 8 })],
    [/uses point 27, but there are 27/, vtu(withCells(0, 1, 3, 27))],
    [/point 0, counted from 0, is NaN/, text.replace('\n-1.5 ', '\nnan ')],
    [/^line 9: "-1,5" has a decimal comma/, text.replace('\n-1.5 ', '\n-1,5 ')],
    [/"Points" in line 8 holds more than the 78/, text.replace('"27"', '"26"')],
    [/"Points" in line 8 holds fewer than/, text.replace('"27"', '"27000000"')],
    [/past the limit of 2 GiB/, text.replace('"27"', '"2700000000"')],
    [/claims 8 bytes, but should have 648/, withPoints(27, [1, 8, 0, 3])],
    [/cut off: 240000000 unpacked bytes need/, withPoints(1e7, [1, 24e7, 0, 3])],
    [/cut off: the 10000000 compressed blocks/, withPoints(1e7, [1e7, 24, 0, 3])],
    [/not one unstructured grid/, text.replaceAll('UnstructuredGrid', 'PolyData')],
    [/^line 10: the XML is not well formed/, text.replace('</Points>', '</Point>')],
    [/cut off/, text.slice(0, -20)],
  ])('refuses with %s', (message, content) => expect(refusal('a.vtu', content)).toMatch(message));
});

describe('Gmsh', () => {
  describe.each([2.2, 4.1] as const)('%d', (version) => {
    test.each(['text', 'little', 'big'] as const)('is read as %s, with sparse tags', (encoding) => {
      const bytes = msh(WITH_VECTOR, { version, encoding, tagOf: (vertex) => 2e9 - 1000 * vertex });
      expect(readAs('tetrahedra', 'a.msh', bytes)).toEqual(EXPECTED);
    });

    test('gives the corners of quadratic tetrahedra, or triangles if there is no volume', () => {
      expect([
        ...readAs('tetrahedra', 'a.msh', msh(QUADRATIC, { version, type: 11, nodes: 10 })).cells,
      ]).toEqual([0, 2, 6, 18]);
      expect([
        ...readAs('triangles', 'a.msh', msh(OCTAHEDRON, { version, type: 2, nodes: 3 })).cells,
      ]).toEqual(OCTAHEDRON.cells);
    });

    test.each([
      [/holds hexahedra/, msh(HEXAHEDRON, { version, type: 5, nodes: 8 })],
      [/^line \d+: node 28 is used, but not defined/, msh(withCells(0, 1, 3, 27), { version })],
      [/node 7 is defined twice/, msh(CUBE, { version, tagOf: () => 7 })],
      [/cut off: the 2700000000 nodes/, msh(CUBE, { version }).toString().replace('27', '2700000000')],
      [/cut off: the section "\$NodeData" has no end/, msh(CUBE, { version }).subarray(0, -30)],
    ])('refuses with %s', (message, content) => expect(refusal('a.msh', content)).toMatch(message));
  });

  test('an element in two physical groups counts once', () => {
    expect(
      readAs('tetrahedra', 'a.msh', msh(withCells(0, 1, 3, 9, 0, 1, 3, 9), { version: 2.2 })).cells,
    ).toHaveLength(4);
  });

  test('time steps get names of their own, and nodes without a value get NaN', () => {
    const later = '$Other\n$Nodes\n$EndOther\n$NodeData\n1\n"phi"\n1\n0.5\n3\n4\n1\n1\n2 7.5\n$EndNodeData\n';
    const { attributes } = readAs('tetrahedra', 'a.msh', concat([msh(CUBE), later]));
    expect([...attributes.keys()]).toEqual(['phi@0', 'phi@4']);
    expect(attributes.get('phi@4')?.slice(0, 3)).toEqual(Float64Array.of(Number.NaN, 7.5, Number.NaN));
  });

  test('other versions are refused', () => {
    expect(refusal('a.msh', msh(CUBE).toString().replace('4.1', '4'))).toMatch(/^line 2: version 4 .* Save/);
  });
});
