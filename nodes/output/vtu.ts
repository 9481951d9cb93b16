import type { FileContent } from '../../graph/study/files.js';
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { allArrays, type Drawing } from './drawing.js';
import { writeGrid } from './vtk-xml.js';

export function vtuOf(team: Team, drawing: Drawing, compress: boolean): Promise<FileContent> {
  const { points, triangles } = drawing;
  return writeGrid(
    team,
    { points, cells: triangles, corners: 3, pointArrays: allArrays(drawing), cellArrays: [] },
    compress,
  );
}

export const vtuNode = builtin('output.vtu', {
  compute: async ({ drawing, compress }, context) => ({ file: await vtuOf(context, drawing, compress) }),
});
