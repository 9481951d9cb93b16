/** PLY, in text and in both byte orders. */
import { AGAIN, checkLimit, damaged, isPadding, quote } from './bytes.js';
import { Cells, noCells } from './cells.js';
import { FileError, type Simplices } from './contents.js';
import { Cursor } from './cursor.js';
import { type Scalar, SCALARS, scalarsNamed } from './scalars.js';

interface Property {
  readonly name: string;
  readonly type: Scalar;
  /** The type of its length, if it is a list. */
  readonly length?: Scalar;
}

interface Element {
  readonly name: string;
  readonly count: number;
  readonly properties: Property[];
}

const AXES = ['x', 'y', 'z'];
const ENCODINGS = new Map<string, Cursor['encoding']>([
  ['ascii', 'text'],
  ['binary_little_endian', 'little'],
  ['binary_big_endian', 'big'],
]);
const TYPES = scalarsNamed({
  Int8: 'char, int8',
  UInt8: 'uchar, uint8',
  Int16: 'short, int16',
  UInt16: 'ushort, uint16',
  Int32: 'int, int32',
  UInt32: 'uint, uint32',
  Int64: 'int64',
  UInt64: 'uint64',
  Float32: 'float, float32',
  Float64: 'double, float64',
});

function oneOf<Value>(cursor: Cursor, choices: ReadonlyMap<string, Value>, what: string): Value {
  const start = cursor.at;
  const choice = choices.get(cursor.word().toLowerCase());
  if (choice !== undefined) return choice;
  cursor.at = start;
  throw cursor.unexpected(what);
}

function readProperty(cursor: Cursor): Property {
  const length = cursor.takes('list') ? oneOf(cursor, TYPES, 'a type') : undefined;
  return { length, type: oneOf(cursor, TYPES, 'a type'), name: cursor.word() };
}

function readHeader(cursor: Cursor): Element[] {
  const nextStatement = (): void => {
    cursor.endLine();
    while (cursor.hasMore() && (cursor.takes('comment') || cursor.takes('obj_info'))) cursor.skipLine();
  };
  const add = <Item extends { name: string }>(items: Item[], item: Item): void => {
    if (items.some(({ name }) => name === item.name))
      throw cursor.error(`${quote(item.name)} is declared twice. Rename one of them`);
    items.push(item);
    nextStatement();
  };
  cursor.hasMore();
  cursor.expect('ply');
  nextStatement();
  cursor.expect('format');
  const encoding = oneOf(cursor, ENCODINGS, '"ascii", "binary_little_endian" or "binary_big_endian"');
  cursor.number();
  nextStatement();
  const elements: Element[] = [];
  while (cursor.takes('element')) {
    const properties: Property[] = [];
    add(elements, { name: cursor.word().toLowerCase(), count: cursor.count(SCALARS.UInt32), properties });
    while (cursor.takes('property')) add(properties, readProperty(cursor));
  }
  if (!cursor.takes('end_header')) throw cursor.unexpected('"element", "property" or "end_header"');
  cursor.endLine();
  cursor.encoding = encoding;
  return elements;
}

function skip(cursor: Cursor, { type, length }: Property): void {
  for (let left = length ? cursor.count(length) : 1; left > 0; left--) cursor.value(type);
}

function claim(cursor: Cursor, { name, count, properties }: Element): void {
  const record = properties.map(({ type, length }) => length ?? type);
  cursor.claim(count, `elements ${quote(name)}`, record);
}

/** Calls `read` for each property of each record. In text, a record is a line. */
function readRecords(cursor: Cursor, element: Element, read: (column: number, row: number) => void): void {
  const isText = cursor.encoding === 'text';
  const columns = element.properties.length;
  for (let row = 0; row < element.count && columns > 0; row++) {
    if (isText) cursor.hasMore();
    for (let column = 0; column < columns; column++) read(column, row);
    if (isText) cursor.endLine();
  }
}

function readVertices(cursor: Cursor, element: Element, attributes: Map<string, Float64Array>): Float64Array {
  const { count, properties } = element;
  const axes = properties.map(({ name, length }) => (length ? -1 : AXES.indexOf(name)));
  if (axes.filter((axis) => axis >= 0).length < 3)
    throw new FileError(
      'its vertices lack one of the properties x, y and z. Export the mesh in three dimensions',
    );
  checkLimit(8 * count * properties.length, 'the vertices');
  const vertices = new Float64Array(3 * count);
  const columns = properties.map(({ name, length }, column) => {
    if (length || axes[column] >= 0) return undefined;
    const values = new Float64Array(count);
    attributes.set(name, values);
    return values;
  });
  readRecords(cursor, element, (column, row) => {
    const values = columns[column];
    if (values) values[row] = cursor.value(properties[column].type);
    else if (axes[column] >= 0) vertices[3 * row + axes[column]] = cursor.coordinate(properties[column].type);
    else skip(cursor, properties[column]);
  });
  return vertices;
}

function readFaces(cursor: Cursor, element: Element, vertexCount: number, cells: Cells): void {
  const { properties } = element;
  const indices = properties.find(({ name }) => /^vertex_ind(ex|ices)$/i.test(name));
  if (!indices?.length) throw damaged('its faces have no list "vertex_indices"');
  const { type, length } = indices;
  readRecords(cursor, element, (column) => {
    if (properties[column] !== indices) return skip(cursor, properties[column]);
    for (let left = cursor.count(length); left > 0; left--) {
      const index = cursor.count(type);
      if (index >= vertexCount)
        throw cursor.error(
          `a face uses vertex ${index}, but there are ${vertexCount}, counted from 0. ${AGAIN}`,
        );
      cells.corners.push(index);
    }
    if (!cells.endFace()) throw cursor.error('a face has fewer than three corners. Remove it');
  });
}

export function readPly(bytes: Buffer): Simplices {
  const cursor = new Cursor(bytes);
  cursor.keepsToLine = true;
  const elements = readHeader(cursor).filter(({ count }) => count > 0);
  if (elements.some(({ name }) => name === 'tristrips'))
    throw new FileError('it holds triangle strips, which are not read. Export the surface as triangles');
  const vertex = elements.find(({ name }) => name === 'vertex');
  if (!vertex) throw noCells();
  const cells = new Cells();
  const attributes = new Map<string, Float64Array>();
  let vertices: Float64Array = new Float64Array();
  for (const element of elements) {
    claim(cursor, element);
    if (element === vertex) vertices = readVertices(cursor, element, attributes);
    else if (element.name === 'face') readFaces(cursor, element, vertex.count, cells);
    else readRecords(cursor, element, (column) => skip(cursor, element.properties[column]));
  }
  if (cursor.encoding === 'text') cursor.hasMore();
  if (!isPadding(bytes.subarray(cursor.at)))
    throw cursor.error(
      'more data follow than the header declares. Correct its counts, or export the file again',
    );
  if (cursor.encoding === 'text' && cursor.at === bytes.length && cursor.endsAbruptly()) {
    const last = elements[elements.length - 1];
    if (last === vertex || (last.name === 'face' && !cells.lastFaceFits(vertices.length / 3)))
      throw cursor.abruptEnd();
  }
  return cells.simplices(vertices, attributes);
}
