/** VTK's XML format for unstructured grids , with base64 data. */
import { inSlices, type Team } from '../../numerics/parallel/team.js';

export interface NamedArray {
  readonly name: string;
  readonly components: number;
  readonly values: Float64Array;
}

type Part = string | Uint8Array;

/** VTK's numbers for the triangle, the tetrahedron and the hexahedron. */
const CELL_TYPES = { 3: 5, 4: 10, 8: 12 };
const TYPE_NAMES = { Float64Array: 'Float64', Int32Array: 'Int32', Uint8Array: 'UInt8' };

/** Characters that XML cannot hold at all become U+FFFD. */
const escapeXml = (text: string): string =>
  text
    .replace(/[&<>"'\t\n\r]/g, (symbol) => `&#${symbol.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD');

/** The length as 8 bytes and then the data, encoded as one stream. */
async function encode(team: Team, data: ArrayBufferView): Promise<Uint8Array> {
  const plain = Buffer.allocUnsafe(8 + data.byteLength);
  plain.writeBigUInt64LE(BigInt(data.byteLength));
  plain.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), 8);
  const text = Buffer.alloc(4 * Math.ceil(plain.length / 3));
  await inSlices(
    team,
    plain.length,
    (from, to) => text.write(plain.toString('base64', from, to), (from / 3) * 4, 'latin1'),
    3 * 2 ** 18,
  );
  return text;
}

async function dataArray(
  team: Team,
  name: string,
  components: number,
  data: Float64Array | Int32Array | Uint8Array,
): Promise<Part[]> {
  const count = components > 1 ? ` NumberOfComponents="${components}"` : '';
  const opening = `<DataArray type="${TYPE_NAMES[data[Symbol.toStringTag]]}" Name="${escapeXml(name)}"${count} format="binary">\n`;
  return [opening, await encode(team, data), '\n</DataArray>\n'];
}

/** The first scalar is the one that viewers show. A vector called "normal" is used for smooth shading. */
async function section(team: Team, tag: string, arrays: readonly NamedArray[]): Promise<Part[]> {
  const roles = {
    Scalars: arrays.find(({ components }) => components === 1),
    Normals: arrays.find(({ name, components }) => name === 'normal' && components === 3),
  };
  const attributes = Object.entries(roles).map(([role, array]) =>
    array ? ` ${role}="${escapeXml(array.name)}"` : '',
  );
  const parts: Part[] = [`<${tag}${attributes.join('')}>\n`];
  for (const { name, components, values } of arrays)
    parts.push(...(await dataArray(team, name, components, values)));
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
): Promise<Part[]> {
  const count = cells.length / corners;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n',
    `<UnstructuredGrid>\n<Piece NumberOfPoints="${points.length / 3}" NumberOfCells="${count}">\n`,
    ...(await section(team, 'PointData', pointArrays)),
    ...(await section(team, 'CellData', cellArrays)),
    '<Points>\n',
    ...(await dataArray(team, 'Points', 3, points)),
    '</Points>\n<Cells>\n',
    ...(await dataArray(team, 'connectivity', 1, cells)),
    ...(await dataArray(
      team,
      'offsets',
      1,
      new Int32Array(count).map((_, i) => corners * (i + 1)),
    )),
    ...(await dataArray(team, 'types', 1, new Uint8Array(count).fill(CELL_TYPES[corners]))),
    '</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n',
  ];
}
