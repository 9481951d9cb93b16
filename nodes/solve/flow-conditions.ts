/** The conditions that make a flow unique, and the warnings for data that break them. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import type { Constraints } from '../../numerics/sparse/constraints.js';
import { bindOperator, productOf, residualOf } from '../../numerics/sparse/operator.js';
import { type Matrix, sameSpaces, type Vector } from '../assembly/layout.js';
import { connectedParts, partCountOf, partSums } from './floating.js';
import { meanRemoved, tolerableShares } from './means.js';
import type { Rotations } from './rotations.js';
import type { Saddle } from './saddle.js';

/** The scalar's means, as conditions on whole components: a step that meets one moves the vector too. */
export function onComponents({ components }: Saddle, { parts, weights }: Constraints): Constraints {
  return {
    parts: components,
    weights: weights.map((weight, i) => (parts[i] < 0 ? 0 : weight)),
    totals: new Float64Array(partCountOf(components)),
  };
}

/** That the first trial function is orthogonal to the rotations. */
export async function rotationConstraints(
  context: NodeContext,
  { trial, entries }: Matrix,
  saddle: Saddle | undefined,
  rotations: Rotations | undefined,
): Promise<Constraints[]> {
  if (rotations === undefined) return [];
  if (!sameSpaces({ u: rotations.space }, { u: Object.values(trial)[0] }))
    throw new SettingError(
      ['rotations'],
      'their space is not the first trial space of the matrix. Use that.',
    );
  if (rotations.weights.length === 0) return [];
  const parts = saddle?.components ?? (await connectedParts(context, entries));
  return rotations.weights.map((own) => {
    const weights = new Float64Array(entries.rowCount);
    weights.set(own);
    return { parts, weights, totals: new Float64Array(partCountOf(parts)) };
  });
}

/** What the solution leaves of the force lies along the rotations. It is compared with the force and the pressure's gradient. */
export async function warnOfTorque(
  context: NodeContext,
  { entries }: Matrix,
  load: Vector,
  x: Float64Array,
  { parts }: Constraints,
  size: number,
): Promise<void> {
  const operator = bindOperator(entries);
  const rest = await residualOf(context, operator, x, load.values);
  const gradient = await productOf(context, operator, x.slice().fill(0, 0, size));
  const [left, forces, gradients] = [rest, load.values, gradient].map((values) =>
    partSums(parts, (i) => (i < size ? Math.abs(values[i]) : 0)),
  );
  const tolerable = tolerableShares(load, parts);
  const share = left.reduce(
    (most, sum, part) =>
      forces[part] > 0 && sum > Math.max(1e-3, tolerable[part]) * (forces[part] + gradients[part])
        ? Math.max(most, sum / forces[part])
        : most,
    0,
  );
  if (share > 0)
    context.warn(
      `the surface can rotate in itself, and with no friction nothing resists that. The part of the force along its rotations, ${Number((100 * Math.min(1, share)).toPrecision(2))}% of it, was removed. To keep it, give a "friction".`,
    );
}

/** The scalar's load is -∫ g q. A divergence that was derived from a solenoidal flow is rounding, and so is its mean. */
export function warnOfDivergence(
  load: Vector,
  x: Float64Array,
  { components, couplings, balance }: Saddle,
  { parts, weights }: Constraints,
  hasRim: boolean,
  warn: NodeContext['warn'],
): void {
  const fluxes = partSums(components, (i) => (i < balance.first ? couplings[i] * Math.abs(x[i]) : 0));
  const noise = new Float64Array(partCountOf(parts));
  parts.forEach((part, i) => {
    if (part >= 0) noise[part] = 1e-10 * fluxes[components[i]];
  });
  const [totals, sizes] = [
    partSums(parts, (i) => -load.values[i]),
    partSums(parts, (i) => Math.abs(load.values[i])),
  ];
  const [areas, tolerable] = [partSums(parts, (i) => weights[i]), tolerableShares(load, parts)];
  const means = Array.from(totals).flatMap((total, part) =>
    Math.abs(total) > tolerable[part] * sizes[part] + noise[part] ? [total / areas[part]] : [],
  );
  const less = hasRim ? ', less the flux through the rim,' : '';
  if (means.length > 0)
    warn(`a flow exists only if "divergence"${less} ${meanRemoved(means, totals.length)}`);
}
