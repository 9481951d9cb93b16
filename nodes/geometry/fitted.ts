/** Triangles as the surface itself, flat or curved. */
import { SettingError } from '../../graph/errors.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { builtin } from '../builtin.js';
import { requireCells } from '../mesh/mesh.js';
import { unbent, unfold } from './unfold.js';

const ADVICE = 'Use mesh.surface.';

export const fittedNode = builtin('geometry.fitted', {
  check({ position }) {
    if (position) requireCells(position.corners, 3, 'position', ADVICE);
    return { geometry: position };
  },
  async compute({ position: { space, values: targets } }, context) {
    const { mesh, points, components } = space;
    requireCells(mesh.corners, 3, 'position', ADVICE);
    if (components !== 3) throw new SettingError(['position'], `it needs 3 components, not ${components}.`);
    const values = sharedFloat64(points.length);
    for (let i = 0; i < values.length; i++) values[i] = targets[i] - points[i];
    const geometry = { mesh, displacement: { space, values } };
    const folded = await unfold(context, geometry);
    if (folded >= 0) context.warn(unbent(mesh, folded));
    return { geometry };
  },
});
