/** VTK's XML format for unstructured grids. */
import { damaged, quote } from './bytes.js';
import { Cells, checkComponents, checkCoordinates, componentNames, otherVolume } from './cells.js';
import { FileError, type Simplices } from './contents.js';
import { VtuArrays, wholeNumber } from './vtu-arrays.js';
import { type DataArray, type Piece, parseVtu } from './vtu-xml.js';

const POINTS_AND_LINES = new Set([0, 1, 2, 3, 4, 21, 35, 68, 75]);
const [STRIP, POLYGON, PIXEL] = [6, 7, 8];
/** By VTK's cell type: the points that it has, or 0 where they vary with the degree. Corners come first. */
const TETRAHEDRA: Readonly<Record<number, number | undefined>> = { 10: 4, 24: 10, 71: 0, 78: 0 };
const TRIANGLES: typeof TETRAHEDRA = { 5: 3, 22: 6, 34: 7, 69: 0, 76: 0 };
const QUADRILATERALS: typeof TETRAHEDRA = { [PIXEL]: 4, 9: 4, 23: 8, 28: 9, 30: 6, 70: 0, 77: 0 };
const OTHER_VOLUMES: Readonly<Record<number, string | undefined>> = {
  11: 'voxels',
  12: 'hexahedra',
  13: 'wedges',
  14: 'pyramids',
  42: 'polyhedra',
};
/** The bit of "vtkGhostType" that marks a copy of another piece's cell. */
const DUPLICATE_CELL = 1;

interface Points {
  readonly vertices: Float64Array;
  readonly attributes: Map<string, Float64Array>;
}

const find = ({ arrays }: Piece, section: string, name?: string): DataArray | undefined =>
  arrays.find((array) => array.section === section && (!name || array.attributes.Name === name));

function required(piece: Piece, section: string, name?: string): DataArray {
  const array = find(piece, section, name);
  if (!array) throw damaged(`a piece has no array "${name ?? section}"`);
  return array;
}

function readPoints(piece: Piece, arrays: VtuArrays, count: number): Points {
  const vertices = arrays.read(required(piece, 'Points'), 3 * count);
  checkCoordinates(vertices, 'point', 3);
  const attributes = new Map<string, Float64Array>();
  for (const array of piece.arrays) {
    const { Name: name, NumberOfComponents: components, type } = array.attributes;
    if (array.section !== 'PointData' || name === undefined || type === 'String' || type === 'Bit') continue;
    const width = wholeNumber(components || '1', 'NumberOfComponents');
    checkComponents(name, width);
    const values = arrays.read(array, width * count);
    for (const [component, label] of componentNames(name, width).entries()) {
      if (attributes.has(label))
        throw new FileError(`two arrays of point data are called ${quote(label)}. Rename one of them`);
      attributes.set(
        label,
        width === 1 ? values : new Float64Array(count).map((_, i) => values[width * i + component]),
      );
    }
  }
  return { vertices, attributes };
}

/** Adds the cell whose points are `points[start]` up to, but without, `points[end]`. */
function addCell(cells: Cells, type: number, points: Float64Array, start: number, end: number): void {
  const count = end - start;
  const fixed = TETRAHEDRA[type] ?? TRIANGLES[type] ?? QUADRILATERALS[type];
  if (fixed === undefined && type !== STRIP && type !== POLYGON)
    throw otherVolume(OTHER_VOLUMES[type] ?? `cells of VTK's type ${type}`);
  const corners = fixed === undefined || type in TRIANGLES ? 3 : 4;
  if (fixed ? count !== fixed : count < corners) throw damaged(`a cell of type ${type} has ${count} points`);
  if (type in TETRAHEDRA) for (let i = 0; i < 4; i++) cells.tetrahedra.push(points[start + i]);
  else if (type === STRIP)
    for (let i = start; i + 2 < end; i++) {
      const odd = (i - start) % 2;
      for (const corner of [i + odd, i + 1 - odd, i + 2]) cells.corners.push(points[corner]);
      cells.endFace();
    }
  else {
    // A pixel lists its corners row by row.
    for (let i = 0; i < (type === POLYGON ? count : corners); i++)
      cells.corners.push(points[start + (type === PIXEL ? i ^ (i >> 1) : i)]);
    cells.endFace();
  }
}

function readCells(piece: Piece, arrays: VtuArrays, cells: Cells, first: number, pointCount: number): void {
  const count = wholeNumber(piece.attributes.NumberOfCells, 'NumberOfCells');
  if (count === 0) return;
  const types = arrays.read(required(piece, 'Cells', 'types'), count);
  const ends = arrays.read(required(piece, 'Cells', 'offsets'), count);
  for (let cell = 0; cell < count; cell++)
    if (!Number.isSafeInteger(ends[cell]) || ends[cell] < (cell > 0 ? ends[cell - 1] : 0))
      throw damaged(`the offset of cell ${cell} is ${ends[cell]}`);
  const points = arrays.read(required(piece, 'Cells', 'connectivity'), ends[count - 1]);
  for (let i = 0; i < points.length; i++) {
    if (!Number.isInteger(points[i]) || points[i] < 0 || points[i] >= pointCount)
      throw damaged(`a cell uses point ${points[i]}, but there are ${pointCount}, counted from 0`);
    points[i] += first;
  }
  const ghostArray = find(piece, 'CellData', 'vtkGhostType');
  const ghosts = ghostArray && arrays.read(ghostArray, count);
  for (let cell = 0; cell < count; cell++)
    if (!POINTS_AND_LINES.has(types[cell]) && !(ghosts && ghosts[cell] & DUPLICATE_CELL))
      addCell(cells, types[cell], points, cell > 0 ? ends[cell - 1] : 0, ends[cell]);
}

function joined(parts: readonly Float64Array[]): Float64Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
  let filled = 0;
  for (const part of parts) {
    whole.set(part, filled);
    filled += part.length;
  }
  return whole;
}

export function readVtu(bytes: Buffer): Simplices {
  const document = parseVtu(bytes);
  const arrays = new VtuArrays(document);
  const cells = new Cells();
  const pieces: Points[] = [];
  let first = 0;
  for (const piece of document.pieces) {
    const count = wholeNumber(piece.attributes.NumberOfPoints, 'NumberOfPoints');
    if (count > 0) pieces.push(readPoints(piece, arrays, count));
    readCells(piece, arrays, cells, first, count);
    first += count;
  }
  const attributes = new Map<string, Float64Array>();
  for (const name of pieces[0]?.attributes.keys() ?? []) {
    const parts = pieces.flatMap((piece) => piece.attributes.get(name) ?? []);
    if (parts.length === pieces.length) attributes.set(name, joined(parts));
  }
  return cells.simplices(joined(pieces.map(({ vertices }) => vertices)), attributes);
}
