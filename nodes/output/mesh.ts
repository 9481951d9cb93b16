/** The cells of the band, undeformed, with numbers on them. */
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Units } from '../mesh/background.js';
import { type Mesh, requirePerCell } from '../mesh/mesh.js';
import { numberCubeNodes } from '../mesh/octree.js';
import { type Grid, writeGrid } from './vtk-xml.js';

/** VTK goes round each face of a hexahedron. */
const HEXAHEDRON = [0, 1, 3, 2, 4, 5, 7, 6];

async function cellsOf(
  team: Team,
  { vertices, cells, cubes, background }: Mesh,
): Promise<Pick<Grid, 'points' | 'cells'>> {
  if (cubes === undefined) return { points: vertices, cells };
  const unconstrained = { ...cubes, hanging: new Uint16Array(cubes.hanging.length) };
  const { cellNodes, points } = await numberCubeNodes(team, new Units(background.lattice), unconstrained, 1);
  return { points, cells: cellNodes.map((_, i) => cellNodes[(i & ~7) + HEXAHEDRON[i & 7]]) };
}

export const meshFileNode = builtin('output.mesh', {
  async compute({ mesh, arrays, compress }, context) {
    const cellArrays = Object.entries(arrays).map(([name, values]) => {
      requirePerCell(mesh, values, ['arrays', name]);
      return { name, components: 1, values: Float64Array.from(values) };
    });
    return {
      file: await writeGrid(
        context,
        {
          ...(await cellsOf(context, mesh)),
          corners: mesh.corners,
          pointArrays: [],
          cellArrays,
        },
        compress,
      ),
    };
  },
});
