/** Wavefront OBJ: the vertices, their colours and the faces. */
import { AGAIN, quote } from './bytes.js';
import { Cells } from './cells.js';
import type { Simplices } from './contents.js';
import { Cursor } from './cursor.js';
import { List } from './list.js';
import { SCALARS } from './scalars.js';

const SLASH = '/'.charCodeAt(0);
const COLOURS = ['red', 'green', 'blue', 'alpha'];
/** Statements that add nothing to the surface: groups, looks, points, lines and curves. */
const IGNORED = new Set(
  `vp vc p l o g s mg usemtl mtllib usemap maplib bevel c_interp d_interp lod shadow_obj trace_obj
  ctech stech cstype deg bmat step curv curv2 parm sp end`.split(/\s+/),
);

class ObjReader {
  private readonly vertices = new List();
  private readonly colours = COLOURS.map(() => new List());
  private readonly cells = new Cells();
  /** A face may use vertices that follow it, so the highest index is checked at the end. */
  private highest = 0;
  private highestAt = 0;

  constructor(private readonly cursor: Cursor) {
    cursor.keepsToLine = true;
    cursor.hasObjSyntax = true;
  }

  read(): Simplices {
    const { cursor } = this;
    for (; cursor.hasMore(); cursor.skipLine()) {
      if (cursor.takes('v')) this.readVertex();
      else if (cursor.takes('f')) this.readFace();
      else if (cursor.hasMoreOnLine()) this.skipStatement();
    }
    const count = this.vertices.length / 3;
    if (this.highest > count)
      throw cursor.error(
        `a face uses vertex ${this.highest}, but there are ${count}. ${AGAIN}`,
        this.highestAt,
      );
    const attributes = new Map<string, Float64Array>();
    for (const [channel, list] of this.colours.entries())
      if (list.length === count) attributes.set(COLOURS[channel], list.values.slice());
    return this.cells.simplices(this.vertices.values.slice(), attributes);
  }

  private isAtEnd(): boolean {
    return this.cursor.at === this.cursor.bytes.length;
  }

  private readVertex(): void {
    const { cursor } = this;
    for (let axis = 0; axis < 3; axis++) this.vertices.push(cursor.coordinate(SCALARS.Float64));
    if (cursor.hasMoreOnLine()) this.readColour();
    if (this.isAtEnd()) throw cursor.abruptEnd();
  }

  private readColour(): void {
    const { cursor } = this;
    const values: number[] = [];
    while (cursor.hasMoreOnLine() && values.length <= COLOURS.length) values.push(cursor.number());
    if (values.length === 1 && values[0] === 1) return;
    if (values.length !== 3 && values.length !== 4)
      throw cursor.error(
        'a vertex has three coordinates, and then nothing, the weight 1 or a colour. Correct it, or export the file again',
      );
    for (let channel = 0; channel < values.length; channel++) this.colours[channel].push(values[channel]);
  }

  private readFace(): void {
    const { cursor, cells } = this;
    const count = this.vertices.length / 3;
    while (cursor.hasMoreOnLine()) {
      const index = cursor.number(SLASH);
      if (!Number.isInteger(index) || index === 0 || index < -count)
        throw cursor.error(`there is no vertex ${index}. Count from 1, or back from -1`);
      if (index > this.highest) {
        this.highest = index;
        this.highestAt = cursor.at;
      }
      cells.corners.push(index < 0 ? count + index : index - 1);
      cursor.skipWord();
    }
    if (!cells.endFace()) throw cursor.unexpected('a face with three corners or more');
    if (this.isAtEnd() && !cells.lastFaceFits(count)) throw cursor.abruptEnd();
  }

  private skipStatement(): void {
    const { cursor } = this;
    const keyword = cursor.takes('vn') || cursor.takes('vt') ? undefined : cursor.word();
    if (keyword === 'surf') throw cursor.error('free-form surfaces are not read. Export them as polygons');
    if (keyword !== undefined && !IGNORED.has(keyword.toLowerCase()))
      throw cursor.error(`${quote(keyword)} is no statement of OBJ. Correct it, or export the file again`);
    while (cursor.hasMoreOnLine()) cursor.skipWord();
    if (this.isAtEnd()) throw cursor.abruptEnd();
  }
}

export const readObj = (bytes: Buffer): Simplices => new ObjReader(new Cursor(bytes)).read();
