import { SettingError } from '../../graph/errors.js';
import { variablesOf } from '../../numerics/formula/expression.js';
import type { Definitions, Formula } from '../../numerics/formula/formula.js';
import { builtin } from '../builtin.js';
import { findBox } from './find-box.js';
import { checkShapeFile, isFile, type ShapeFile, shapeFromFile } from './from-file.js';
import { type Box, levelsetOf, roundOff, type Shape, sidesOf } from './shape.js';

type BoxSetting = number | readonly (readonly number[])[];

function boxOf(setting: BoxSetting): Box {
  const [a, b] = typeof setting === 'number' ? [-setting, setting].map((x) => [x, x, x]) : setting;
  const box = {
    low: a.map((x, axis) => Math.min(x, b[axis])),
    high: a.map((x, axis) => Math.max(x, b[axis])),
  };
  const sides = sidesOf(box);
  const flat = sides.findIndex((side) => side <= 1e3 * roundOff(box));
  if (flat >= 0)
    throw new SettingError(['box'], `the box has no extent in ${'xyz'[flat]}. Give two opposite corners.`);
  if (sides.some((side) => side < 1e-30 || side > 1e30)) {
    throw new SettingError(
      ['box'],
      'the sides of the box must lie between 1e-30 and 1e30. Choose other units.',
    );
  }
  return box;
}

interface Settings {
  readonly levelset: Formula | ShapeFile;
  readonly box?: BoxSetting;
  readonly dimension: 2 | 3;
}

function checkCurve(levelset: Settings['levelset'], definitions: Definitions): void {
  if (isFile(levelset) || variablesOf([levelsetOf({ levelset, definitions })]).includes('z'))
    throw new SettingError(['levelset'], 'with "dimension" 2 it must be a formula in x and y alone.');
}

function shapeOf(
  { levelset, box: setting, dimension }: Settings,
  definitions: Definitions,
  warn: (message: string) => void,
): Shape {
  const box = setting === undefined ? undefined : boxOf(setting);
  if (isFile(levelset)) return { ...shapeFromFile(levelset, box, warn), definitions };
  return { levelset, definitions, box: box ?? findBox(levelsetOf({ levelset, definitions }), dimension) };
}

export const shapeNode = builtin('shape', {
  check(settings, definitions) {
    const { levelset, box, dimension } = settings;
    if (dimension === 2) checkCurve(levelset, definitions);
    if (box !== undefined) boxOf(box);
    if (isFile(levelset)) checkShapeFile(levelset);
    let shape: Shape | undefined;
    return { shape: () => (shape ??= shapeOf(settings, definitions, () => {})) };
  },
  compute: (settings, { definitions, warn }) => ({
    shape: shapeOf(settings, definitions, warn),
  }),
});
