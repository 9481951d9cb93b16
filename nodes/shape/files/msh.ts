/** Gmsh's formats 2.2 and 4.1, in text and in binary form. */
import { AGAIN, checkLimit, cutOff, damaged, quote } from './bytes.js';
import { Cells, checkComponents, componentNames } from './cells.js';
import { FileError, type Simplices } from './contents.js';
import { Cursor } from './cursor.js';
import { List } from './list.js';
import { COMPLETE_TRIANGLES, elementType } from './msh-elements.js';
import { type Scalar, SCALARS } from './scalars.js';

const { Int32, UInt32, UInt64, Float64 } = SCALARS;
/** A Map holds no more. */
const MOST_NODES = 2 ** 24;

class MshReader {
  private isLegacy = false;
  private encoding: Cursor['encoding'] = 'text';
  /** The type of counts and of the tags of nodes and elements. */
  private tagType: Scalar = Int32;
  private readonly vertexOfTag = new Map<number, number>();
  private readonly vertices = new List();
  private readonly cells = new Cells();
  /** The components of each view, by its name and time step. */
  private readonly views = new Map<string, Map<number, Float64Array[]>>();
  private viewBytes = 0;
  private corners: number[] = [];
  /** Of curves: the physical tags of each entity, and the name and the edges of each physical tag. */
  private readonly physicals = new Map<number, number[]>();
  private readonly names = new Map<number, string>();
  private readonly edges = new Map<number, number[]>();
  private curved: { degree: number; nodes: List } | undefined;

  constructor(private readonly cursor: Cursor) {}

  read(): Simplices {
    const { cursor } = this;
    while (cursor.hasMore()) {
      if (cursor.bytes[cursor.at] !== '$'.charCodeAt(0)) throw cursor.unexpected('a section such as $Nodes');
      const name = cursor.word().slice(1);
      cursor.endLine();
      const end = cursor.bytes.indexOf(`$End${name}`, cursor.at);
      if (end < 0) throw cutOff(`the section ${quote(`$${name}`)} has no end`);
      if (name === 'MeshFormat') this.readFormat();
      else if (name === 'PhysicalNames') this.readNames();
      else if (name === 'Entities' && !this.isLegacy) this.readEntities(end);
      else if (name === 'Nodes') this.readNodes();
      else if (name === 'Elements') this.readElements();
      else if (name === 'NodeData') this.readNodeData();
      else if (name === 'ParametricNodes')
        throw new FileError('its nodes are parametric. Save it in version 4.1');
      else cursor.at = end;
      cursor.encoding = 'text';
      cursor.hasMore();
      if (cursor.at !== end) throw cursor.unexpected(`$End${name} after as many entries as it claims`);
      cursor.skipWord();
    }
    const simplices = this.cells.simplices(this.vertices.values.slice(), this.attributes());
    if (simplices.kind === 'tetrahedra') return simplices;
    const groups = new Map<string, number[]>();
    for (const [tag, ends] of this.edges) {
      const name = this.names.get(tag) || String(tag);
      groups.set(name, ends.concat(groups.get(name) ?? []));
    }
    const curved = this.curved && {
      degree: this.curved.degree,
      nodes: new Int32Array(this.curved.nodes.values),
    };
    return { ...simplices, groups, curved };
  }

  private readNames(): void {
    const { cursor } = this;
    this.readTags(() => {
      const [dimension, tag, name] = [cursor.count(Int32), cursor.value(Int32), cursor.line()];
      if (dimension === 1) this.names.set(tag, name.replace(/^"(.*)"$/, '$1'));
    });
  }

  /** A point is its tag, its place and its physical tags. A curve has a box for the place, and then its ends. */
  private readEntities(end: number): void {
    const { cursor, tagType } = this;
    cursor.encoding = this.encoding;
    const readList = (): number[] => {
      const count = cursor.count(tagType);
      cursor.claim(count, 'tags', [Int32]);
      return Array.from({ length: count }, () => Math.abs(cursor.value(Int32)));
    };
    const [points, curves] = Array.from({ length: 4 }, () => cursor.count(tagType));
    for (let i = 0; i < points + curves; i++) {
      const tag = cursor.value(Int32);
      for (let k = i < points ? 3 : 6; k > 0; k--) cursor.value(Float64);
      const physicals = readList();
      if (i < points) continue;
      this.physicals.set(tag, physicals);
      readList();
    }
    cursor.at = end;
  }

  private readFormat(): void {
    const { cursor } = this;
    const [version, isBinary, size] = [cursor.number(), cursor.number(), cursor.number()];
    this.isLegacy = version >= 2 && version <= 2.2;
    if (!this.isLegacy && version !== 4.1)
      throw cursor.error(
        `version ${version} of Gmsh's format is not read. Save the mesh in version 4.1 or 2.2`,
      );
    if (!isBinary) return;
    if (size !== 8 && (this.isLegacy || size !== 4))
      throw damaged(`its numbers are said to have ${size} bytes`);
    if (!this.isLegacy) this.tagType = size === 8 ? UInt64 : UInt32;
    cursor.endLine();
    cursor.encoding = 'little';
    const one = cursor.value(Int32);
    if (one !== 1 && one !== 2 ** 24) throw damaged('the mark of its byte order is missing');
    this.encoding = one === 1 ? 'little' : 'big';
  }

  /** A count that is text in a binary file too, on a line of its own. */
  private textCount(): number {
    const count = this.cursor.count(Int32);
    this.cursor.endLine();
    return count;
  }

  /**
   * Version 4.1 states the numbers of blocks and of entries, and the range of tags. Each block states a dimension,
   * an entity, a number whose meaning varies, and its count of entries.
   */
  private readBlocks(
    what: string,
    read: (count: number, variant: number, dimension: number, entity: number) => void,
  ): void {
    const { cursor, tagType } = this;
    cursor.encoding = this.encoding;
    const [blocks, total] = Array.from({ length: 4 }, () => cursor.count(tagType));
    cursor.claim(total, what, [tagType]);
    let found = 0;
    for (let block = 0; block < blocks; block++) {
      const [dimension, entity, variant] = [cursor.count(Int32), cursor.value(Int32), cursor.count(Int32)];
      const count = cursor.count(tagType);
      read(count, variant, dimension, entity);
      found += count;
    }
    if (found !== total) throw damaged(`it claims ${total} ${what}, but its blocks hold ${found}`);
  }

  private readNodeTag(): void {
    const { cursor, vertexOfTag } = this;
    const tag = cursor.count(this.tagType);
    if (vertexOfTag.has(tag)) throw cursor.error(`node ${tag} is defined twice. ${AGAIN}`);
    if (vertexOfTag.size === MOST_NODES)
      throw new FileError(`it has more than ${MOST_NODES} nodes. Coarsen the mesh`);
    vertexOfTag.set(tag, vertexOfTag.size);
  }

  private readPosition(parameters: number): void {
    for (let axis = 0; axis < 3; axis++) this.vertices.push(this.cursor.coordinate(Float64));
    for (let i = 0; i < parameters; i++) this.cursor.value(Float64);
  }

  private readNodes(): void {
    if (!this.isLegacy)
      return this.readBlocks('nodes', (count, isParametric, dimension) => {
        for (let i = 0; i < count; i++) this.readNodeTag();
        for (let i = 0; i < count; i++) this.readPosition(isParametric ? dimension : 0);
      });
    const count = this.textCount();
    this.cursor.encoding = this.encoding;
    this.cursor.claim(count, 'nodes', [Int32, Float64, Float64, Float64]);
    for (let i = 0; i < count; i++) {
      this.readNodeTag();
      this.readPosition(0);
    }
  }

  private readVertex(type: Scalar): number {
    const tag = this.cursor.value(type);
    const vertex = this.vertexOfTag.get(tag);
    if (vertex === undefined) throw this.cursor.error(`node ${tag} is used, but not defined. ${AGAIN}`);
    return vertex;
  }

  /** In version 2.2, the label at `physicals` is the physical tag, or 0. */
  private readElement(code: number, labels: number, physicals: readonly number[] | number): void {
    const { dimension, corners: count, nodes } = elementType(code);
    const { cells, corners: previous } = this;
    let tags = typeof physicals === 'number' ? [] : physicals;
    for (let i = 0; i < labels; i++) {
      const label = this.cursor.value(this.tagType);
      if (i === physicals && label !== 0) tags = [Math.abs(label)];
    }
    const all: number[] = [];
    for (let i = 0; i < nodes; i++) all.push(this.readVertex(this.tagType));
    const corners = nodes > count ? all.slice(0, count) : all;
    this.corners = corners;
    for (const tag of dimension === 1 ? tags : []) {
      if (!this.edges.has(tag)) this.edges.set(tag, []);
      this.edges.get(tag)?.push(...corners);
    }
    // Version 2.2 repeats an element for each physical group that it belongs to.
    const isRepeated = count === previous.length && corners.every((vertex, i) => vertex === previous[i]);
    if (dimension < 2 || isRepeated) return;
    for (const vertex of corners) (dimension === 3 ? cells.tetrahedra : cells.corners).push(vertex);
    if (dimension !== 2) return;
    cells.endFace();
    if (nodes === count) return;
    const degree = COMPLETE_TRIANGLES.indexOf(code) + 1;
    this.curved ??= { degree, nodes: new List() };
    if (degree > 1 && degree === this.curved.degree) for (const vertex of all) this.curved.nodes.push(vertex);
  }

  private readElements(): void {
    const { cursor } = this;
    const readRun = (
      count: number,
      code: number,
      labels: number,
      physicals: readonly number[] | number,
    ): void => {
      for (let i = 0; i < count; i++) this.readElement(code, labels, physicals);
    };
    if (!this.isLegacy)
      return this.readBlocks('elements', (count, code, _, entity) =>
        readRun(count, code, 1, this.physicals.get(entity) ?? []),
      );
    const total = this.textCount();
    cursor.encoding = this.encoding;
    cursor.claim(total, 'elements', [Int32, Int32]);
    // In text, an element is its tag, type and number of labels. In binary form, a run of elements is their
    // type, count and number of labels, and each has its tag before the labels.
    for (let left = total; left > 0; ) {
      const [first, second, labels] = [cursor.count(Int32), cursor.count(Int32), cursor.count(Int32)];
      if (this.encoding === 'text') readRun(1, second, labels, 0);
      else readRun(second, first, labels + 1, 1);
      left -= this.encoding === 'text' ? 1 : second;
    }
  }

  /** A list of tags: their number, and a line for each. */
  private readTags<Tag>(read: () => Tag): Tag[] {
    const tags: Tag[] = [];
    for (let left = this.textCount(); left > 0; left--) {
      if (!this.cursor.hasMore()) throw this.cursor.unexpected('a tag');
      tags.push(read());
    }
    return tags;
  }

  private readNodeData(): void {
    const { cursor } = this;
    const [name = ''] = this.readTags(() => cursor.line().replace(/^"(.*)"$/, '$1'));
    this.readTags(() => cursor.number());
    const [step, width, count] = this.readTags(() => this.textCount());
    if (count === undefined)
      throw cursor.error(`${quote(name)} lacks its numbers of components and nodes. ${AGAIN}`);
    if (count === 0) return;
    checkComponents(name, width);
    cursor.encoding = this.encoding;
    cursor.claim(count * width, 'values', [Float64]);
    const components = this.view(name, step, width);
    for (let i = 0; i < count; i++) {
      const vertex = this.readVertex(Int32);
      for (const values of components) values[vertex] = cursor.value(Float64);
    }
  }

  /** The partitions of a mesh each fill their part of a view. */
  private view(name: string, step: number, width: number): Float64Array[] {
    const steps = this.views.get(name) ?? new Map<number, Float64Array[]>();
    this.views.set(name, steps);
    const known = steps.get(step);
    if (known && known.length !== width) throw damaged(`the components of ${quote(name)} vary in number`);
    if (known) return known;
    const { size } = this.vertexOfTag;
    this.viewBytes += 8 * width * size;
    checkLimit(this.viewBytes, 'the data at its nodes');
    const components = Array.from({ length: width }, () => new Float64Array(size).fill(Number.NaN));
    steps.set(step, components);
    return components;
  }

  private attributes(): Map<string, Float64Array> {
    const attributes = new Map<string, Float64Array>();
    for (const [name, steps] of this.views)
      for (const [step, components] of steps) {
        const labels = componentNames(steps.size > 1 ? `${name}@${step}` : name, components.length);
        for (const [i, values] of components.entries()) {
          if (values.length !== this.vertexOfTag.size) throw damaged(`nodes follow the data ${quote(name)}`);
          attributes.set(labels[i], values);
        }
      }
    return attributes;
  }
}

export const readMsh = (bytes: Buffer): Simplices => new MshReader(new Cursor(bytes)).read();
