/** Functions on a slab: in each cell, a polynomial in space times one in time. */
import { SettingError } from '../../graph/errors.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { NodalBasis, RADAU_NODES } from '../../numerics/quadrature/nodal.js';
import { builtin } from '../builtin.js';
import { withinMemory } from '../mesh/budget.js';
import { dofCountOf, type Field, nodesPerCell, type Space } from './space.js';

type Components = Pick<Space, 'components' | 'times'>;

export function withTimes<T extends Components>(space: T, times: readonly number[]): T {
  if (space.times)
    throw new SettingError(['space'], 'it varies in time already. Give one from space.lagrange.');
  return { ...space, components: space.components * times.length, times };
}

function withoutTimes<T extends Components>(space: T): T {
  if (space.times === undefined)
    throw new SettingError(['field'], 'it does not vary in time. Its space must come from space.slab.');
  return { ...space, components: space.components / space.times.length, times: undefined };
}

/** The field that has the given values at each of the times. */
export function fieldThrough(space: Space, times: readonly number[], values: readonly Float64Array[]): Field {
  const all = sharedFloat64(times.length * dofCountOf(space));
  values.forEach((own, m) => {
    for (let i = 0; i < own.length; i++) all[times.length * i + m] = own[i];
  });
  return { space: withTimes(space, times), values: all };
}

/** A field when the given share of its slab has passed. */
export function fieldAt({ space, values }: Field, share: number): Field {
  const { times = [] } = space;
  const weights = Float64Array.from(times, (time) => Number(time === share));
  if (!times.includes(share)) new NodalBasis(times).evaluate(share, weights);
  const field = { space: withoutTimes(space), values: sharedFloat64(values.length / (times.length || 1)) };
  weights.forEach((weight, m) => {
    for (let i = 0; i < field.values.length; i++) field.values[i] += weight * values[times.length * i + m];
  });
  return field;
}

export const slabSpaceNode = builtin('space.slab', {
  check({ space, degree }) {
    if (space === undefined) return {};
    const added = 100 * degree * space.components * nodesPerCell(space.degree, space.corners);
    const bytesPerCell = space.bytesPerCell + added;
    return { space: withinMemory({ ...withTimes(space, RADAU_NODES[degree]), bytesPerCell }) };
  },
  compute(settings) {
    const space = withTimes(settings.space, RADAU_NODES[settings.degree]);
    return { space, dofs: dofCountOf(space) };
  },
});

export const fieldAtNode = builtin('field.at', {
  check: ({ field }) => ({ field: field && withoutTimes(field) }),
  compute: ({ field, share }) => ({ field: fieldAt(field, share) }),
});
