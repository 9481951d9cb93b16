import { SettingError } from '../../graph/errors.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Units } from '../mesh/background.js';
import { withinMemory } from '../mesh/budget.js';
import { CELL_NAMES, type Corners, type Mesh, vertexCountOf } from '../mesh/mesh.js';
import { numberCubeNodes } from '../mesh/octree.js';
import { elementSize, nodeIndices } from './element.js';
import { firstPlaces, type Numbering, numberNodes } from './numbering.js';
import { dofCountOf, nodesPerCell, type Space } from './space.js';

export async function nodePoints(
  team: Team,
  { vertices, cells, corners }: Mesh,
  numbering: Numbering,
  degree: number,
): Promise<Float64Array> {
  if (degree === 1) return vertices;
  const indices = nodeIndices(corners, degree);
  // Starting from a vertex of the node's own edge or face keeps a node on a wall exactly on it.
  const bases = indices.map((index) => index.findIndex((share) => share > 0));
  const places = firstPlaces(numbering);
  const points = sharedFloat64(3 * places.length);
  await inSlices(team, places.length, (from, to) => {
    for (let node = from; node < to; node++) {
      const local = places[node] % indices.length;
      const at = (corners * (places[node] - local)) / indices.length;
      for (let axis = 0; axis < 3; axis++) {
        const base = vertices[3 * cells[at + bases[local]] + axis];
        let offset = 0;
        for (let i = 0; i < corners; i++)
          offset += indices[local][i] * (vertices[3 * cells[at + i] + axis] - base);
        points[3 * node + axis] = base + offset / degree;
      }
    }
  });
  return points;
}

async function nodesOf(
  team: Team,
  mesh: Mesh,
  degree: number,
): Promise<Numbering & { points: Float64Array }> {
  if (mesh.cubes && degree > 1) {
    const nodes = await numberCubeNodes(team, new Units(mesh.background.lattice), mesh.cubes, degree);
    return { ...nodes, nodeCount: nodes.points.length / 3 };
  }
  const numbering = await numberNodes(
    team,
    mesh.cells,
    mesh.corners === 3 ? 3 : 4,
    vertexCountOf(mesh),
    degree,
  );
  return { ...numbering, points: await nodePoints(team, mesh, numbering, degree) };
}

const HIGHEST_DEGREE = { 3: 12, 4: 5, 8: 2 };

function checkDegree(degree: number, corners: Corners): void {
  if (corners === 2)
    throw new SettingError(
      ['mesh'],
      'there are no spaces on segments. Make a band of them with geometry.extrude.',
    );
  if (degree <= HIGHEST_DEGREE[corners]) return;
  const range = corners === 8 ? '1 or 2' : `1 to ${HIGHEST_DEGREE[corners]}`;
  throw new SettingError(['degree'], `on ${CELL_NAMES[corners]} it is ${range}, not ${degree}.`);
}

const componentsOf = (setting: number | readonly string[]): Pick<Space, 'components' | 'names'> =>
  typeof setting === 'number' ? { components: setting } : { components: setting.length, names: setting };

export const lagrangeNode = builtin('space.lagrange', {
  check({ mesh, degree, components: setting }) {
    if (mesh === undefined) return {};
    const { components, names } = componentsOf(setting);
    checkDegree(degree, mesh.corners);
    const nodes = elementSize(degree, mesh.corners === 3 ? 3 : 4);
    const bytesPerCell =
      mesh.bytesPerCell + 4 * nodes + 100 * components * nodesPerCell(degree, mesh.corners);
    return { space: withinMemory({ ...mesh, degree, components, names, bytesPerCell }) };
  },
  async compute({ mesh, degree, components }, context) {
    checkDegree(degree, mesh.corners);
    const space = { mesh, degree, ...componentsOf(components), ...(await nodesOf(context, mesh, degree)) };
    return { space, dofs: dofCountOf(space) };
  },
});
