/** Collects the faces and tetrahedra of a file, and turns them into simplices of one kind. */
import { quote } from './bytes.js';
import { type Attributes, FileError, type Simplices } from './contents.js';
import { List } from './list.js';
import { polygonSplitter } from './polygon.js';

const MOST_COMPONENTS = 10_000;

export const noCells = (): FileError =>
  new FileError(
    'it holds no faces and no tetrahedra. Export the mesh with its cells, not only its points. Gmsh saves only physical groups, so put the surface into one',
  );

export const otherVolume = (name: string): FileError =>
  new FileError(`it holds ${name}, but volume cells must be tetrahedra. Split them into tetrahedra`);

export function checkCoordinates(vertices: Float64Array, what: string, perItem: number): void {
  for (let i = 0; i < vertices.length; i++)
    if (!Number.isFinite(vertices[i]))
      throw new FileError(
        `a coordinate of ${what} ${Math.floor(i / perItem)}, counted from 0, is ${vertices[i]}. Remove or repair it`,
      );
}

export function checkComponents(name: string, count: number): void {
  if (count < 1 || count > MOST_COMPONENTS)
    throw new FileError(
      `${quote(name)} has ${count} components, but 1 to ${MOST_COMPONENTS} are read. Save the mesh without it`,
    );
}

/** The names of the components of an attribute. */
export const componentNames = (name: string, count: number): string[] =>
  count === 1 ? [name] : Array.from({ length: count }, (_, component) => `${name}.${component}`);

export class Cells {
  /** Four vertices each. */
  readonly tetrahedra = new List();
  /** The vertices of one face after another. */
  readonly corners = new List();
  /** Where each face ends in `corners`. */
  private readonly ends = new List();
  private start = 0;

  /** Makes a face of the corners since the last one. False if they are too few. */
  endFace(): boolean {
    const isFace = this.corners.length - this.start >= 3;
    this.start = this.corners.length;
    this.ends.push(this.start);
    return isFace;
  }

  /**
   * Whether each side at the last corner of the last face belongs to exactly one other face. That shows the face
   * to be whole when its line has no end: with a digit or a corner missing, it would not fit. Where faces share
   * no vertices, it must use the last ones.
   */
  lastFaceFits(vertexCount: number): boolean {
    const [corners, ends] = [this.corners.values, this.ends.values];
    const last = corners[this.start - 1];
    const neighbours: number[] = [];
    let start = 0;
    for (const end of ends.subarray(0, -1)) {
      for (let i = start; i < end; i++)
        if (corners[i] === last)
          neighbours.push(corners[i > start ? i - 1 : end - 1], corners[i + 1 < end ? i + 1 : start]);
      start = end;
    }
    if (neighbours.length === 0)
      return corners
        .subarray(start, this.start)
        .every((vertex) => vertex >= vertexCount - (this.start - start));
    return [corners[start], corners[this.start - 2]].every(
      (own) => neighbours.filter((other) => other === own).length === 1,
    );
  }

  /** The tetrahedra, or the faces if there are none. */
  simplices(vertices: Float64Array, attributes: Attributes): Simplices {
    if (this.tetrahedra.length > 0)
      return { kind: 'tetrahedra', vertices, cells: new Int32Array(this.tetrahedra.values), attributes };
    if (this.ends.length === 0) throw noCells();
    return { kind: 'triangles', vertices, cells: this.triangles(vertices), attributes };
  }

  private triangles(vertices: Float64Array): Int32Array {
    const [corners, ends] = [this.corners.values, this.ends.values];
    if (corners.length === 3 * ends.length) return new Int32Array(corners);
    const triangles = new Int32Array(3 * (corners.length - 2 * ends.length));
    let filled = 0;
    const split = polygonSplitter(vertices, (a, b, c) => {
      triangles[filled++] = a;
      triangles[filled++] = b;
      triangles[filled++] = c;
    });
    for (let face = 0, i = 0; face < ends.length; face++) {
      const polygon: number[] = [];
      while (i < ends[face]) polygon.push(corners[i++] | 0);
      split(polygon);
    }
    return triangles;
  }
}
