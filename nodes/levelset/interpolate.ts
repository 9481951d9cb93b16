import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Units } from '../mesh/background.js';
import { constraintOf, interpolateHanging } from '../mesh/hanging.js';
import { sampleLevelset } from '../shape/sample.js';
import type { Shape } from '../shape/shape.js';
import { cellNodeCountOf, type Field, requireScalar } from '../space/space.js';

/** Gives the nodes on a larger cube that is not cut the values of that cube's polynomial. */
async function followUncutCubes(team: Team, shape: Shape, { space, values }: Field): Promise<void> {
  const { mesh, degree, cellNodes } = space;
  if (mesh.cubes === undefined) return;
  const { places, bordering, hanging } = mesh.cubes;
  const [units, size] = [new Units(mesh.background.lattice), cellNodeCountOf(space)];
  const cells = Int32Array.from(bordering.keys()).filter((cell) => bordering[cell] !== hanging[cell]);
  const nodes = new Int32Array(3 * size * cells.length);
  cells.forEach((cell, i) => {
    const { offsets } = constraintOf(degree, bordering[cell]);
    for (let k = 0; k < offsets.length; k++)
      nodes[3 * size * i + k] = places[4 * cell + (k % 3)] + (offsets[k] * places[4 * cell + 3]) / 2;
  });
  const local = await sampleLevelset(team, shape, units.allToSpace(nodes));
  cells.forEach((cell, i) => {
    const [all, own] = [constraintOf(degree, bordering[cell]), constraintOf(degree, hanging[cell])];
    interpolateHanging(all, local, size * i);
    for (const node of all.hanging)
      if (!own.hanging.includes(node)) values[cellNodes[size * cell + node]] = local[size * i + node];
  });
}

export const interpolateLevelsetNode = builtin('levelset.interpolate', {
  check: ({ space }) => ({ field: space }),
  async compute({ shape, space }, context) {
    requireScalar(space, 'space');
    const field = { space, values: await sampleLevelset(context, shape, space.points) };
    await followUncutCubes(context, shape, field);
    return { field };
  },
});
