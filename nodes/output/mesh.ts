/** The cells of the band, undeformed, with numbers on them. */
import { SettingError } from '../../graph/errors.js';
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Units } from '../mesh/background.js';
import { type Mesh, requireMesh, requirePerCell, vertexCountOf } from '../mesh/mesh.js';
import { numberCubeNodes } from '../mesh/octree.js';
import { cellNodeCountOf, type Field } from '../space/space.js';
import type { NamedArray } from './drawing.js';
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

/** A simplex's first nodes are its vertices. */
function atVertices(mesh: Mesh, name: string, { space, values }: Field): NamedArray {
  requireMesh(mesh, space.mesh, ['fields', name]);
  if (mesh.cubes || space.degree === 0)
    throw new SettingError(['fields', name], 'it must be continuous, on triangles or tetrahedra.');
  const [{ components, cellNodes }, { cells, corners }, size] = [space, mesh, cellNodeCountOf(space)];
  const result = new Float64Array(components * vertexCountOf(mesh));
  for (let place = 0; place < cells.length; place++) {
    const node = cellNodes[size * Math.floor(place / corners) + (place % corners)];
    for (let i = 0; i < components; i++)
      result[components * cells[place] + i] = values[components * node + i];
  }
  return { name, components, values: result };
}

export const meshFileNode = builtin('output.mesh', {
  async compute({ mesh, arrays, fields, compress }, context) {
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
          pointArrays: Object.entries(fields).map(([name, field]) => atVertices(mesh, name, field)),
          cellArrays,
        },
        compress,
      ),
    };
  },
});
