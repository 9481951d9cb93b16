import { builtin } from '../builtin.js';
import { gradedMesh } from './graded.js';
import { latticeOf } from './lattice.js';
import { bandSketch } from './sketch.js';

export const cubesNode = builtin('mesh.cubes', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 8) }),
  compute: async ({ shape, cells, ...options }, context) => ({
    mesh: await gradedMesh(context, shape, latticeOf(shape.box, cells, false), options),
  }),
});
