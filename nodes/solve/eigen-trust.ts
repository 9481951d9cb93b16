/** Whether the mesh resolves the modes, or they owe too much to the stabilisation. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';

export interface Quality {
  /** The stabilisation's share of the mode's energy. */
  readonly share: number;
  /** √λ·h/k where the mode peaks: the radians by which it turns from one node to the next. */
  readonly phase: number;
}

/** Fewer than two nodes to a wavelength, or more stabilisation than surface: it is no mode of the surface. */
const SPURIOUS: Quality = { share: 0.5, phase: Math.PI };

/** On the sphere, an eigenvalue beyond these limits is too high by about a tenth. */
const doubtful = (degree: number): Quality => ({ share: 0.1, phase: degree === 1 ? 1 : 1.5 });

export function checkTrust(qualities: readonly Quality[], degree: number, warn: NodeContext['warn']): void {
  const firstBeyond = (limit: Quality): number =>
    qualities.findIndex(({ share, phase }) => share > limit.share || phase > limit.phase);
  const limit = doubtful(degree);
  const [first, spurious] = [firstBeyond(limit), firstBeyond(SPURIOUS)];
  if (first < 0) return;
  const factor = Math.max(...qualities.map(({ phase }) => phase)) / limit.phase;
  const [cause, remedy] =
    qualities[first].phase > limit.phase
      ? ['has waves too short for the mesh', `raise "cells" ${Math.ceil(10 * factor + 1) / 10} times`]
      : [
          `owes ${Math.round(100 * qualities[first].share)}% of its energy to the stabilisation`,
          'raise "cells", or bring "rho" closer to 1',
        ];
  const advice = `Lower "count" to ${first}, or ${remedy}.`;
  if (spurious >= 0)
    throw new SettingError(
      ['count'],
      `mode ${first} ${cause}, and mode ${spurious} does not belong to the surface at all. ${advice}`,
    );
  warn(`mode ${first} ${cause}, so the eigenvalues from there on may be off by 10% or more. ${advice}`);
}
