import { integrate } from '../assembly/reduce.js';
import { builtin } from '../builtin.js';

export const volumeNode = builtin('surface.volume', {
  async compute({ on, closed }, context) {
    if (!closed) {
      context.warn('the surface has a rim, so it encloses no volume.');
      return { volume: null };
    }
    // Gauss's theorem, about a point near the surface so that no digits cancel.
    const origin = [...on.mesh.vertices.subarray(0, 3)];
    const volume = await integrate(
      context,
      { on, with: { origin }, definitions: {} },
      'dot(X - origin, n)/3 * ds',
    );
    if (volume < 0)
      context.warn(
        'the level set is positive inside the surface, so the normals point inward. Negate it to turn them.',
      );
    return { volume: Math.abs(volume) };
  },
});
