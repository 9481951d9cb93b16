/** A closed triangle mesh that can be edited. */
import { next, previous } from '../../shape/side.js';
import { GRAIN, NORMAL, SIZE, STRIDE } from './layout.js';

function grown<Numbers extends Float64Array | Int32Array>(old: Numbers, length: number): Numbers {
  if (old.length >= length) return old;
  const larger = new (old.constructor as new (length: number) => Numbers)(length);
  larger.set(old);
  return larger;
}

export class Sheet {
  vertexCount: number;
  sideCount: number;
  /** For each vertex a side that starts at it, or -1 once it is gone. */
  leaving: Int32Array;

  constructor(
    /** STRIDE numbers for each vertex. */
    public data: Float64Array,
    /** Three vertices for each triangle, or three times -1 once it is gone. */
    public cells: Int32Array,
    /** For each side, the one that runs the other way. Around a vertex, side k is followed by partners[previous(k)]. */
    public partners: Int32Array,
  ) {
    this.vertexCount = data.length / STRIDE;
    this.sideCount = cells.length;
    this.leaving = new Int32Array(this.vertexCount);
    for (let side = 0; side < cells.length; side++) this.leaving[cells[side]] = side;
  }

  /** The square of the distance between two vertices. */
  gap(a: number, b: number): number {
    const { data } = this;
    const x = data[STRIDE * a] - data[STRIDE * b];
    const y = data[STRIDE * a + 1] - data[STRIDE * b + 1];
    const z = data[STRIDE * a + 2] - data[STRIDE * b + 2];
    return x * x + y * y + z * z;
  }

  /** The square of an edge's length over the one that it aims at. */
  stretch(a: number, b: number): number {
    const size = this.data[STRIDE * a + SIZE] + this.data[STRIDE * b + SIZE];
    return (4 * this.gap(a, b)) / (size * size);
  }

  /** The cosine between the normals at two vertices. */
  agreement(a: number, b: number): number {
    const { data } = this;
    const p = STRIDE * a + NORMAL;
    const q = STRIDE * b + NORMAL;
    return data[p] * data[q] + data[p + 1] * data[q + 1] + data[p + 2] * data[q + 2];
  }

  /** The sine of a triangle's least angle, times the cosine of its tilt against its vertices' mean normal. Negative if it is folded. */
  quality(a: number, b: number, c: number): number {
    const { data } = this;
    const p = STRIDE * a;
    const q = STRIDE * b;
    const r = STRIDE * c;
    const ux = data[q] - data[p];
    const uy = data[q + 1] - data[p + 1];
    const uz = data[q + 2] - data[p + 2];
    const vx = data[r] - data[p];
    const vy = data[r + 1] - data[p + 1];
    const vz = data[r + 2] - data[p + 2];
    const nx = data[p + NORMAL] + data[q + NORMAL] + data[r + NORMAL];
    const ny = data[p + NORMAL + 1] + data[q + NORMAL + 1] + data[r + NORMAL + 1];
    const nz = data[p + NORMAL + 2] + data[q + NORMAL + 2] + data[r + NORMAL + 2];
    const uu = ux * ux + uy * uy + uz * uz;
    const vv = vx * vx + vy * vy + vz * vz;
    const ww = uu + vv - 2 * (ux * vx + uy * vy + uz * vz);
    const volume = nx * (uy * vz - uz * vy) + ny * (uz * vx - ux * vz) + nz * (ux * vy - uy * vx);
    return volume / Math.sqrt(Math.max(uu * vv, vv * ww, ww * uu) * (nx * nx + ny * ny + nz * nz)) || 0;
  }

  /** Of the triangle that a side belongs to. */
  qualityAt(side: number): number {
    const { cells } = this;
    const first = side - (side % 3);
    return this.quality(cells[first], cells[first + 1], cells[first + 2]);
  }

  areJoined(a: number, b: number): boolean {
    const { cells, partners } = this;
    const first = this.leaving[a];
    let side = first;
    do {
      side = partners[previous(side)];
      if (cells[partners[side]] === b) return true;
    } while (side !== first);
    return false;
  }

  private pair(a: number, b: number): void {
    this.partners[a] = b;
    this.partners[b] = a;
  }

  private start(side: number, vertex: number): void {
    this.cells[side] = vertex;
    this.leaving[vertex] = side;
  }

  /** Turns the triangles abc and bad on a side from a to b into dbc and cad. */
  flip(side: number): void {
    const { cells, partners, leaving } = this;
    const twin = partners[side];
    const ca = previous(side);
    const db = previous(twin);
    const outerA = partners[ca];
    const outerB = partners[db];
    leaving[cells[side]] = next(twin);
    leaving[cells[twin]] = next(side);
    cells[side] = cells[db];
    cells[twin] = cells[ca];
    this.pair(side, outerB);
    this.pair(twin, outerA);
    this.pair(ca, db);
  }

  /** Moves the start of a side onto its end, which removes that vertex and two triangles. */
  collapse(side: number): void {
    const { cells, partners, leaving } = this;
    const twin = partners[side];
    const kept = cells[twin];
    leaving[cells[side]] = -1;
    for (let k = partners[previous(side)]; k !== side; k = partners[previous(k)]) cells[k] = kept;
    this.remove(side, kept);
    this.remove(twin, kept);
  }

  private remove(side: number, kept: number): void {
    const { cells, partners, leaving } = this;
    const inward = partners[next(side)];
    const outward = partners[previous(side)];
    this.pair(inward, outward);
    leaving[cells[previous(side)]] = inward;
    leaving[kept] = outward;
    cells[side] = cells[next(side)] = cells[previous(side)] = -1;
  }

  /** Makes room for so many splits. */
  reserve(count: number): void {
    this.data = grown(this.data, STRIDE * (this.vertexCount + count));
    this.leaving = grown(this.leaving, this.vertexCount + count);
    this.cells = grown(this.cells, this.sideCount + 6 * count);
    this.partners = grown(this.partners, this.sideCount + 6 * count);
  }

  /** A new vertex in the middle of the arc that two vertices and their normals suggest. It is close to the surface, not on it. */
  addBetween(a: number, b: number): number {
    const { data } = this;
    const p = STRIDE * a;
    const q = STRIDE * b;
    const m = STRIDE * this.vertexCount;
    const length = Math.sqrt(2 + 2 * this.agreement(a, b)) || 1;
    let rise = 0;
    for (let i = 0; i < 3; i++)
      rise += ((data[q + NORMAL + i] - data[p + NORMAL + i]) * (data[q + i] - data[p + i])) / 8;
    for (let i = 0; i < 3; i++) {
      data[m + NORMAL + i] = (data[p + NORMAL + i] + data[q + NORMAL + i]) / length;
      data[m + i] = (data[p + i] + data[q + i]) / 2 + rise * data[m + NORMAL + i];
    }
    data[m + SIZE] = (data[p + SIZE] + data[q + SIZE]) / 2;
    data[m + GRAIN] = (data[p + GRAIN] + data[q + GRAIN]) / 2;
    return this.vertexCount++;
  }

  split(side: number): void {
    const twin = this.partners[side];
    const middle = this.addBetween(this.cells[side], this.cells[twin]);
    this.pair(twin, this.halve(side, middle));
    this.pair(side, this.halve(twin, middle));
  }

  /** Turns abc into amc and a new triangle mbc. Returns the side from m to b. */
  private halve(side: number, middle: number): number {
    const { cells, partners } = this;
    const first = this.sideCount;
    const bc = next(side);
    this.sideCount += 3;
    this.start(first + 1, cells[bc]);
    this.start(first + 2, cells[previous(side)]);
    this.start(first, middle);
    cells[bc] = middle;
    this.pair(first + 1, partners[bc]);
    this.pair(first + 2, bc);
    return first;
  }

  /** Closes the gaps that collapses have left. */
  compact(): void {
    const { data, cells, partners, leaving } = this;
    const [vertices, sides] = [new Int32Array(this.vertexCount), new Int32Array(this.sideCount)];
    this.vertexCount = this.sideCount = 0;
    for (let vertex = 0; vertex < vertices.length; vertex++) {
      if (leaving[vertex] < 0) continue;
      for (let i = 0; i < STRIDE; i++) data[STRIDE * this.vertexCount + i] = data[STRIDE * vertex + i];
      vertices[vertex] = this.vertexCount++;
    }
    for (let side = 0; side < sides.length; side++) sides[side] = cells[side] < 0 ? -1 : this.sideCount++;
    for (let side = 0; side < sides.length; side++) {
      if (sides[side] < 0) continue;
      partners[sides[side]] = sides[partners[side]];
      this.start(sides[side], vertices[cells[side]]);
    }
  }
}
