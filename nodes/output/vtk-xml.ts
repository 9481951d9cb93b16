/** VTK's XML format for unstructured grids, with base64 data. */
import type { Team } from '../../numerics/parallel/team.js';
import { isNormal, type NamedArray } from './drawing.js';
import { encodeCompressed, encodePlain } from './vtk-binary.js';

type Part = string | Uint8Array;
type Encode = (data: ArrayBufferView) => Promise<Part[]>;

/** VTK's numbers for the line, the triangle, the tetrahedron and the hexahedron. */
const CELL_TYPES = { 2: 3, 3: 5, 4: 10, 8: 12 };
const TYPE_NAMES = { Float64Array: 'Float64', Int32Array: 'Int32', Uint8Array: 'UInt8' };

/** Characters that XML cannot hold at all become U+FFFD. */
export const escapeXml = (text: string): string =>
  text
    .replace(/[&<>"'\t\n\r]/g, (symbol) => `&#${symbol.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD');

async function dataArray(
  encode: Encode,
  name: string,
  components: number,
  data: Float64Array | Int32Array | Uint8Array,
): Promise<Part[]> {
  const count = components > 1 ? ` NumberOfComponents="${components}"` : '';
  const opening = `<DataArray type="${TYPE_NAMES[data[Symbol.toStringTag]]}" Name="${escapeXml(name)}"${count} format="binary">\n`;
  return [opening, ...(await encode(data)), '\n</DataArray>\n'];
}

/** The first scalar is the one that viewers show. A vector called "normal" is used for smooth shading. */
async function section(encode: Encode, tag: string, arrays: readonly NamedArray[]): Promise<Part[]> {
  const roles = {
    Scalars: arrays.find(({ components }) => components === 1),
    Normals: arrays.find(isNormal),
  };
  const attributes = Object.entries(roles).map(([role, array]) =>
    array ? ` ${role}="${escapeXml(array.name)}"` : '',
  );
  const parts: Part[] = [`<${tag}${attributes.join('')}>\n`];
  for (const { name, components, values } of arrays)
    parts.push(...(await dataArray(encode, name, components, values)));
  return [...parts, `</${tag}>\n`];
}

export interface Grid {
  readonly points: Float64Array;
  /** `corners` points for each cell. */
  readonly cells: Int32Array;
  readonly corners: keyof typeof CELL_TYPES;
  readonly pointArrays: readonly NamedArray[];
  readonly cellArrays: readonly NamedArray[];
}

export async function writeGrid(
  team: Team,
  { points, cells, corners, pointArrays, cellArrays }: Grid,
  compress: boolean,
): Promise<Part[]> {
  const encode: Encode = (data) => (compress ? encodeCompressed : encodePlain)(team, data);
  const compressor = compress ? ' compressor="vtkZLibDataCompressor"' : '';
  const count = cells.length / corners;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"${compressor}>\n`,
    `<UnstructuredGrid>\n<Piece NumberOfPoints="${points.length / 3}" NumberOfCells="${count}">\n`,
    ...(await section(encode, 'PointData', pointArrays)),
    ...(await section(encode, 'CellData', cellArrays)),
    '<Points>\n',
    ...(await dataArray(encode, 'Points', 3, points)),
    '</Points>\n<Cells>\n',
    ...(await dataArray(encode, 'connectivity', 1, cells)),
    ...(await dataArray(
      encode,
      'offsets',
      1,
      new Int32Array(count).map((_, i) => corners * (i + 1)),
    )),
    ...(await dataArray(encode, 'types', 1, new Uint8Array(count).fill(CELL_TYPES[corners]))),
    '</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n',
  ];
}
