/** The mean values by which a singular system gets one solution. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { sumOf } from '../../numerics/vector.js';
import { assembleVector } from '../assembly/assembler.js';
import { type Layout, unknownsOf, type Vector } from '../assembly/layout.js';
import type { Geometry } from '../geometry/geometry.js';
import { isRefined } from '../mesh/background.js';
import { cellCountOf, requireMesh } from '../mesh/mesh.js';
import { traitsOf } from '../space/family.js';
import { dofCountOf, isList, type Space } from '../space/space.js';
import { type Parts, partMeans, partSums, subtractByPart } from './floating.js';

export const digits = (value: number): string => String(Number(value.toPrecision(3)));

/** The end of a warning: what a solution needs on each of `count` parts, and the `means` that broke that. */
export const meanRemoved = (means: readonly number[], count: number): string =>
  `has mean zero${count > 1 ? ' on each component' : ''}. Its mean, ${means.slice(0, 8).map(digits).join(', ')}, was removed.`;

/** For each part, the share of a load that the mesh's own error, of the order of h², may leave in its mean. */
export function tolerableShares({ test }: Vector, parts: Parts): Float64Array {
  const spaces = Object.values(test);
  const [{ mesh, degree }] = spaces;
  const count = spaces.length > 1 ? sumOf(partSums(parts, () => 1)) : parts.length;
  // A refined mesh is coarse in places, or its source singular.
  const least = isRefined(mesh.background) ? 2e-3 : 1e-5;
  return partSums(parts, () => 1 / count).map((share) =>
    Math.min(0.05, Math.max(least, (degree === 1 ? 20 : 2) / (share * cellCountOf(mesh)))),
  );
}

export function warnOfMeans(
  load: Vector,
  parts: Parts,
  weights: Float64Array,
  means: Float64Array,
  warn: NodeContext['warn'],
): void {
  const sizes = partMeans(parts, (i) => Math.abs(load.values[i]), weights);
  const tolerable = tolerableShares(load, parts);
  // With a velocity that has a divergence, a weighted mean must vanish, and it also takes up the error of the matrix.
  const plain = partMeans(parts, (i) => load.values[i], weights);
  const isWeighted = (part: number): boolean =>
    Math.abs(means[part] - plain[part]) > tolerable[part] * sizes[part];
  const isLarge = (part: number): boolean =>
    Math.abs(means[part]) > Math.min(0.05, (isWeighted(part) ? 10 : 1) * tolerable[part]) * sizes[part];
  const large = [...means.keys()].filter(isLarge);
  if (large.length === 0) return;
  const removal = meanRemoved(
    large.map((part) => means[part]),
    means.length,
  );
  const weighting = large.some(isWeighted)
    ? ' This mean is weighted, since the velocity has a divergence. If it falls with more "cells", it is an error of the mesh.'
    : '';
  warn(`with no reaction, a solution exists only if the source ${removal}${weighting}`);
}

/** For a symmetric matrix: the load less its mean on each floating part, without which no solution exists. */
export function consistentLoad(
  load: Vector,
  parts: Parts,
  weights: Float64Array,
): { right: Float64Array; means: Float64Array } {
  const right = load.values.slice();
  const means = partMeans(parts, (i) => right[i], weights);
  // The second round removes the round-off of the first, which is all that is left of a constant source.
  subtractByPart(right, parts, means, (i) => weights[i]);
  subtractByPart(
    right,
    parts,
    partMeans(parts, (i) => right[i], weights),
    (i) => weights[i],
  );
  return { right, means };
}

const known = new WeakMap<Space, { readonly on: WeakRef<Geometry>; readonly weights: Float64Array }>();

/** The integral of each basis function over the surface. It is found once, however many steps of a loop ask. */
export async function basisIntegrals(team: Team, space: Space, on: Geometry): Promise<Float64Array> {
  const earlier = known.get(space);
  if (earlier?.on.deref() === on) return earlier.weights;
  const form = Array.from({ length: space.components }, (_, c) => `v${isList(space) ? `[${c}]` : ''} * ds`);
  const { values: weights } = await assembleVector(team, { on, test: { v: space }, definitions: {} }, form);
  known.set(space, { on: new WeakRef(on), weights });
  return weights;
}

/** The same for all test functions of a matrix. */
export async function meanWeights(team: Team, test: Layout, on: Geometry | undefined): Promise<Float64Array> {
  if (on === undefined)
    throw new SettingError(
      ['matrix'],
      'it maps constants to zero, so the solution is not unique. Give this node the surface, as "on".',
    );
  const weights = sharedFloat64(unknownsOf(test));
  let end = 0;
  for (const space of Object.values(test)) {
    requireMesh(on.mesh, space.mesh, ['matrix']);
    const { isVector, isOnEdges } = traitsOf(space);
    if (!isVector && !isOnEdges) weights.set(await basisIntegrals(team, space, on), end);
    end += dofCountOf(space);
  }
  return weights;
}
