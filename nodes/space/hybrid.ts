/** The nodes that make the spaces of discontinuous and hybrid methods. */
import { sharedFloat64, sharedInt32 } from '../../numerics/parallel/shared.js';
import { builtin } from '../builtin.js';
import { type Family, type Sketch, withinMemory } from '../mesh/budget.js';
import { cellCountOf, type Mesh, requireCells } from '../mesh/mesh.js';
import { edgesOf } from '../mesh/sides.js';
import { next } from '../shape/side.js';
import { elementSize } from './element.js';
import { traitsOf } from './family.js';
import { backwardSides, edgePlaces, fluxPlaces, type Place } from './orientation.js';
import type { Space } from './space.js';

const ADVICE = 'Use mesh.surface.';

/** For each unknown of a cell its place on a side, or nothing if it is the cell's own. A second block follows the first along the edge. */
export function placesOf(family: Family, degree: number): (Place | undefined)[] {
  if (family === 'bdm') return fluxPlaces(degree);
  const { blocks, isOnEdges } = traitsOf({ family });
  return Array.from({ length: blocks }, () =>
    isOnEdges ? edgePlaces(degree) : Array.from({ length: elementSize(degree, 3) }, () => undefined),
  ).flat();
}

function writeMean(points: Float64Array, node: number, { vertices }: Mesh, corners: ArrayLike<number>): void {
  for (let axis = 0; axis < 3; axis++) {
    let sum = 0;
    for (let i = 0; i < corners.length; i++) sum += vertices[3 * corners[i] + axis];
    points[3 * node + axis] = sum / corners.length;
  }
}

/** The unknowns of the edges come first. Each lies at the middle of its edge or cell. */
function spaceOf(
  mesh: Mesh,
  family: Family,
  degree: number,
): { space: Space; dofs: number; edgeDofs: number } {
  requireCells(mesh.corners, 3, 'mesh', ADVICE);
  const [places, edges, { cells }] = [placesOf(family, degree), edgesOf(mesh), mesh];
  const own = places.filter((place) => place === undefined).length;
  const perEdge = (places.length - own) / 3;
  const nodeCount = perEdge * edges.count + own * cellCountOf(mesh);
  const [cellNodes, points] = [sharedInt32(places.length * cellCountOf(mesh)), sharedFloat64(3 * nodeCount)];
  for (let cell = 0, at = 0, inner = perEdge * edges.count; cell < cellCountOf(mesh); cell++) {
    const corners = cells.subarray(3 * cell, 3 * cell + 3);
    const ends = [0, 1, 2].map((side) => [corners[side], corners[next(side)]]);
    const backward = backwardSides(cells, cell);
    places.forEach((place, j) => {
      let node = inner;
      if (place) {
        const block = family === 'bdm' ? 0 : Math.floor(j / (3 * (degree + 1)));
        const step = (backward >> place.side) & 1 ? degree - place.step : place.step;
        node = perEdge * edges.ofSide[3 * cell + place.side] + block * (degree + 1) + step;
      } else {
        inner++;
      }
      cellNodes[at++] = node;
      writeMean(points, node, mesh, place ? ends[place.side] : corners);
    });
  }
  return {
    space: { mesh, degree, components: 1, family, nodeCount, cellNodes, points },
    dofs: nodeCount,
    edgeDofs: perEdge * edges.count,
  };
}

function sketchOf(mesh: Sketch | undefined, family: Family, degree: number): { space?: Sketch } {
  if (mesh === undefined) return {};
  requireCells(mesh.corners, 3, 'mesh', ADVICE);
  const bytesPerCell = mesh.bytesPerCell + 80 * placesOf(family, degree).length;
  return { space: withinMemory({ ...mesh, degree, components: 1, family, bytesPerCell }) };
}

export const discontinuousNode = builtin('space.discontinuous', {
  check: ({ mesh, degree }) => sketchOf(mesh, 'broken', degree),
  compute: ({ mesh, degree }) => spaceOf(mesh, 'broken', degree),
});

const MAPPED = { flux: 'bdm', nothing: 'piola' } as const;

export const piolaNode = builtin('space.piola', {
  check: ({ mesh, degree, continuous }) => sketchOf(mesh, MAPPED[continuous], degree),
  compute: ({ mesh, degree, continuous }) => spaceOf(mesh, MAPPED[continuous], degree),
});

const ON_EDGES = { scalar: 'edgeScalar', along: 'edgeTangent', tangential: 'edgeVector' } as const;

export const edgesNode = builtin('space.edges', {
  check: ({ mesh, degree, values }) => sketchOf(mesh, ON_EDGES[values], degree),
  compute: ({ mesh, degree, values }) => spaceOf(mesh, ON_EDGES[values], degree),
});
