/** Flat triangles that show the discrete surface. Their corners lie on it. */
import { IntList } from '../../numerics/int-list.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { blossom } from '../../numerics/quadrature/bernstein.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { CUT_EDGES, Cut } from '../geometry/cut.js';
import {
  type Geometry,
  type ImplicitGeometry,
  isImplicit,
  type PiecewiseGeometry,
} from '../geometry/geometry.js';
import { cubePolynomials } from '../geometry/cube-polynomials.js';
import { emptySites, type Sites } from '../geometry/sample.js';
import { triangulate } from '../geometry/triangulation.js';
import { KUHN } from '../mesh/lattice.js';
import { cellCountOf } from '../mesh/mesh.js';
import { nodeIndices } from '../space/element.js';
import { firstPlaces, numberNodes } from '../space/numbering.js';

export interface Tessellation {
  readonly sites: Sites;
  /** Three sites each. */
  readonly triangles: Int32Array;
}

/** The small triangles of one curved triangle, three of its nodes each. */
function subdivision(degree: number): number[] {
  const indices = nodeIndices(3, degree);
  const at = (i: number, j: number): number => indices.findIndex(([, s, t]) => s === i && t === j);
  return indices.flatMap(([rest, i, j]) => [
    ...(rest > 0 ? [at(i, j), at(i + 1, j), at(i, j + 1)] : []),
    ...(rest > 1 ? [at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)] : []),
  ]);
}

/** A curved triangle of degree k is drawn as k² flat ones. */
async function drawPieces(team: Team, geometry: PiecewiseGeometry, degree: number): Promise<Tessellation> {
  const { triangles, vertexCount, origins } = await triangulate(team, geometry);
  const numbering = await numberNodes(team, triangles, 3, vertexCount, degree);
  // Of a curve, the whole band is drawn.
  const cut = new Cut(geometry.mesh.corners === 3 ? { mesh: geometry.mesh } : geometry);
  const [nodes, pattern] = [nodeIndices(3, degree), subdivision(degree)];
  const sites = emptySites(numbering.nodeCount);
  firstPlaces(numbering).forEach((place, node) => {
    const origin = origins[Math.floor(place / nodes.length)];
    const [, s, t] = nodes[place % nodes.length];
    sites.cells[node] = origin >> 1;
    cut.of(origin >> 1);
    for (let axis = 0; axis < 3; axis++)
      sites.xi[3 * node + axis] = cut.coordinate(origin & 1, s / degree, t / degree, axis);
  });
  const small = new Int32Array(origins.length * pattern.length).map(
    (_, i) =>
      numbering.cellNodes[Math.floor(i / pattern.length) * nodes.length + pattern[i % pattern.length]],
  );
  return { sites, triangles: small };
}

function valueAt(c: Float64Array, x: number, y: number, z: number): number {
  const line = (at: number): number => blossom(c[at], c[at + 1], c[at + 2], x, x);
  const sheet = (at: number): number => blossom(line(at), line(at + 3), line(at + 6), y, y);
  return blossom(sheet(0), sheet(9), sheet(18), z, z);
}

/** The zero between a negative and another point, by false position with the Illinois rule. */
function zeroBetween(c: Float64Array, from: readonly number[], to: readonly number[]): number[] {
  const pointAt = (t: number): number[] => [
    from[0] + t * (to[0] - from[0]),
    from[1] + t * (to[1] - from[1]),
    from[2] + t * (to[2] - from[2]),
  ];
  let [a, b, atA, atB] = [0, 1, valueAt(c, from[0], from[1], from[2]), valueAt(c, to[0], to[1], to[2])];
  for (let step = 0; step < 12 && Math.abs(atB) > 1e-12 * Math.abs(atA); step++) {
    const t = (a * atB - b * atA) / (atB - atA);
    const [x, y, z] = pointAt(t);
    const value = valueAt(c, x, y, z);
    if (value < 0 === atB < 0) atA /= 2;
    else [a, atA] = [b, atB];
    [b, atB] = [t, value];
  }
  return pointAt(b);
}

/** Marching tetrahedra on k³ parts of each cube. Where cubes of two sizes meet, the triangles leave thin gaps. */
async function drawZeroSet(
  team: Team,
  { mesh, levelset }: ImplicitGeometry,
  degree: number,
): Promise<Tessellation> {
  const places = mesh.cubes?.places ?? new Int32Array();
  const polynomialOf = cubePolynomials(levelset);
  const [triangles, cells, xi] = [new IntList(), new IntList(), [] as number[]];
  const [vertices, edges] = [new TupleTable(mesh.cells.length), new TupleTable(mesh.cells.length)];
  const parts = Array.from({ length: degree ** 3 }, (_, part) =>
    Array.from({ length: 8 }, (__, corner) =>
      [0, 1, 2].map((axis) => (((part >> axis) & 1) + ((corner >> axis) & 1)) / degree),
    ),
  );
  const draw = (cell: number, c: Float64Array, corners: readonly (readonly number[])[]): void => {
    const values = corners.map(([x, y, z]) => valueAt(c, x, y, z));
    const vertexOf = (corner: number): number => {
      const [x, y, z] = corners[corner].map(
        (share, axis) => places[4 * cell + axis] + share * places[4 * cell + 3],
      );
      return vertices.numberOf(x, y, z);
    };
    const siteOf = (inner: number, outer: number): number => {
      const site = edges.numberOf(vertexOf(outer), values[outer] === 0 ? -1 : vertexOf(inner), 0);
      if (site < cells.length) return site;
      cells.push(cell);
      xi.push(...zeroBetween(c, corners[inner], corners[outer]));
      return site;
    };
    for (const tetrahedron of KUHN) {
      const cut =
        CUT_EDGES[tetrahedron.reduce((bits, corner, i) => bits | (Number(values[corner] < 0) << i), 0)];
      const ids: number[] = [];
      for (let i = 0; i < cut.length; i += 2) ids.push(siteOf(tetrahedron[cut[i]], tetrahedron[cut[i + 1]]));
      for (let i = 2; i < ids.length; i++)
        if (ids[0] !== ids[i - 1] && ids[0] !== ids[i] && ids[i - 1] !== ids[i])
          for (const id of [ids[0], ids[i - 1], ids[i]]) triangles.push(id);
    }
  };
  await inSlices(
    team,
    cellCountOf(mesh),
    (cell) => {
      const c = polynomialOf(cell);
      for (const corners of parts) draw(cell, c, corners);
    },
    1,
  );
  const sites = emptySites(cells.length);
  sites.cells.set(cells.toShared());
  sites.xi.set(xi);
  return { sites, triangles: triangles.toShared() };
}

export const tessellate = (team: Team, geometry: Geometry, degree: number): Promise<Tessellation> =>
  isImplicit(geometry) ? drawZeroSet(team, geometry, degree) : drawPieces(team, geometry, degree);
