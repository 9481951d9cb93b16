/** What can be wrong between a shape and a lattice, and how the user is told. */
import { SettingError } from '../../graph/errors.js';
import { describeBox, describePoint, levelsetOf, type Shape } from '../shape/shape.js';
import type { Lattice } from './lattice.js';

const SMOOTH = 'Give a level set that is smooth and has a gradient on the surface.';

/** For each flaw what is wrong, and what helps if more cells do not. */
const FLAWS = {
  bend: ['the surface bends within one cell, so results there are unreliable'],
  fold: ['the surface bends, or meets itself, within one cell, so results there are unreliable'],
  stubborn: [
    'the surface bends, or meets itself, within one cell, so results there are unreliable',
    'Refining did not help: is there a crease or a tip?',
  ],
  crowded: [
    'two sides of the surface are so close that they share unknowns, which couples the solution across the gap',
  ],
  hidden: ['a piece of the surface is so small or thin that it fits inside one cell, and is left out'],
  crease: [
    'the surface has a crease or a tip, so the error falls only slowly with the size of the cells',
    'Round it off, or compare with more "cells".',
  ],
  slope: ['the level set has no gradient on the surface, or jumps, so results there are unreliable', SMOOTH],
  step: [
    'the level set jumps from one constant to another, so it has no gradient to place the surface by',
    SMOOTH,
  ],
  touch: [
    'the level set is zero but does not change its sign, so the surface there is missing or wrong',
    'It must be negative inside and positive outside, with a gradient on the surface.',
  ],
} as const;

/** Where there is a crease, cubes that are this many times too long are taken to lie on it. */
const CREASED = 100;

export type Flaw = keyof typeof FLAWS;

export interface Finding {
  readonly flaw: Flaw;
  /** By how many times the cubes are too long. */
  readonly excess: number;
  readonly point: readonly number[];
}

/** The worst finding of each flaw. */
export type Findings = Partial<Record<Flaw, Finding>>;

export function note(findings: Findings, finding: Finding | undefined): void {
  if (finding && finding.excess > (findings[finding.flaw]?.excess ?? 1)) findings[finding.flaw] = finding;
}

function describe({ flaw, excess, point }: Finding, { box, counts }: Lattice): string {
  const cells = Math.max(...counts);
  const raise = `Raise "cells" from ${cells} to ${Number(Math.ceil(2 * Math.min(excess, 5) * cells).toPrecision(2))} or more.`;
  const [what, advice = raise] = FLAWS[flaw];
  return `near ${describePoint(point, box)} ${what}. ${advice}`;
}

/** Why a mesh has no cell. `isPossible` says that the bounds do not rule a surface out. */
function noSurface(shape: Shape, isPossible: boolean): string {
  if (levelsetOf(shape).value === 0)
    return 'the formula is zero everywhere. It must be negative inside the surface and positive outside.';
  const advice = isPossible ? ', or raise "cells" if the surface is small or thin' : '';
  return `there is no surface in the box from ${describeBox(shape.box)}: the level set does not change its sign there. Check it and "box"${advice}.`;
}

export interface Outcome {
  readonly findings: Findings;
  readonly isEmpty: boolean;
  /** The bounds do not rule a surface out. */
  readonly isPossible: boolean;
}

/** Refuses a mesh that is of no use, and warns of the flaws of any other. */
export function report(
  shape: Shape,
  lattice: Lattice,
  { findings, isEmpty, isPossible }: Outcome,
  warn: (message: string) => void,
): void {
  const { step, slope, touch, hidden, crease, bend, fold, stubborn, crowded } = findings;
  const worst = stubborn ?? fold ?? bend;
  const coarse = crease && (stubborn ?? (worst?.excess ?? 0) > CREASED) ? undefined : worst;
  const fatal = step ?? (isEmpty ? (hidden ?? touch ?? slope ?? coarse ?? crease) : undefined);
  if (fatal)
    throw new SettingError([FLAWS[fatal.flaw].length > 1 ? 'levelset' : 'cells'], describe(fatal, lattice));
  if (isEmpty) throw new SettingError(['levelset'], noSurface(shape, isPossible));
  // Without a gradient the curvature means nothing, and more cells would not help.
  const singular = slope ?? touch;
  for (const finding of [
    slope,
    touch,
    ...(singular ? [] : [coarse, crease, (coarse ?? crease) ? undefined : crowded]),
    hidden,
  ])
    if (finding) warn(describe(finding, lattice));
}
