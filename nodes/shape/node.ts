import { SettingError } from '../../graph/errors.js';
import { variablesOf, ZERO } from '../../numerics/formula/expression.js';
import { type Definitions, type Formula, TIME } from '../../numerics/formula/formula.js';
import { builtin } from '../builtin.js';
import { findBox } from './find-box.js';
import { checkShapeFile, isFile, type ShapeFile, shapeFromFile } from './from-file.js';
import { boxOfSeries, fileOf, filmOf, isSeries, type Series, timesOf } from './series.js';
import { type Box, blaming, levelsetOf, roundOff, type Shape, sidesOf } from './shape.js';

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

type Levelset = Formula | ShapeFile | Series;

interface Settings {
  readonly levelset: Formula | Partial<ShapeFile & Series>;
  readonly box?: BoxSetting;
  readonly dimension: 2 | 3;
  readonly end?: number;
}

function kindOf(levelset: Settings['levelset']): Levelset {
  if (typeof levelset !== 'object' || isSeries(levelset) !== isFile(levelset)) return levelset as Levelset;
  throw new SettingError(['levelset'], 'give either "file" or "files".');
}

function checkCurve(levelset: Levelset, definitions: Definitions): void {
  if (typeof levelset === 'object' || variablesOf([levelsetOf({ levelset, definitions })]).includes('z'))
    throw new SettingError(['levelset'], 'with "dimension" 2 it must be a formula in x and y alone.');
}

const moves = (levelset: Formula, definitions: Definitions): boolean =>
  variablesOf([blaming(['levelset'], () => levelsetOf({ levelset, definitions }, TIME))]).includes(TIME.name);

function shapeOf(settings: Settings, definitions: Definitions, warn: (message: string) => void): Shape {
  const [levelset, { end, dimension }] = [kindOf(settings.levelset), settings];
  const given = settings.box === undefined ? undefined : boxOf(settings.box);
  if (isSeries(levelset)) {
    const [times, box] = [timesOf(levelset, end ?? 1), boxOfSeries(levelset, given, warn)];
    return { levelset: filmOf(levelset, times, box, 0, 0), definitions, box, end: end ?? 1 };
  }
  if (isFile(levelset)) return { ...shapeFromFile(levelset, given, warn), definitions };
  const box = given ?? findBox(levelsetOf({ levelset, definitions }, end ? TIME : ZERO), dimension, end);
  return { levelset, definitions, box };
}

export const shapeNode = builtin('shape', {
  check(settings, definitions) {
    const [levelset, { box, dimension, end = 1 }] = [kindOf(settings.levelset), settings];
    if (dimension === 2) checkCurve(levelset, definitions);
    if (box !== undefined) boxOf(box);
    if (isSeries(levelset)) timesOf(levelset, end);
    if (typeof levelset === 'object') checkShapeFile(isSeries(levelset) ? fileOf(levelset, 0) : levelset);
    const isMoving = typeof levelset === 'object' ? isSeries(levelset) : moves(levelset, definitions);
    if (isMoving && settings.fixed)
      throw new SettingError(
        ['levelset'],
        'it depends on t, but this method takes a fixed surface. Use "evolving".',
      );
    let shape: Shape | undefined;
    return { shape: () => (shape ??= shapeOf(settings, definitions, () => {})) };
  },
  compute: (settings, { definitions, warn }) => ({
    shape: shapeOf(settings, definitions, warn),
  }),
});

export const shapeAtNode = builtin('shape.at', {
  check: ({ shape }) => ({ shape }),
  compute({ levelset, shape, time, until = time }) {
    if (typeof levelset === 'object' ? typeof shape.levelset !== 'object' : levelset !== shape.levelset)
      throw new SettingError(
        ['levelset'],
        'it is not the one from which "shape" was made. Give both the same.',
      );
    if (!isSeries(levelset)) return { shape: { ...shape, time } };
    const film = filmOf(levelset, timesOf(levelset, shape.end ?? 1), shape.box, time, until);
    return { shape: { ...shape, levelset: film, time } };
  },
});

export const shapeOriginNode = builtin('shape.origin', {
  compute: ({ shape: { levelset } }) => ({
    mask: Number(typeof levelset === 'object' && levelset.isFromMask === true),
  }),
});
