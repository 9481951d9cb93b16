/** STL, in text and in binary form. Facet normals are ignored. */
import { checkClaim, cutOff, damaged, isPadding } from './bytes.js';
import { checkCoordinates, noCells } from './cells.js';
import type { Simplices } from './contents.js';
import { Cursor } from './cursor.js';
import { List } from './list.js';
import { SCALARS, viewOf } from './scalars.js';

/** 80 bytes of any text, and the number of facets. */
const HEADER_BYTES = 84;
/** A normal and three vertices in single precision, and two spare bytes. */
const FACET_BYTES = 50;

export const hasSizeOfBinaryStl = (bytes: Buffer): boolean =>
  bytes.length > HEADER_BYTES && bytes.length === HEADER_BYTES + FACET_BYTES * bytes.readUInt32LE(80);

/** The count's highest byte is below a tab for any file within the limit, which no text has there. */
const isBinary = (bytes: Buffer): boolean =>
  bytes.subarray(0, HEADER_BYTES + FACET_BYTES).some((byte) => byte < 9);

function binaryVertices(bytes: Buffer): Float64Array {
  if (bytes.length < HEADER_BYTES) throw cutOff('it is shorter than the header of a binary STL');
  const count = bytes.readUInt32LE(80);
  checkClaim(`the ${count} triangles that it claims`, FACET_BYTES * count, bytes.length - HEADER_BYTES);
  const rest = bytes.subarray(HEADER_BYTES + FACET_BYTES * count);
  if (rest.length >= FACET_BYTES && !isPadding(rest))
    throw damaged(`${rest.length} bytes follow the ${count} triangles that it claims`);
  const view = viewOf(bytes);
  const vertices = new Float64Array(9 * count);
  for (let facet = 0; facet < count; facet++) {
    const start = HEADER_BYTES + FACET_BYTES * facet + 12;
    for (let i = 0; i < 9; i++) vertices[9 * facet + i] = view.getFloat32(start + 4 * i, true);
  }
  checkCoordinates(vertices, 'triangle', 9);
  return vertices;
}

function readFacet(cursor: Cursor, vertices: List): void {
  if (cursor.takes('normal'))
    for (let axis = 0; axis < 3 && cursor.hasMoreOnLine(); axis++) cursor.skipWord();
  cursor.expect('outer');
  cursor.expect('loop');
  for (let corner = 0; corner < 3; corner++) {
    cursor.expect('vertex');
    for (let axis = 0; axis < 3; axis++) vertices.push(cursor.coordinate(SCALARS.Float64));
  }
  cursor.expect('endloop');
  cursor.expect('endfacet');
}

function textVertices(bytes: Buffer): Float64Array {
  const cursor = new Cursor(bytes);
  const vertices = new List();
  do {
    cursor.expect('solid');
    cursor.skipLine();
    while (cursor.takes('facet')) readFacet(cursor, vertices);
    if (!cursor.takes('endsolid')) throw cursor.unexpected('"facet" or "endsolid"');
    cursor.skipLine();
  } while (!isPadding(bytes.subarray(cursor.at)));
  return vertices.values.slice();
}

export function readStl(bytes: Buffer): Simplices {
  const vertices = isBinary(bytes) ? binaryVertices(bytes) : textVertices(bytes);
  if (vertices.length === 0) throw noCells();
  const cells = new Int32Array(vertices.length / 3);
  for (let i = 0; i < cells.length; i++) cells[i] = i;
  return { kind: 'triangles', vertices, cells, attributes: new Map() };
}
