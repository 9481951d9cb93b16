/** The conditions of a flow on the named parts of a rim, as coefficients of forms. */
import { SettingError } from '../../graph/errors.js';
import { own, quote } from '../../graph/json.js';
import type { Definitions } from '../../numerics/formula/formula.js';
import { builtin } from '../builtin.js';
import type { Data } from '../shape/from-file.js';
import { requireCells } from './mesh.js';

/** What the port `piecewise` carries: a number or a list of formulas for each part of the rim. The lists have one length. */
export interface Piecewise {
  readonly pieces: readonly (number | readonly Data[])[];
  readonly definitions: Definitions;
}

function requireNames(given: readonly string[], names: readonly string[]): void {
  const name = given.find((each) => !names.includes(each));
  if (name === undefined) return;
  const lack = `the mesh has no boundary ${quote(name)}`;
  throw new SettingError(
    ['conditions', name],
    names.length === 0
      ? `${lack}. The surface is closed, so it takes no conditions.`
      : {
          message: `${lack}.`,
          unknown: { name, known: names },
        },
  );
}

export const conditionsNode = builtin('rim.conditions', {
  compute({ mesh, conditions, otherwise, hasDirichlet }, { definitions, warn }) {
    requireCells(mesh.corners, 3, 'mesh', 'Only those have a rim with named parts.');
    const names = mesh.rim?.names ?? [];
    requireNames(Object.keys(conditions), names);
    if (hasDirichlet && names.length === 0) warn('the surface has no rim, so "dirichlet" has no effect.');
    const entries = names.map((name) => own(conditions, name) ?? otherwise ?? 'no-slip');
    const lengths = new Set(entries.flatMap((entry) => (typeof entry === 'string' ? [] : [entry.length])));
    if (lengths.size > 1)
      throw new SettingError(
        ['conditions'],
        'some velocities on the rim have two entries, and some have three. Give all in one way.',
      );
    const zero = Array.from({ length: [...lengths].at(0) ?? 3 }, () => 0);
    const piecewise = (
      valueOf: (entry: (typeof entries)[number]) => Piecewise['pieces'][number],
    ): Piecewise => ({
      pieces: (entries.length > 0 ? entries : (['no-slip'] as const)).map(valueOf),
      definitions,
    });
    return {
      velocity: piecewise((entry) => (typeof entry === 'string' ? zero : entry)),
      across: piecewise((entry) => Number(entry !== 'outflow')),
      along: piecewise((entry) => Number(entry !== 'outflow' && entry !== 'free-slip')),
    };
  },
});
