import { builtin } from '../builtin.js';
import { displace } from './displacement.js';
import { flatGeometry } from './flat.js';
import { unbent, unfold } from './unfold.js';

export const deformNode = builtin('geometry.deform', {
  check: ({ levelset }) => ({ geometry: levelset }),
  async compute({ levelset, ...options }, context) {
    const flat = await flatGeometry(levelset, options, context);
    const { mesh, degree } = levelset.space;
    if (degree === 1) return { geometry: flat };

    const { displacement, stuck } = await displace(context, flat, levelset);
    const geometry = { ...flat, displacement };
    const folded = await unfold(context, geometry);
    if (folded >= 0 || stuck >= 0) context.warn(unbent(mesh, folded >= 0 ? folded : stuck));
    return { geometry };
  },
});
