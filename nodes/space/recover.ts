/** Gradient recovery: at each node, the mean of the gradients in the cells that have it. */
import { SettingError } from '../../graph/errors.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { colour, type Colouring, itemsOf, loopByColour } from '../mesh/colouring.js';
import { constraintOf, interpolateHanging } from '../mesh/hanging.js';
import { cellInverter } from './affine.js';
import { nodalSlopes } from './slopes.js';
import { cellNodeCountOf, type Field, withComponents } from './space.js';

interface RecoveryData {
  readonly field: Field;
  readonly isWeighted: boolean;
  readonly slopes: Float64Array;
  readonly colouring: Colouring;
  readonly sums: Float64Array;
  readonly weights: Float64Array;
}

const recoveryTask = defineTask('recovery', (data: RecoveryData) => {
  const { field, isWeighted, slopes, colouring, sums, weights } = data;
  const { space, values } = field;
  const { mesh, degree, components, cellNodes } = space;
  const [size, invert] = [cellNodeCountOf(space), cellInverter(mesh)];
  const [inverse, local, shares] = [new Float64Array(9), new Float64Array(size), new Float64Array(size)];

  const addGradients = (cell: number, component: number): void => {
    for (let i = 0, at = 0; i < size; i++) {
      let a = 0;
      let b = 0;
      let c = 0;
      for (let j = 0; j < size; j++, at += 3) {
        a += slopes[at] * local[j];
        b += slopes[at + 1] * local[j];
        c += slopes[at + 2] * local[j];
      }
      const first = 3 * (cellNodes[cell * size + i] * components + component);
      for (let j = 0; j < 3; j++)
        sums[first + j] += shares[i] * (a * inverse[j] + b * inverse[3 + j] + c * inverse[6 + j]);
    }
  };
  const addCell = (cell: number): void => {
    const volume = Math.abs(invert(cell, inverse));
    shares.fill(isWeighted ? volume : 1);
    const constraint = mesh.cubes && constraintOf(degree, mesh.cubes.hanging[cell]);
    // In the place of a hanging node stands one of the larger neighbour, which has its own gradient there.
    if (constraint) for (const node of constraint.hanging) shares[node] = 0;
    for (let i = 0; i < size; i++) weights[cellNodes[cell * size + i]] += shares[i];
    for (let component = 0; component < components; component++) {
      for (let i = 0; i < size; i++) local[i] = values[cellNodes[cell * size + i] * components + component];
      if (constraint) interpolateHanging(constraint, local, 0);
      addGradients(cell, component);
    }
  };
  return {
    add(chunk: number, args: Float64Array): void {
      const [from, to] = itemsOf(colouring, chunk, args);
      for (let cell = from; cell < to; cell++) addCell(cell);
    },
  };
});

/** Component 3c + j of the result is ∂_j of component c. On triangles it is the tangential gradient. */
async function recoverGradient(team: Team, field: Field, isWeighted: boolean): Promise<Field> {
  const { mesh, degree, nodeCount } = field.space;
  const components = 3 * field.space.components;
  const [sums, weights] = [sharedFloat64(components * nodeCount), sharedFloat64(nodeCount)];
  const colouring = await colour(team, mesh);
  const data = { field, isWeighted, slopes: nodalSlopes(degree, mesh.corners), colouring, sums, weights };
  await inParallel(team, recoveryTask, data, (loop) => loopByColour(team, loop, 'add', colouring));
  await inSlices(team, nodeCount, (from, to) => {
    for (let node = from; node < to; node++)
      for (let at = components * node; at < components * (node + 1); at++) sums[at] /= weights[node] || 1;
  });
  return { space: withComponents(field.space, components), values: sums };
}

export const recoverNode = builtin('field.recover', {
  check: ({ field }) => ({ gradient: field && withComponents(field, 3 * field.components) }),
  async compute({ field, weighted }, context) {
    if (field.space.degree === 0 || field.space.mesh.corners === 2)
      throw new SettingError(['field'], 'it must be continuous, on triangles, tetrahedra or cubes.');
    return { gradient: await recoverGradient(context, field, weighted) };
  },
});
