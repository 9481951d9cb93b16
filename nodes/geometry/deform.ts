import { builtin } from '../builtin.js';
import { vertexOf } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';
import { elementSize } from '../space/element.js';
import { displace } from './displacement.js';
import { flatGeometry } from './flat.js';
import { unfold } from './unfold.js';

export const deformNode = builtin('geometry.deform', {
  check: ({ levelset }) => ({ geometry: levelset }),
  async compute({ levelset, ...options }, context) {
    const flat = await flatGeometry(levelset, options, context);
    const { mesh, degree, cellNodes } = levelset.space;
    if (degree === 1) return { geometry: flat };

    const { displacement, counts } = await displace(context, flat, levelset);
    const geometry = { ...flat, displacement };
    const folded = await unfold(context, geometry);
    const size = elementSize(degree);
    const stuck = cellNodes.findIndex((node, place) => counts[node] === 0 && place % size >= 4);
    if (folded >= 0 || stuck >= 0) {
      const near = describePoint(
        vertexOf(mesh, mesh.cells[4 * (folded >= 0 ? folded : Math.floor(stuck / size))]),
        mesh.box,
      );
      context.warn(
        `near ${near} the mesh could not be bent all the way to the surface, so results there are less accurate. Raise "cells".`,
      );
    }
    return { geometry };
  },
});
